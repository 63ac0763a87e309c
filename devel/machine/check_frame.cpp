#include <omp.h>
#include <unistd.h>

#include "machine/machine.h"
#include "support/check.h"
#include "support/programs.h"
#include "utils/arguments.h"

using namespace opencusp;

namespace {

Outcome mishap(const std::string& arguments, const Launch& launch = {}) {
    return run_command(Scratch(), "mishap " + arguments, launch);
}

}  // namespace

TEST_CASE("the command line is parsed, and its mistakes are named") {
    const Program program{
        "p", "", "", {{"-i", "FILE...", ""}, {"--column", "NAME", ""}, {"-a", "", ""}}};
    const Arguments arguments =
        parse_arguments(program, {"-i", "a", "b", "--column=x", "-a", "-i", "c"});
    CHECK(arguments.options.at("-i") == std::vector<std::string>{"a", "b", "c"});
    CHECK(option_value(arguments, "--column") == "x");
    CHECK(arguments.options.contains("-a"));

    const auto refusal = [&](const std::vector<std::string>& words) {
        return error_of(exit_bad_input,
                        [&] { option_value(parse_arguments(program, words), "-i"); });
    };
    CHECK(contains(refusal({}), "-i is missing"));
    CHECK(contains(refusal({"--colum", "x"}), "did you mean \"--column\"?"));
    CHECK(refusal({"-c"}) == "unknown option \"-c\"; see p --help");
    CHECK(contains(refusal({"-i", "-a"}), "-i must be followed by FILE"));
    CHECK(contains(refusal({"-a", "-a"}), "twice"));
    CHECK(contains(refusal({"-a", "stray"}), "\"stray\" follows no option"));
}

TEST_CASE("one rank answers --help and --version") {
    CHECK(mishap("--version", {.ranks = 2}).out == format("mishap (openCusp) %s\n", version()));
    const Outcome help = mishap("--help");
    CHECK(help.status == 0);
    CHECK(help.out.starts_with("Usage: mishap --do WHAT\n"));
}

TEST_CASE("an error is printed once, and sets the exit status") {
    const Outcome refused = mishap("--do refuse", {.ranks = 3});
    CHECK(refused.status == 2);
    CHECK(contains(refused.err, "mishap: refused on rank 0\n"));
    CHECK(refused.err.find("refused") == refused.err.rfind("refused"));

    const Outcome exhausted = mishap("--do exhaust");
    CHECK(exhausted.status == 1);
    CHECK(exhausted.err == "mishap: out of memory\n");
    CHECK(mishap("--version >/dev/full").status == 1);
}

TEST_CASE("a rank that fails while another waits for it ends the job") {
    const Outcome outcome = mishap("--do desert", {.ranks = 2});
    CHECK(outcome.status == 1);
    CHECK(contains(outcome.err, "mishap: deserted"));
}

TEST_CASE("ranks times threads does not exceed the cores, unless the user says so") {
    for (const int ranks : {0, 2}) {
        const Outcome outcome = mishap("--do count", {ranks, {"OMP_NUM_THREADS"}});
        CHECK(std::stoi(outcome.out) <= std::max(ranks, omp_get_num_procs()));
        CHECK(outcome.err.empty());
    }
    CHECK(mishap("--do count", {0, {"OMP_NUM_THREADS=7"}}).out == "7");
}

TEST_CASE("threads that are bound to one core draw a warning") {
    const std::string bound = format("taskset -c %d mishap --do count", sched_getcpu());
    const Outcome outcome = run_command(Scratch(), bound, {1, {"OMP_NUM_THREADS=2"}});
    CHECK(outcome.status == 0);
    CHECK(contains(outcome.err, "--bind-to none") == (sysconf(_SC_NPROCESSORS_ONLN) > 1));
    CHECK(run_command(Scratch(), bound, {1, {"OMP_NUM_THREADS"}}).out == "1");
}

TEST_CASE("threads pause where they lose time, but not for one hiccup") {
    ThreadAccount account;
    for (int region = 0; region < 100; ++region) book_saving(account, 1, 0.01);
    book_saving(account, 2, -0.05);
    CHECK(account.paused_until == 0);
    book_saving(account, 3, -0.06);
    CHECK(relative_error(account.paused_until, 3.3) < 1e-12);
    book_saving(account, 1000, -900);  // the process was suspended
    CHECK(account.paused_until == 1002);

    // Far more threads than cores lose time, and so run into pauses.
    std::vector<int> calls(64);
    for (int region = 0; region < 500; ++region) run_threads(64, [&](int k) { ++calls[k]; });
    CHECK(calls == std::vector<int>(64, 500));
}

TEST_CASE("the ranks of a node share its memory", "[mpi]") {
    int ranks = 0;
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    const double share = memory_at_hand() / ranks;
    CHECK(memory_suffices(MPI_COMM_WORLD, 0.25 * share));
    const auto too_much = [&] { require_memory(MPI_COMM_WORLD, 1.9 * share, "this"); };
    CHECK(contains(error_of(exit_bad_input, too_much), "this needs"));
}

TEST_CASE("memory that has been freed is at hand again", "[ulimit]") {
    const Outcome outcome = mishap("--do reuse", {.shell_setup = "ulimit -d 1000000"});
    INFO(outcome.err);
    CHECK(outcome.status == 0);
}
