// What a user may expect of each program, whatever has happened to the files before: the result of
// the clean run, or a message that names the cause.
#pragma once

#include <algorithm>
#include <csignal>
#include <set>

#include "job/clean_runs.h"

namespace opencusp::model {

struct Member {
    Chain chain;
    int ntr = 0;

    /// What the user has done to it, as the paths and words by which a message could name that. A
    /// refusal must hold one, so an undisturbed run cannot be refused.
    std::set<std::string> causes{};
};

struct ScanInput {
    int points = 1;
    int ntr_max = 104;
    int Lm = 4;
};

struct World {
    CleanRuns& clean;
    std::vector<Member> members;  ///< the run a, and its possible replicas
    Scratch scratch{};
    std::map<std::string, Content> measured{};  ///< by row: what the file held when it was written
    std::set<std::string> misnamed{};           ///< paths that have been given to files
    std::optional<ScanInput> scan{};            ///< once it has been run
    std::set<std::string> disturbed_points{};   ///< those of its points that have lost data
};

/// All in the directory, but for the logs and what the programs have printed.
inline Files all_files(const Scratch& scratch) {
    Files files;
    for (const auto& entry : std::filesystem::recursive_directory_iterator(scratch.path)) {
        const std::string path = entry.path().lexically_relative(scratch.path);
        if (entry.is_regular_file() && !path.starts_with("log/") && !path.starts_with(".output"))
            files[path] = read_file(entry.path());
    }
    return files;
}

/// One call of a program.
struct Call {
    std::string command;
    Files before, after;
    Outcome outcome;

