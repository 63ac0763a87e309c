// Plays random sequences of what users do with their runs, and judges each call of a program.
#include <cstdio>

#include "job/scan_judge.h"
#include "job/two_jobs.h"
#include "support/chance.h"

namespace opencusp::model {
namespace {

using Counts = std::map<std::string, int>;

struct Player {
    World world;
    RandomStream stream;
    Counts& counts;  ///< of the calls, by program and outcome
    std::uint64_t draws = 0;
    std::string journal{};

    int below(std::size_t bound) { return static_cast<int>(random_below(stream, draws++, bound)); }
    bool one_in(int bound) { return below(bound) == 0; }
};

/// One of those that have been started.
Member& some_member(Player& player) {
    for (;;)
        if (Member& member = player.world.members[player.below(4)]; member.ntr > 0) return member;
}

std::vector<std::string> paths_of(const Player& player, const std::string& prefix) {
    std::vector<std::string> paths;
    for (const auto& [path, bytes] : data_files(player.world.scratch))
        if (path.starts_with(prefix) && !path.ends_with(".tmp") && !contains(path, ".results.") &&
            !contains(path, ".slices.") && !player.world.misnamed.contains(path))
            paths.push_back(path);
    return paths;
}

std::vector<std::string> configurations_of(const Player& player, const Member& member) {
    return paths_of(player, "cnfg/" + member.chain.name + "n");
}

std::vector<std::string> files_of(const Player& player, const Member& member) {
    std::vector<std::string> paths = paths_of(player, "dat/" + member.chain.name + ".");
    std::ranges::copy(configurations_of(player, member), std::back_inserter(paths));
    return paths;
}

/// As mv -n, or with no `to` as rm.
void move_or_remove(Player& player, const std::string& from, const std::string& to = "") {
    const Scratch& scratch = player.world.scratch;
    if (!file_exists(scratch / from) || (!to.empty() && file_exists(scratch / to))) return;
    player.journal += to.empty() ? "rm " + from + "\n" : "mv " + from + " " + to + "\n";
    to.empty() ? remove_file(scratch / from) : move_file(scratch, from, to);
}

/// The same where it may rightly make a program refuse.
void disturb(Player& player, Member& member, const std::string& from, const std::string& to = "") {
    move_or_remove(player, from, to);
    member.causes.insert(from);
    if (!to.empty()) member.causes.insert(to);
}

/// What befalls a program at one of its steps of writing, if it takes so many.
enum class Fate { none, killed, full_disk, rival };

Fate some_fate(Player& player) {
    return player.one_in(2) ? Fate::none : static_cast<Fate>(1 + player.below(3));
}

/// Two jobs with useless locks must act as one, whose outcome is that of the more successful.
Outcome run_with_rival(Player& player, const std::string& command, int step) {
    const Process stalled = start_stalling(player.world.scratch, command, step);
    Outcome outcome = run_command(player.world.scratch, command, with_useless_locks());
    Outcome other = let_finish(stalled);
    const bool gave_way = other.status == 1 && contains(other.err, "another job has taken over");
    if (gave_way) ++player.counts[command.substr(0, command.find(' ')) + " taken over"];
    INFO(player.journal << command << "\n" << other.err << outcome.err);
    REQUIRE((gave_way || other.status != 1 || outcome.status == 1));
    if (!gave_way && other.status < outcome.status) std::swap(outcome, other);
    return {outcome.status, other.out + outcome.out, other.err + outcome.err};
}

Outcome run_with_fate(Player& player, const std::string& command, Fate fate) {
    const int step =
        1 + player.below(command.starts_with("cusp-scan") && player.one_in(2) ? 300 : 24);
    const auto run = [&](const char* library, const char* variable) {
        player.journal += format("%s=%d ", variable, step);
        return run_command(player.world.scratch, command,
                           preloading(library, format("%s=%d", variable, step)));
    };
    if (fate == Fate::killed) return run("kill_shim.so", "KILL_AT");
    if (fate == Fate::full_disk) return run("odd_disk.so", "FULL_AT");
    if (fate == Fate::none) return run_command(player.world.scratch, command);
    player.journal += format("twice, STALL_AT=%d ", step);
    return run_with_rival(player, command, step);
}

void call_program(Player& player, const std::string& command, Fate fate,
                  const std::function<void(const Call&)>& judge) {
    const Scratch& scratch = player.world.scratch;
    const Files untouched = all_files(scratch);
    Call call{command, data_files(scratch), {}, {}};
    call.outcome = run_with_fate(player, command, fate);
    call.after = data_files(scratch);
    const int status = call.outcome.status;
    player.journal += format("%s: status %d\n", command.c_str(), status);
    const char* outcome = call.outcome.err.empty() ? " silent" : " warned";
    if (status != 0) outcome = call.was_killed() ? " killed" : status == 1 ? " failed" : " refused";
    ++player.counts[command.substr(0, command.find(' ')) + outcome];
    INFO("sequence " << player.stream.major << "\n" << player.journal << call.outcome.err);
    if (status == 2) require_nothing_changed(call, untouched, all_files(scratch));
    judge(call);
    for (const auto& [path, bytes] : call.after)  // a kill can come before a table's header
        if (bytes.empty()) player.world.members[0].causes.insert(path + " is empty");
}

void generate(Player& player, Member& member, const std::string& flags, Fate fate) {
    member.ntr = std::min(std::max(member.ntr, 4) + player.below(5), most_trajectories);
    put_input(player.world.scratch, member.chain, member.ntr);
    player.journal += format("ntr %d, recipe %d\n", member.ntr, member.chain.recipe);
    call_program(player, "cusp-rhmc -i " + member.chain.name + ".in" + flags, fate,
                 [&](const Call& call) { judge_generation(player.world, member, call); });
}

void measure(Player& player, const std::string& job, const std::string& flags, Fate fate) {
    call_program(player, "cusp-" + job + " -i a.in" + flags, fate,
                 [&](const Call& call) { judge_measurement(player.world, call, job); });
}

void scan(Player& player, const ScanInput& input, const std::string& flags, Fate fate) {
    put_scan(player.world.scratch, input);
    player.journal +=
        format("%d points, ntr_max %d, Lm %d\n", input.points, input.ntr_max, input.Lm);
    call_program(player, "cusp-scan -i s.in" + flags, fate,
                 [&](const Call& call) { judge_scan(player.world, call, input); });
}

// ---- The actions

void generate_more(Player& player) {
    std::string flags = player.one_in(8) ? "" : " -a";
    if (player.one_in(6)) flags += " -rmold";
    Member& member = some_member(player);
    generate(player, member, flags, some_fate(player));
}

void measure_more(Player& player) {
    const std::string job = player.one_in(3) ? "measure" : "trace";
    const std::string flags = player.one_in(8) ? "" : " -a";
    measure(player, job, flags, some_fate(player));
}

void analyse(Player& player) {
    call_program(player, "cusp-analyse -i a.in", player.one_in(5) ? Fate::full_disk : Fate::none,
                 [&](const Call& call) { judge_analysis(player.world, call); });
}

void add_replica(Player& player) {
    Member& member = player.world.members[1 + player.below(3)];
    generate(player, member, " -a", some_fate(player));
}

/// Of these, only the loss of the newest configuration is a reason to refuse.
void archive(Player& player) {
    Member& member = some_member(player);
    const std::vector<std::string> paths = configurations_of(player, member);
    const int first = player.below(paths.size() + 1);
    const int last = player.below(paths.size() + 1);
    for (int k = std::min(first, last); k < std::max(first, last); ++k)
        move_or_remove(player, paths[k], "tape/" + paths[k]);
    if (first != last && std::max(first, last) == std::ssize(paths))
        member.causes.insert(paths.begin() + std::min(first, last), paths.end());
}

void bring_back(Player& player) {
    Member& member = some_member(player);
    for (int k = 1; k <= most_trajectories; ++k)
        if (const std::string path = configuration_of(member.chain.name, k);
            file_exists(player.world.scratch / ("tape/" + path)))
            disturb(player, member, "tape/" + path, path);
}

void delete_file(Player& player) {
    Member& member = some_member(player);
    if (const std::vector<std::string> paths = files_of(player, member); !paths.empty())
        disturb(player, member, paths[player.below(paths.size())]);
}

/// Makes the ensemble again, perhaps as another chain, after removing all of the old one or not.
void remake(Player& player) {
    Member& member = some_member(player);
    const int care = player.below(4);
    for (const std::string& path : files_of(player, member))
        if (care == 3 || path.starts_with("cnfg/") ||
            (care > 0 && (contains(path, ".rhmc.") || contains(path, ".checkpoint."))))
            disturb(player, member, path);
    if (care == 3) member.causes.clear();
    if (!player.one_in(4)) {
        member.chain.recipe = 1 - member.chain.recipe;
        if (care < 3)
            member.causes.insert(
                {"integrator", "stream was", "to the chain", "of the chain", "different chains"});
    }
    generate(player, member, player.one_in(2) ? " -a" : "", Fate::none);
}

void misname_file(Player& player) {
    Member& member = some_member(player);
    const std::vector<std::string> paths = files_of(player, member);
    if (paths.empty()) return;
    const std::string& path = paths[player.below(paths.size())];
    if (contains(path, ".checkpoint.")) return;
    std::string wrong = path + ".bak";
    if (path.starts_with("cnfg/")) wrong = std::string(path).insert(path.rfind('n') + 1, "00");
    player.world.misnamed.insert(wrong);
    disturb(player, member, path, wrong);
}

/// Gives a configuration another number, in its own run or in another.
void renumber_file(Player& player) {
    Member& from = some_member(player);
    Member& to = some_member(player);
    const std::vector<std::string> paths = configurations_of(player, from);
    if (paths.empty()) return;
    const std::string target = configuration_of(to.chain.name, 1 + player.below(8));
    disturb(player, from, paths[player.below(paths.size())], target);
    to.causes.insert({target, "to the chain", "of the chain"});
}

void rename_replica(Player& player) {
    Member& from = some_member(player);
    Member& to = player.world.members[1 + player.below(3)];
    if (!files_of(player, to).empty()) return;
    for (const std::string& path : files_of(player, from)) {
        const std::size_t start = path.find('/') + 1;
        const std::string target =
            std::string(path).replace(start, from.chain.name.size(), to.chain.name);
        disturb(player, from, path, target);
        to.causes.insert(target);
    }
    to.ntr = std::max(to.ntr, from.ntr);
}

/// Another run names the ensemble as its own.
void intrude(Player& player) {
    const Member& member = some_member(player);
    const std::vector<std::string> paths = configurations_of(player, member);
    if (paths.empty()) return;
    const Scratch& scratch = player.world.scratch;
    put_input(scratch, {"b", member.chain.recipe}, most_trajectories);
    put_file(scratch, "b.in",
             read_file(scratch / "b.in") + "[Configurations]\nensemble " + member.chain.name);
    call_program(player, "cusp-rhmc -i b.in -a -rmold", Fate::none, [&](const Call& call) {
        REQUIRE(call.outcome.status == 2);
        REQUIRE(call.says(paths.back()));
    });
}

void remove_input(Player& player) {
    const std::array programs{"cusp-rhmc", "cusp-trace", "cusp-measure", "cusp-analyse",
                              "cusp-scan"};
    move_or_remove(player, "a.in", "away/a.in");
    call_program(
        player, format("%s -i a.in", programs[player.below(programs.size())]), Fate::none,
        [&](const Call& call) { REQUIRE((call.outcome.status == 2 && call.says("a.in"))); });
    move_or_remove(player, "away/a.in", "a.in");
}

/// With other points, longer chains, or by mistake another model.
void scan_more(Player& player) {
    std::optional<ScanInput>& input = player.world.scan;
    if (!input) return scan(player, input.emplace(), "", Fate::none);
    input->points = 1 + player.below(2);
    if (player.one_in(2)) input->ntr_max = 110;
    ScanInput given = *input;
    if (player.one_in(4)) given.Lm = 5;
    std::string flags = player.one_in(8) ? "" : " -a";
    if (player.one_in(5)) flags += " -rmold";
    scan(player, given, flags, some_fate(player));
}

/// Removes the inputs of the scan's points or its results, which no later job needs, or a file with
/// data. The next job follows at once.
void tidy_scan(Player& player) {
    if (!player.world.scan) scan_more(player);
    const int kind = player.below(4);
    for (const std::string& path : paths_of(player, "dat/s"))
        if ((kind < 2 && path.ends_with(".in")) || (kind == 1 && path.starts_with("dat/s.")))
            move_or_remove(player, path);
    const std::vector<std::string> data = paths_of(player, kind == 2 ? "dat/s-" : "cnfg/s-");
    if (kind >= 2 && !data.empty()) {
        const std::string& path = data[player.below(data.size())];
        move_or_remove(player, path);
        player.world.disturbed_points.insert(
            path.substr(path.find("s-"), path.find("-g") + 5 - path.find("s-")));
    }
    scan_more(player);
}

void play_sequence(CleanRuns& clean, std::uint64_t number, Counts& counts) {
    const std::array actions{
        generate_more,  generate_more, generate_more, generate_more, measure_more, measure_more,
        measure_more,   measure_more,  analyse,       analyse,       add_replica,  add_replica,
        archive,        archive,       bring_back,    delete_file,   remake,       misname_file,
        rename_replica, renumber_file, intrude,       remove_input,  scan_more,    tidy_scan};
    Player player{{clean, {{{"a"}}, {{"a-r0"}}, {{"a-r1"}}, {{"a-r2"}}}},
                  {.seed = check_seed(), .major = number},
                  counts};
    put_input(player.world.scratch, {"a"}, most_trajectories);
    generate(player, player.world.members[player.below(2)], "", Fate::none);
    for (int step = 0; step < 11; ++step) actions[player.below(actions.size())](player);
    generate(player, some_member(player), " -a", Fate::none);
    measure(player, "trace", " -a", Fate::none);
    analyse(player);
    if (player.world.scan) scan(player, *player.world.scan, " -a", Fate::none);
}

Counts play_sequences(int count) {
    CleanRuns clean;
    Counts counts;
    for (int number = 1; number <= count; ++number) try {
            play_sequence(clean, number, counts);
        } catch (const Catch::TestFailureException&) {  // it is reported, and the others go on
            ++counts["failed sequences"];
        }
    return counts;
}

}  // namespace

TEST_CASE("after any sequence of a user's actions, a result is the clean one or a cause is named") {
    play_sequences(3);
}

TEST_CASE("the same holds for 200 sequences", "[.sequences]") {
    Counts counts = play_sequences(200);
    for (const auto& [outcome, count] : counts) std::printf("%-22s %5d\n", outcome.c_str(), count);
    for (const std::string program : {"cusp-rhmc", "cusp-trace", "cusp-measure", "cusp-scan"})
        for (const char* outcome : {" warned", " refused", " killed", " failed", " taken over"})
            CHECK(counts[program + outcome] > 0);
    for (const std::string program : {"cusp-rhmc", "cusp-trace", "cusp-measure"})
        CHECK(counts[program + " silent"] > 0);
}

}  // namespace opencusp::model
