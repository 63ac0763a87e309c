// Bad input and hard knocks, through the real cusp-trace.
#include <unistd.h>

#include <cmath>
#include <csignal>
#include <filesystem>

#include "support/check.h"
#include "support/mutate.h"
#include "support/programs.h"

using namespace opencusp;

namespace {

const std::string stored_input = R"([Run name]
name demo
[Lattice parameters]
size 16 8
g 50
Lm 4
[Trace]
estimator z4
nsrc 2
[Configurations]
last 2
)";

/// A run on a small lattice that needs no files. With the default `last` it never ends.
std::string gaussian_input(int last = 1'000'000) {
    return replaced(replaced(stored_input, "16 8", "5 4"), "last 2",
                    format("source gaussian\nlast %d", last));
}

Outcome run_trace(const Scratch& scratch, const std::string& input, const std::string& flags = "",
                  const Launch& launch = {}) {
    put_file(scratch, "demo.in", input);
    return run_command(scratch, "cusp-trace -i demo.in " + flags, launch);
}

int traces_written(const Scratch& scratch) {
    std::size_t rows = 0;
    error_from([&] { rows = row_count(read_table(scratch / "dat/demo.trace.dat")); });
    return static_cast<int>(rows);
}

/// Returns once the run has written results.
Process start_endless_run(const Scratch& scratch, const Launch& launch = {}) {
    put_file(scratch, "endless.in", gaussian_input());
    Process process = start_command(scratch, "cusp-trace -i endless.in", launch);
    wait_until([&] { return traces_written(scratch) >= 2; });
    return process;
}

std::string trace_tables(const Scratch& scratch) {
    return read_file(scratch / "dat/demo.trace.dat") + read_file(scratch / "dat/demo.probes.dat");
}

/// Continues the run a little, and compares its tables with those of one that was never broken.
void check_resumes(const Scratch& scratch) {
    const std::string input = gaussian_input(traces_written(scratch) + 3);
    const Scratch unbroken;
    REQUIRE(run_trace(unbroken, input).status == 0);
    REQUIRE(run_trace(scratch, input, "-a").status == 0);
    CHECK((trace_tables(scratch) == trace_tables(unbroken)));
}

void check_one_message(const Outcome& outcome, int status, const std::string& cause) {
    INFO(outcome.err);
    CHECK(outcome.status == status);
    CHECK(outcome.err.starts_with("cusp-trace: "));
    CHECK(outcome.err.rfind("cusp-trace: ") == 0);
    CHECK(contains(outcome.err.substr(0, outcome.err.find('\n')), cause));
}

}  // namespace

TEST_CASE("a bad input file exits 2 with one message, and writes nothing") {
    const std::vector<std::array<std::string, 3>> cases{
        {"nsrc", "nscr", R"(demo.in:9: unknown tag "nscr" in [Trace]; did you mean "nsrc"?)"},
        {"Lm 4", "g 60", "demo.in:6: the tag \"g\" is repeated"},
        {"g 50", "g 5O", "demo.in:5: g \"5O\" is not a number"},
        {"16 8", "16 3", "demo.in:4: size 3 is out of range"},
        {"Lm 4", "Lm 4\nr 0", "demo.in:7: r 0 is out of range"},
        {"last 2", "last 2\nfirst 3", "demo.in:11: last 2 is below first 3"},
        {"name demo", "name ../demo", "demo.in:2: name"},
        {"16 8", "65536 65536", "of memory"}};
    const Scratch scratch;
    for (const auto& [from, to, cause] : cases)
        check_one_message(run_trace(scratch, replaced(stored_input, from, to)), 2, cause);
    check_one_message(run_trace(scratch, stored_input + "[Parallel]\ngrid 3 1\n", "", {.ranks = 2}),
                      2, "demo.in:13: grid 3 1 needs 3 ranks, but there are 2. Use 2 1 or 1 2");
    CHECK(!file_exists(scratch / "log"));
    CHECK(!file_exists(scratch / "dat"));
}

TEST_CASE("--dry-run prints the defaults and the memory, and writes nothing") {
    const Scratch scratch;
    const Outcome outcome = run_trace(scratch, stored_input, "--dry-run");
    CHECK(outcome.status == 0);
    for (const char* part : {"log_dir", "nmx", "grid", "# default", "memory needed"})
        CHECK(contains(outcome.out, part));
    CHECK(contains(outcome.err, "cnfg/demon1.h5 is missing"));
    CHECK(!file_exists(scratch / "log"));
}

TEST_CASE("a bad configuration exits 2 with one message, and the results before it stay") {
    const Scratch scratch;
    const std::string good = read_file(data_path("g50N8n2.h5"));
    put_file(scratch, "cnfg/demon1.h5", good);
    check_one_message(run_trace(scratch, stored_input, "", {.ranks = 2}), 2,
                      "cnfg/demon2.h5: No such file");
    const std::string tables = trace_tables(scratch);
    CHECK(traces_written(scratch) == 1);

    std::string flipped = good;
    flipped[good.size() - 5000] ^= 1;
    const std::vector<std::pair<std::string, std::string>> cases{
        {good.substr(0, good.size() / 2), "cnfg/demon2.h5 is truncated"},
        {flipped, "cnfg/demon2.h5 is corrupt"},
        {read_file(data_path("g10N8n1.h5")), "made with g 10, but the input has 50"},
        {read_file(data_path("g50N16n1.h5")), "(32, 16, 25), but (Nt, Ns, 25) = (16, 8, 25)"},
        {read_file(source_path("devel/job/zero-z.h5")), "z = 0 at site (t, s) = (9, 2)"},
        {read_file(source_path("devel/job/nan.h5")), "phi is NaN at site (t, s) = (9, 2)"}};
    for (const auto& [bytes, cause] : cases) {
        put_file(scratch, "cnfg/demon2.h5", bytes);
        check_one_message(run_trace(scratch, stored_input, "-a"), 2, cause);
    }
    put_file(scratch, "cnfg/demon2.h5", good);
    check_one_message(run_trace(scratch, stored_input + "[Solver]\nnmx 2\n", "-a"), 1,
                      "configuration 2: ");
    check_one_message(run_trace(scratch, replaced(stored_input, "z4", "z2"), "-a"), 2,
                      "estimator was z4, and is now z2");
    CHECK(trace_tables(scratch) == tables);
    CHECK(run_trace(scratch, stored_input, "-a").status == 0);
    CHECK(traces_written(scratch) == 2);
}