    bool has(const std::string& flag) const { return contains(command + " ", " " + flag + " "); }
    bool says(const std::string& words) const { return contains(outcome.err, words); }
    bool was_killed() const { return outcome.status == 128 + SIGKILL; }
    bool has_failed_to_write() const { return outcome.status == 1 && says("No space left"); }
    bool was_cut_short() const { return was_killed() || has_failed_to_write(); }
    bool is_new(const std::string& path) const {
        return after.contains(path) && !before.contains(path);
    }
};

inline bool names_a_cause(const Call& call, const Member& member) {
    return std::ranges::any_of(member.causes,
                               [&](const std::string& cause) { return call.says(cause); });
}

inline bool names_a_cause(const Call& call, const World& world) {
    return std::ranges::any_of(world.members,
                               [&](const Member& member) { return names_a_cause(call, member); });
}

inline void require_misnamed_named(const World& world, const Call& call, const std::string& place) {
    for (const std::string& path : world.misnamed)
        if (path.starts_with(place) && call.before.contains(path))
            REQUIRE((call.says(path) || call.says(" more, up to ")));
}

/// A refusal leaves every file as it was, but for the logs. Replicas are measured in turn, as runs
/// of their own, so those before the refused one may have gained rows.
inline void require_nothing_changed(const Call& call, Files before, Files after) {
    Lines replicas;
    std::istringstream out(call.outcome.out);
    for (std::string line; std::getline(out, line);)
        if (line.starts_with("# replica ")) replicas.push_back(line.substr(line.rfind(' ') + 1));
    for (Files* files : {&before, &after})
        for (const std::string& name : replicas)
            std::erase_if(*files, [&](const auto& file) {
                return name != replicas.back() && (file.first.starts_with("dat/" + name + ".") ||
                                                   file.first.starts_with("dat/." + name + "."));
            });
    Lines changed;
    for (const auto& [path, bytes] : before)
        if (!after.contains(path) || after.extract(path).mapped() != bytes) changed.push_back(path);
    for (const auto& [path, bytes] : after) changed.push_back(path);
    CAPTURE(changed);
    REQUIRE(changed.empty());
}

/// No file changes or goes, and no table loses a row unsaid. -rmold may take from `own`.
inline void judge_losses(const World& world, const Call& call, const Files& own = {}) {
    REQUIRE((call.outcome.status == 0 || call.outcome.status == 2 || call.was_cut_short()));
    for (const auto& [path, bytes] : call.before) {
        CAPTURE(path);
        const bool stays = call.after.contains(path) && call.after.at(path) == bytes;
        if (path.starts_with("cnfg/") || world.misnamed.contains(path)) {
            const bool is_own = own.contains(path) && own.at(path) == bytes;
            REQUIRE((stays || path.ends_with(".tmp") || (call.has("-rmold") && is_own)));
        } else if (path.ends_with(".rhmc.dat") || path.ends_with(".trace.dat") ||
                   path.ends_with(".measure.dat")) {
            const bool grows =
                join(lines_of(call.after, path)).starts_with(join(lines_of(call.before, path)));
            REQUIRE((grows || call.says("measured again") ||
                     contains(call.outcome.out, "are done again")));
        }
    }
}

inline void judge_generation(World& world, const Member& member, const Call& call) {
    const std::string& name = member.chain.name;
    const Files& clean = clean_files(world.clean, member.chain);
    judge_losses(world, call, clean);
    const std::string table = table_of(name, "rhmc");
    const Lines old_rows = lines_of(call.before, table);
    if (call.outcome.status == 2) {
        REQUIRE((names_a_cause(call, member) || (!call.has("-a") && call.says(" -a"))));
        return;
    }
    const int reached = old_rows.empty() ? 0 : number_of(old_rows.back());
    for (const auto& [path, bytes] : call.after)
        if (path.starts_with("cnfg/") && path.ends_with(".h5") && call.is_new(path)) {
            CAPTURE(path);
            REQUIRE((clean.contains(path) && clean.at(path) == bytes));
            // One that the table knows was made before, and may be in an archive.
            const int trajectory = nth + dtr_cnfg * world.clean.configurations.at(bytes).number;
            REQUIRE((trajectory > reached || call.says(path)));
        }
    if (call.was_cut_short()) return;

    const Lines rows = lines_of(call.after, table);
    REQUIRE(!rows.empty());
    REQUIRE(number_of(rows.back()) >= member.ntr);
    for (const std::string& row : rows) REQUIRE(world.clean.trajectories.at(row) == member.chain);
    const auto is_added = [&](int number) { return number > reached; };
    REQUIRE((std::ssize(rows_where(rows, is_added)) == number_of(rows.back()) - reached ||
             call.says(table)));
    const std::string newest = configuration_of(name, (number_of(rows.back()) - nth) / dtr_cnfg);
    REQUIRE((call.after.contains(newest) || call.says(newest)));
    require_misnamed_named(world, call, "cnfg/" + name + "n");
}

/// The contents of the files that have the names of this run's configurations, by number.
inline std::map<int, Content> contents_on_disk(const World& world, const Files& files,
                                               const std::string& name) {
    std::map<int, Content> contents;
    for (int k = 1; k <= most_trajectories; ++k)
        if (const auto file = files.find(configuration_of(name, k)); file != files.end())
            contents[k] = world.clean.configurations.at(file->second);
    return contents;
}

/// For tables that hold only the run's own configurations, of one chain.
inline void require_clean_tables(World& world, const Member& member, const Call& call,
                                 const std::string& job, const Chain& chain,
                                 const std::map<int, Content>& done) {
    const Files& clean = clean_files(world.clean, chain);
    for (const std::string& kind : kinds_of(job)) {
        const std::string path = table_of(chain.name, kind);
        CAPTURE(path);
        const Lines rows = lines_of(call.after, path);
        const auto is_expected = [&](int number) {
            const bool may_lack =
                member.causes.contains(path) && (rows.empty() || number < number_of(rows.front()));
            return done.contains(number) && !may_lack;
        };
        REQUIRE(lines_of(call.after, path, true) == lines_of(clean, path, true));
        REQUIRE(rows == rows_where(lines_of(clean, path), is_expected));
    }
}

inline void judge_measured(World& world, const Member& member, const Call& call,
                           const std::string& job) {
    const std::string& name = member.chain.name;
    CAPTURE(name);
    const std::map<int, Content> on_disk = contents_on_disk(world, call.after, name);
    const Lines old_rows = lines_of(call.before, table_of(name, job));
    std::map<int, Content> done;
    bool is_proper = true;
    for (const std::string& row : lines_of(call.after, table_of(name, job))) {
        const int number = number_of(row);
        const bool is_added = std::ranges::count(old_rows, row) == 0;
        if (is_added) world.measured[row] = on_disk.at(number);
        REQUIRE(done.try_emplace(number, world.measured.at(row)).second);
        const Chain& first = done.begin()->second.chain;
        if (is_added && done[number].chain != first && !call.was_cut_short())
            REQUIRE(call.says("mixes chains"));
        is_proper &= first.name == name && done[number] == Content{first, number};
    }
    if (call.outcome.status != 0 || on_disk.empty()) return;

    for (const auto& [number, content] : on_disk) {
        CAPTURE(number);
        REQUIRE((done.contains(number) ? done[number] == content : call.says("left out")));
    }
    if (is_proper) require_clean_tables(world, member, call, job, done.begin()->second.chain, done);
}

inline void judge_measurement(World& world, const Call& call, const std::string& job) {
    judge_losses(world, call);
    for (const Member& member : world.members) judge_measured(world, member, call, job);
    if (call.outcome.status == 0) require_misnamed_named(world, call, "cnfg/");
    if (call.outcome.status != 2) return;
    const bool has_none = std::ranges::all_of(world.members, [&](const Member& member) {
        return contents_on_disk(world, call.before, member.chain.name).empty();
    });
    REQUIRE((names_a_cause(call, world) || (!call.has("-a") && call.says(" -a")) ||
             (has_none && call.says("no configurations"))));
}

/// The chain of the first row in each of a run's leading tables, by kind.
inline std::map<std::string, Chain> chains_in_tables(const World& world, const Files& files,
                                                     const std::string& name) {
    std::map<std::string, Chain> chains;
    for (const std::string kind : {"rhmc", "trace", "measure"})
        if (const Lines rows = lines_of(files, table_of(name, kind)); !rows.empty())
            chains[kind] = kind == "rhmc" ? world.clean.trajectories.at(rows[0])
                                          : world.measured.at(rows[0]).chain;
    return chains;
}

/// Analyses only the tables, elsewhere, and without the rows that a kill has left in the later
/// ones. Returns the rows of the results.
inline Lines clean_results(const World& world, const Files& files) {
    const Scratch fresh;
    put_input(fresh, {"a"}, most_trajectories);
    for (const Member& member : world.members)
        for (const Lines& kinds : {Lines{"rhmc"}, kinds_of("trace"), kinds_of("measure")}) {
            const Lines leading = lines_of(files, table_of(member.chain.name, kinds[0]));
            if (leading.empty()) continue;
            for (const std::string& kind : kinds) {
                const std::string path = table_of(member.chain.name, kind);
                const Lines rows = rows_where(lines_of(files, path), [&](int number) {
                    return number <= number_of(leading.back());
                });
                if (rows.empty()) continue;
                put_file(fresh, path,
                         join(lines_of(files, path, true), "\n") + "\n" + join(rows, "\n") + "\n");
            }
        }
    run_command(fresh, "cusp-analyse -i a.in");
    return lines_of(data_files(fresh), table_of("a", "results"));
}

/// The acceptance is a plain mean over all replicas, which the model can take for itself.
inline void require_all_trajectories_counted(const World& world, const Call& call) {
    double count = 0, accepted = 0;
    for (const Member& member : world.members)
        for (const std::string& row : lines_of(call.before, table_of(member.chain.name, "rhmc"))) {
            double number = 0, dH = 0, is_accepted = 0;
            std::istringstream(row) >> number >> dH >> is_accepted;
            count += number > nth ? 1 : 0;
            accepted += number > nth ? is_accepted : 0;
        }
    const Table results = read_table(world.scratch / table_of("a", "results"));
    const std::size_t row =
        std::ranges::find(results.labels, "acceptance") - results.labels.begin();
    if (row < results.labels.size() && table_column(results, "count")[row] == count)
        REQUIRE(std::abs(table_column(results, "value")[row] - accepted / count) < 1e-12);
    else
        REQUIRE((count < 2 || call.says("rhmc") || call.says("trajector")));
}

/// Rows beyond the end of their leading table may be used, if the user is told that it lacks them.
inline bool names_a_short_table(const World& world, const Call& call) {
    for (const Member& member : world.members)
        for (const Lines& kinds : {kinds_of("trace"), kinds_of("measure")}) {
            const auto end_of = [&](const std::string& kind) {
                const Lines rows = lines_of(call.before, table_of(member.chain.name, kind));
                return rows.empty() ? 0 : number_of(rows.back());
            };
            const auto is_longer = [&](const std::string& kind) {
                return end_of(kind) > end_of(kinds[0]);
            };
            if (std::ranges::any_of(kinds, is_longer) &&
                call.says(table_of(member.chain.name, kinds[0])))
                return true;
        }
    return false;
}

inline void judge_analysis(const World& world, const Call& call) {
    judge_losses(world, call);
    if (call.was_cut_short()) return;
    std::map<Chain, std::string> owners;
    std::map<std::string, std::map<std::string, Chain>> tables;
    std::set<std::string> kinds;
    bool is_mixed = false;
    for (const Member& member : world.members) {
        const std::string& name = member.chain.name;
        for (const auto& [kind, chain] : chains_in_tables(world, call.before, name)) {
            if (call.says(table_of(name, kind) + " is of another ensemble")) continue;
            tables[name][kind] = chain;
            kinds.insert(kind);
            is_mixed |= chain != tables[name].begin()->second;
            is_mixed |= owners.try_emplace(chain, name).first->second != name;
        }
    }
    if (is_mixed) REQUIRE(call.outcome.status == 2);
    if (is_mixed && call.says("chain")) return;

    const Lines expected = clean_results(world, call.before);
    if (call.outcome.status == 2) {
        // Too few rows are the only cause that the user's runs themselves can give.
        REQUIRE((names_a_cause(call, world) || expected.empty()));
        return;
    }
    REQUIRE((lines_of(call.after, table_of("a", "results")) == expected ||
             names_a_short_table(world, call)));
    require_misnamed_named(world, call, "dat/");
    for (const auto& [name, its] : tables)
        if (its.size() < kinds.size()) REQUIRE(call.says(name));
    require_all_trajectories_counted(world, call);
}

}  // namespace opencusp::model
