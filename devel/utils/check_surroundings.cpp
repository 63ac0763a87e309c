// The programs and the library on a cluster, under limits, and inside another program.
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <filesystem>

#include "support/check.h"
#include "support/programs.h"

using namespace opencusp;

namespace {

void put_small_run(const Scratch& scratch) {
    put_file(scratch, "a.in",
             "[Run name]\nname a\n[Lattice parameters]\nsize 4 4\ng 50\nLm 4\n[MD trajectories]\n"
             "nth 1\nntr 2\ndtr_cnfg 1\n[Trace]\nestimator exact\n");
}

}  // namespace

TEST_CASE("tasks of a launcher that MPI has not joined are refused, and a batch script is not") {
    const auto outcome_with = [](const std::vector<std::string>& environment) {
        return run_command(Scratch(), "mishap --do count", {.environment = environment});
    };
    for (const char* count : {"SLURM_STEP_NUM_TASKS=4", "SLURM_NTASKS=4"}) {
        const Outcome bare = outcome_with({"SLURM_STEP_ID=0", "SLURM_PROCID=1", count});
        CHECK(bare.status == 2);
        CHECK(contains(bare.err, "srun has started 4 tasks"));
        CHECK(contains(bare.err, "--mpi=pmix"));
    }
    CHECK(contains(outcome_with({"PMI_SIZE=3"}).err, "3 ranks"));
    CHECK(outcome_with({"SLURM_PROCID=0", "SLURM_NTASKS=4"}).status == 0);
    // The cure for tasks that have a run each, with the variables of pmi2 and then of --mpi=none.
    std::vector<std::string> task{"SLURM_STEP_ID=0", "SLURM_NTASKS=4", "SLURM_STEP_NUM_TASKS=1",
                                  "PMI_SIZE=4"};
    CHECK(contains(outcome_with(task).err, "srun --mpi=none and set SLURM_STEP_NUM_TASKS=1"));
    task.back() = "SLURM_NODELIST=localhost";
    task.insert(task.end(), {"SLURM_JOBID=1", "SLURM_JOB_ID=1", "SLURM_PROCID=1"});
    CHECK(outcome_with(task).status == 0);
    task.erase(task.begin(), task.begin() + 3);  // a batch script
    CHECK(outcome_with(task).status == 0);
    CHECK(outcome_with({"SLURM_STEP_ID=4294967290", "SLURM_NTASKS=4"}).status == 0);  // salloc
}

TEST_CASE("the library leaves a plain main its MPI_Finalize and its settings of HDF5") {
    const Outcome outcome = run_command(Scratch(), "host", {.ranks = 2});
    INFO(outcome.err);
    CHECK(outcome.status == 0);
    CHECK(outcome.out.empty());
}

TEST_CASE("replace_file writes through a link and into a FIFO, and replaces neither") {
    namespace fs = std::filesystem;
    const Scratch scratch;
    put_file(scratch, "far/target", "old");
    put_file(scratch, "bystander", "mine");
    fs::create_symlink("far/target", scratch / "link");
    fs::create_symlink("../bystander", scratch / "far/target.tmp");
    replace_file(scratch / "link", "new");
    CHECK(fs::is_symlink(scratch / "link"));
    CHECK(read_file(scratch / "far/target") == "new");
    CHECK(read_file(scratch / "bystander") == "mine");

    const std::string fifo = scratch / "fifo";
    REQUIRE(mkfifo(fifo.c_str(), 0600) == 0);
    CHECK(
        contains(error_of(exit_failure, [&] { replace_file(fifo, "lost"); }), "no program reads"));
    const int reader = open(fifo.c_str(), O_RDONLY | O_NONBLOCK);
    replace_file(fifo, "text");
    replace_file(fifo, [](const std::string& name) { replace_file(name, " more"); });
    std::string received(16, '\0');
    received.resize(std::max<ssize_t>(read(reader, received.data(), received.size()), 0));
    close(reader);
    CHECK(received == "text more");
    CHECK(fs::is_fifo(fifo));

    fs::create_symlink("loop", scratch / "loop");
    CHECK(contains(error_of(exit_failure, [&] { replace_file(scratch / "loop", ""); }), "links"));
}

TEST_CASE("a disk that is full only at close() fails the write, and the old file stays") {
    const Scratch scratch;
    put_file(scratch, "written", "old");
    const Outcome outcome =
        run_command(scratch, "mishap --do write", preloading("odd_disk.so", "FULL_AT_CLOSE=1"));
    CHECK(outcome.status == 1);
    CHECK(contains(outcome.err, "cannot write written: No space left"));
    CHECK(read_file(scratch / "written") == "old");
}

TEST_CASE("without locks a run goes on, and says so once") {
    const Scratch scratch;
    put_small_run(scratch);
    for (const std::string program : {"cusp-rhmc", "cusp-trace"}) {
        const Outcome outcome =
            run_command(scratch, program + " -i a.in", preloading("odd_disk.so", "NO_LOCKS=1"));
        CHECK(outcome.status == 0);
        CHECK(contains(outcome.err, "goes on without a lock"));
        CHECK(outcome.err.find("cannot lock") == outcome.err.rfind("cannot lock"));
    }
}

TEST_CASE("under any ulimit -v a run ends, with its result or with a message", "[ulimit]") {
    const Scratch scratch;
    put_small_run(scratch);
    REQUIRE(run_command(scratch, "cusp-rhmc -i a.in").status == 0);
    std::vector<int> statuses;
    for (const int megabytes : {200, 250, 300, 350, 400, 450, 4000}) {
        std::filesystem::remove_all(scratch / "dat");
        const Outcome outcome = run_command(scratch, "cusp-trace -i a.in",
                                            {.environment = {"OPENBLAS_NUM_THREADS=2"},
                                             .shell_setup = format("ulimit -v %d000", megabytes),
                                             .timeout = 60});
        if (outcome.status == 2) CHECK(contains(outcome.err, "ulimit"));
        statuses.push_back(outcome.status);
    }
    CHECK(statuses.front() != 0);
    CHECK(statuses.back() == 0);
}