TEST_CASE("a disk that fills up ends the run with a message, and it resumes") {
    const Scratch scratch;
    // A limit on the size of files fails a write in mid-row, as a full disk does.
    const Launch limited = preloading("odd_disk.so", "LONGEST_FILE=4096");
    check_one_message(run_trace(scratch, gaussian_input(), "", limited), 1, "cannot write");
    CHECK(traces_written(scratch) > 0);
    check_resumes(scratch);

    for (const std::string name : {"dat/demo.probes.dat", "log/demo.trace.log"}) {
        const Scratch full;
        make_directory(full / name.substr(0, 3));
        std::filesystem::create_symlink("/dev/full", full / name);
        check_one_message(run_trace(full, gaussian_input(2)), 1, name + ": No space left");
    }
}

TEST_CASE("an unwritable directory ends the run with a message") {
    const Scratch scratch;
    const auto with_dat_dir = [&](const std::string& directory, int ranks) {
        return run_trace(scratch,
                         gaussian_input(2) + "[Log and data directories]\ndat_dir " + directory, "",
                         {.ranks = ranks});
    };
    check_one_message(with_dat_dir("demo.in/dat", 2), 1, "cannot make the directory demo.in/dat");
    make_directory(scratch / "closed");
    std::filesystem::permissions(scratch / "closed", std::filesystem::perms::owner_write,
                                 std::filesystem::perm_options::remove);
    const std::string closed = geteuid() == 0 ? "/proc" : "closed";  // permissions do not bind root
    check_one_message(with_dat_dir(closed, 0), 1, "cannot write " + closed + "/demo.trace.dat");
}

TEST_CASE("a killed rank ends the job, and it resumes") {
    const Scratch scratch;
    const Process process = start_endless_run(scratch, {.ranks = 2});
    kill(rank_pids(process).at(1), SIGKILL);
    CHECK(wait_for(process).status != 0);
    check_resumes(scratch);
}

TEST_CASE("a second run with the same name is refused, and does the first no harm") {
    const Scratch scratch;
    const Process first = start_endless_run(scratch);
    send_signal(first, SIGSTOP);  // it keeps its locks, and its tables stay short
    check_one_message(run_trace(scratch, gaussian_input(), "-a"), 1, "another run with this name");
    check_one_message(
        run_trace(scratch, gaussian_input() + "[Log and data directories]\nlog_dir other", "-a"), 1,
        "demo.trace.dat is locked");
    send_signal(first, SIGTERM);
    send_signal(first, SIGCONT);
    const Outcome outcome = wait_for(first);
    CHECK(outcome.status == 0);
    CHECK(contains(outcome.out, "stopped on request (SIGTERM)"));
    check_resumes(scratch);
}

TEST_CASE("SIGUSR1 to mpirun stops all ranks cleanly") {
    const Scratch scratch;
    const Process process = start_endless_run(scratch, {.ranks = 2});
    send_signal(process, SIGUSR1);
    const Outcome outcome = wait_for(process);
    CHECK(outcome.status == 0);
    CHECK(contains(outcome.out, "stopped on request (SIGUSR1)"));
    CHECK(!contains(outcome.out, "\r"));  // the progress line is for terminals only
}

TEST_CASE("a table cut off in mid-line resumes with nothing lost or doubled") {
    const std::string name = GENERATE("dat/demo.trace.dat", "dat/demo.probes.dat");
    const Scratch scratch;
    REQUIRE(run_trace(scratch, gaussian_input(3)).status == 0);
    std::filesystem::resize_file(scratch / name, std::filesystem::file_size(scratch / name) - 9);
    check_resumes(scratch);
}

TEST_CASE("a configuration and tables of format version 1 open and resume") {
    const Scratch scratch;
    std::filesystem::copy(data_path("format-1/measurements"), scratch.path);
    const Table before = read_table(scratch / "kept.trace.dat");
    std::filesystem::copy(scratch / "keptn1.h5", scratch / "keptn2.h5");
    REQUIRE(run_command(scratch, "cusp-trace -i kept.in -a").status == 0);
    const Table after = read_table(scratch / "kept.trace.dat");
    REQUIRE(table_column(after, "cnfg") == std::vector<double>{1, 2});
    CHECK(after.values[1][0] == before.values[1][0]);
    CHECK(std::abs(after.values[1][1] - before.values[1][0]) <
          5 * std::hypot(after.values[2][0], after.values[2][1]));
    CHECK(row_count(read_table(scratch / "kept.probes.dat")) == 16);

    REQUIRE(run_command(scratch, "cusp-measure -i kept.in -a").status == 0);
    const Table measured = read_table(scratch / "kept.measure.dat");
    for (const char* name : {"S_B", "mdSB_dm", "lambda_min", "ln_det", "pf_sign", "weight"}) {
        const std::vector<double>& values = table_column(measured, name);
        CHECK(relative_error(values.at(1), values.at(0)) < 1e-6);
    }
    CHECK(row_count(read_table(scratch / "kept.correlators.dat")) == 10);
}
