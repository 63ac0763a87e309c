// Two writers of one run, where locks exclude nobody, and where they are mandatory.
#include <cstdio>
#include <numeric>

#include "job/scan_judge.h"
#include "job/two_jobs.h"
#include "support/mutate.h"

namespace opencusp {
namespace {

/// What a program starts from, and what it makes of that when it is alone.
struct Work {
    std::string command;
    Files start, clean;
};

void put_start(const Scratch& scratch, const Work& work) {
    put_run(scratch, "a", 5);
    for (const auto& [path, bytes] : work.start) put_file(scratch, path, bytes);
}

/// A new run of each program that writes tables row by row, and one that is continued.
std::vector<Work> all_work() {
    std::vector<Work> all;
    const Scratch whole, parts;
    put_run(whole, "a", 5);
    put_run(parts, "a", 3);
    for (const std::string program : {"cusp-rhmc", "cusp-trace", "cusp-measure"}) {
        const std::string command = program + " -i a.in -a";
        const Files start = data_files(whole);
        succeeds(whole, command);
        succeeds(parts, command);
        Files begun = start;
        begun.merge(data_files(parts));
        for (const Files& files : {start, begun})
            all.push_back({command, files, data_files(whole)});
    }
    return all;
}

/// The first job stalls. The second then runs to its end, or stalls too and ends after the first.
/// Returns whether the first had got so far that it had to give way.
bool play_two_jobs(const Work& work, int first_step, int second_step) {
    const Scratch scratch;
    put_start(scratch, work);
    const Process first = start_stalling(scratch, work.command, first_step);
    const Process second = start_stalling(scratch, work.command, second_step);
    const Outcome one = let_finish(first), two = let_finish(second);
    CAPTURE(work.command, work.start.size(), first_step, second_step, one.err, two.err);
    CHECK((is_done_or_gives_way(one) && is_done_or_gives_way(two)));
    CHECK((one.status == 0 || two.status == 0));
    CHECK((data_files(scratch) == work.clean));
    return one.status != 0;
}

constexpr int never = 0;

}  // namespace

TEST_CASE("with useless locks a second job takes over, and the files are those of one job") {
    const std::vector<Work> all = all_work();
    for (std::size_t k = 0; k < all.size(); ++k) {
        const int step = 7 + static_cast<int>(random_below({}, k, 6));
        CHECK(play_two_jobs(all[k], step, k % 3 == 1 ? step : never));
    }
}

TEST_CASE("the same holds wherever the first job stalls", "[.sequences]") {
    int takeovers = 0;
    for (const Work& work : all_work())
        for (int step = 1; step <= 40; ++step)
            for (const int second : {never, 1 + static_cast<int>(random_below({}, step, 30))})
                takeovers += play_two_jobs(work, step, second) ? 1 : 0;
    std::printf("%d takeovers\n", takeovers);
    CHECK(takeovers > 200);
}

TEST_CASE("of jobs that start together with useless locks, none spoils a file", "[.sequences]") {
    int finished = 0, trials = 0;
    for (const Work& work : all_work())
        for (int trial = 0; trial < 15; ++trial, ++trials) {
            const Scratch scratch;
            put_start(scratch, work);
            std::vector<Process> jobs(2 + trial % 2);
            for (Process& job : jobs)
                job = start_command(scratch, work.command, with_useless_locks());
            bool is_done = false;
            for (const Process& job : jobs) {
                const Outcome outcome = wait_for(job);
                CAPTURE(work.command, outcome.err);
                CHECK(is_done_or_gives_way(outcome));
                is_done |= outcome.status == 0;
            }
            finished += is_done ? 1 : 0;
            if (!is_done) CHECK(succeeds(scratch, work.command).empty());
            CHECK((data_files(scratch) == work.clean));
        }
    std::printf("one of the jobs finished in %d of %d trials\n", finished, trials);
}

TEST_CASE("with useless locks a job that is refused does not stop the one that runs") {
    const Scratch scratch;
    put_run(scratch, "a", 6);
    put_file(scratch, "other.in", replaced(read_file(scratch / "a.in"), "g 50", "g 60"));
    for (const std::string program : {"cusp-rhmc", "cusp-trace"}) {
        const Process first = start_stalling(scratch, program + " -i a.in", 28);
        const Files before = data_files(scratch);
        CHECK(contains(is_refused(scratch, program + " -i a.in", with_useless_locks()), "-a"));
        CHECK(
            contains(is_refused(scratch, program + " -i other.in -a", with_useless_locks()), "60"));
        CHECK((data_files(scratch) == before));
        CHECK(let_finish(first).status == 0);
    }
}

TEST_CASE("with useless locks two runs do not share an ensemble") {
    const Scratch scratch;
    for (const char* name : {"a", "b"}) put_run(scratch, name, 4, "[Configurations]\nensemble e");
    const Process first = start_stalling(scratch, "cusp-rhmc -i a.in", 12);
    succeeds(scratch, "cusp-rhmc -i b.in", with_useless_locks());
    const std::string newest = read_file(scratch / "cnfg/en2.h5");
    const Outcome outcome = let_finish(first);
    CHECK(outcome.status == 1);
    CHECK(contains(outcome.err, "another job has taken over the ensemble e in cnfg"));
    CHECK((read_file(scratch / "cnfg/en2.h5") == newest));
    CHECK(succeeds(scratch, "cusp-trace -i b.in").empty());
}

TEST_CASE("with useless locks a second scan takes over all points, on any ranks") {
    const Scratch scratch;
    model::put_scan(scratch, {.points = 2});
    const std::string command = "cusp-scan -i s.in -a";
    const Process first = start_command(
        scratch, format("env %s ", join(with_useless_locks().environment).c_str()) + command,
        {.ranks = 2});
    wait_until([&] { return file_exists(scratch / "cnfg/s-staggered-N4-g100n3.h5"); });
    const std::vector<int> ranks = rank_pids(first);
    for (const int rank : ranks) kill(rank, SIGSTOP);
    const Process second = start_stalling(scratch, command, 100);
    for (const int rank : ranks) kill(rank, SIGCONT);
    const Outcome outcome = wait_for(first);
    CHECK(outcome.status == 1);
    CHECK(contains(outcome.err, "another job has taken over dat/s.scan.dat"));
    CHECK(let_finish(second).status == 0);
    std::vector<double> numbers(100);
    std::iota(numbers.begin(), numbers.end(), 1);
    for (const std::string g : {"100", "200"})
        CHECK(column_in(scratch, "s-staggered-N4-g" + g + ".trace", "cnfg") == numbers);
}

TEST_CASE("where locks are mandatory runs are made, continued, and read while they run") {
    const Scratch scratch;
    const Launch smb = preloading("odd_disk.so", "MANDATORY_LOCKS=1");
    for (const int ntr : {4, 6}) {
        put_run(scratch, "a", ntr);
        for (const std::string program : {"cusp-rhmc", "cusp-trace", "cusp-measure"})
            CHECK(succeeds(scratch, program + " -i a.in -a", smb).empty());
    }
    CHECK(column_in(scratch, "a.trace", "cnfg") == std::vector<double>{1, 2, 3, 4});
    put_run(scratch, "a", 1'000'000);
    const Process running = start_command(scratch, "cusp-rhmc -i a.in -a", smb);
    wait_until([&] { return file_exists(scratch / "cnfg/an5.h5"); });
    send_signal(running, SIGSTOP);
    succeeds(scratch, "cusp-analyse -i a.in", smb);

    // The file system that is played does bar a reader.
    const OutputFile held = open_table(scratch / "dat/t.dat", {{}, {"cnfg", "x"}}, false);
    CHECK(contains(is_refused(scratch, "cusp-analyse --table dat/t.dat --column x", smb),
                   "Permission denied"));
}

}  // namespace opencusp
