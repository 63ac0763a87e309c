#include "runs/files.h"

#include <algorithm>
#include <charconv>
#include <filesystem>
#include <set>

#include "runs/chain.h"
#include "utils/text.h"

namespace opencusp {
namespace {

using Names = std::vector<std::string>;

// ---- What the name of a file says

/// The kinds of table that hold a run's data, as opposed to results that can be made again.
constexpr std::array data_kinds{"rhmc",  "trace",   "probes",     "controls",
                                "modes", "measure", "correlators"};

constexpr std::string_view digits = "0123456789";

/// Each removes its part from the front of the text, and says whether it was there.
bool skip_prefix(std::string_view& text, std::string_view prefix) {
    const bool is_there = text.starts_with(prefix);
    if (is_there) text.remove_prefix(prefix.size());
    return is_there;
}

bool skip_any_of(std::string_view& text, std::string_view letters) {
    const std::size_t count = std::min(text.find_first_not_of(letters), text.size());
    text.remove_prefix(count);
    return count > 0;
}

/// Removes the stem, and a replica's number in any spelling. The text is in lower case.
bool skip_stem(std::string_view& text, const std::string& stem) {
    if (!skip_prefix(text, lower_case(stem))) return false;
    std::string_view rest = text;
    if (skip_any_of(rest, "-_") && skip_prefix(rest, "r") && skip_any_of(rest, digits)) text = rest;
    return true;
}

/// k if the file's name starts with <stem>-r<k>, and otherwise -1.
int replica_number_in(const std::string& file, const std::string& stem) {
    std::string_view rest = file;
    if (!skip_prefix(rest, stem + "-r")) return -1;
    int number = -1;
    std::from_chars(rest.data(), rest.data() + rest.size(), number);
    return number >= 0 && file.starts_with(replica_name(stem, number)) ? number : -1;
}

/// k if the name ends in -r<k>, with no leading zeros, and otherwise -1.
int replica_number(const std::string& name) {
    return replica_number_in(name, split_replica_name(name).first);
}

/// The stem, or the replica of it that the file is named after.
std::string owner_of(const std::string& file, const std::string& stem) {
    const int replica = replica_number_in(file, stem);
    return replica < 0 ? stem : replica_name(stem, replica);
}

/// What the programs leave behind themselves, and have spoken of or will replace.
bool is_leftover(const std::string& file) {
    return file.ends_with(".tmp") || file.find(".h5.damaged") != std::string::npos;
}

/// Whether a person would take the file for one of the ensemble or the run, or of a replica, though
/// its name breaks the rule: an007.h5, An7.h5, a_7.hdf5, a-r01n7.h5, a.trace.dat.gz.
bool is_misnamed_configuration(const std::string& file, const std::string& ensemble) {
    const std::string lower = lower_case(file);
    std::string_view rest = lower;
    if (is_leftover(file) || !skip_stem(rest, ensemble)) return false;
    if (const std::string named = ensemble_in_name(file); !named.empty())
        return named.size() == file.size() - rest.size() && named != owner_of(file, ensemble);
    skip_any_of(rest, "-_. ");
    const bool has_n = skip_prefix(rest, "n");
    skip_any_of(rest, "-_. ");
    if (!skip_any_of(rest, digits)) return false;
    if (rest.starts_with(".h5") || rest.starts_with(".hdf")) return true;
    return has_n && (rest.empty() || skip_any_of(rest, "-_. (~"));
}

bool is_misnamed_table(const std::string& file, const std::string& run) {
    const std::string lower = lower_case(file);
    std::string_view rest = lower;
    if (is_leftover(file) || !skip_stem(rest, run) || !skip_prefix(rest, ".")) return false;
    return std::ranges::any_of(data_kinds, [&](const std::string& kind) {
        return rest.starts_with(kind) && file != owner_of(file, run) + "." + kind + ".dat";
    });
}

// ---- The search

/// Sorted. None if there is no such directory; bad input if it cannot be listed.
Names names_in(const std::string& directory) {
    Names names;
    std::error_code error;
    for (const auto& entry : std::filesystem::directory_iterator(directory, error))
        names.push_back(entry.path().filename());
    if (error && error != std::errc::no_such_file_or_directory &&
        error != std::errc::not_a_directory)
        bad_input("cannot list the directory %s: %s", directory.c_str(), error.message().c_str());
    std::ranges::sort(names);
    return names;
}

/// The table of the run that made the replica's ensemble, or "". That run has the replica's name,
/// or the ensemble's, or is the only one in dat_dir whose header fits.
std::string find_history(const ReplicaFiles& replica, const Names& table_names) {
    std::string ensemble = replica.ensemble.name;
    std::optional<std::string> chain;
    bool is_measured = false;
    for (const char* kind : {"trace", "measure"}) {
        const auto header = read_header(table_path(replica.run, kind));
        if (!header) continue;
        if (find_parameter(*header, "source").value_or("stored") != "stored") return "";
        ensemble = find_parameter(*header, "ensemble").value_or(ensemble);
        chain = find_parameter(*header, chain_parameter);
        is_measured = true;
    }
    const auto names_ensemble = [&](const std::string& path) {
        return header_parameter(path, "ensemble").value_or(ensemble) == ensemble;
    };
    std::string own = table_path(replica.run, "rhmc");
    if (file_exists(own) && (!is_measured || names_ensemble(own))) return own;
    std::string namesake = path_in(replica.run.dat_dir, ensemble + ".rhmc.dat");
    if (file_exists(namesake) && names_ensemble(namesake)) return namesake;

    Names fitting;
    for (const std::string& name : table_names) {
        if (!name.ends_with(".rhmc.dat")) continue;
        // A run that has been renamed to a replica still has its old ensemble in its header.
        const int number = replica_number(name.substr(0, name.rfind(".rhmc.dat")));
        if (number >= 0 && number != replica_number(replica.ensemble.name)) continue;
        const std::string path = path_in(replica.run.dat_dir, name);
        const auto its_chain = header_parameter(path, chain_parameter);
        if (chain && its_chain ? chain == its_chain
                               : header_parameter(path, "ensemble") == ensemble)
            fitting.push_back(path);
    }
    return fitting.size() == 1 ? fitting[0] : "";
}

ReplicaFiles files_of(const Run& run, const Ensemble& ensemble, int number,
                      const Names& table_names) {
    ReplicaFiles replica = named_replica(run, ensemble, number);
    for (const std::string kind : data_kinds)
        if (const std::string path = table_path(replica.run, kind);
            kind != "rhmc" && file_exists(path))
            replica.tables[kind] = path;
    if (ensemble.source != Source::stored) return replica;
    replica.configurations =
        list_configurations(MPI_COMM_SELF, ensemble.cnfg_dir, replica.ensemble.name);
    if (const std::string path = find_history(replica, table_names); !path.empty())
        replica.tables["rhmc"] = path;
    return replica;
}

/// -1, and the number of every replica that some file is named after.
std::set<int> candidate_numbers(const Run& run, const Ensemble& ensemble, const Names& table_names,
                                const Names& configuration_names) {
    std::set<int> numbers{-1};
    if (replica_number(ensemble.name) >= 0) return numbers;
    for (const std::string& name : table_names) {
        numbers.insert(replica_number_in(name, run.name));
        if (name.ends_with(".rhmc.dat")) numbers.insert(replica_number_in(name, ensemble.name));
    }
    for (const std::string& name : configuration_names)
        numbers.insert(replica_number_in(name, ensemble.name));
    return numbers;
}

Names remarks_on(const Run& run, const std::vector<ReplicaFiles>& replicas) {
    Names remarks, present;
    int next = 0;
    for (const ReplicaFiles& replica : replicas) {
        if (replica.number < 0) continue;
        present.push_back(replica.run.name);
        const std::string first = replica_name(run.name, next);
        if (replica.number == next + 1)
            remarks.push_back("the replica " + first + " is missing: it has no files");
        if (replica.number > next + 1)
            remarks.push_back("the replicas " + first + " to " +
                              replica_name(run.name, replica.number - 1) +
                              " are missing: they have no files");
        next = replica.number + 1;
    }
    if (!present.empty() && replicas.front().number < 0)
        remarks.push_back("the run " + run.name + " has files of its own beside its replicas " +
                          short_list(present) +
                          ", and counts as one more replica. If it was only a trial, move its "
                          "files away.");
    return remarks;
}

/// A warning on the files among `names` that `looks_like` data, if there are any.
Names unused_files(const std::string& directory, const Names& names,
                   const std::function<bool(const std::string&)>& looks_like,
                   const std::string& rule) {
    Names paths;
    for (const std::string& name : names)
        if (looks_like(name)) paths.push_back(path_in(directory, name));
    if (paths.empty()) return {};
    return {short_list(paths) + (paths.size() == 1 ? " is" : " are") + " not used: " + rule};
}

}  // namespace

std::string table_path(const Run& run, const std::string& kind) {
    return path_in(run.dat_dir, run.name + "." + kind + ".dat");
}

std::string replica_name(const std::string& name, int replica) {
    return format("%s-r%d", name.c_str(), replica);
}

std::string path_in(const std::string& directory, const std::string& name) {
    return std::filesystem::path(directory) / name;
}

std::string configuration_path(const Ensemble& ensemble, int number) {
    return configuration_path(ensemble.cnfg_dir, ensemble.name, number);
}

std::string ensemble_in_name(const std::string& file) {
    const std::size_t n = file.rfind('n');
    if (n == std::string::npos) return "";
    int number = 0;
    std::from_chars(&file[n + 1], &file[file.size()], number);
    const std::string ensemble = file.substr(0, n);
    return number > 0 && file == configuration_path("", ensemble, number) ? ensemble : "";
}

std::pair<std::string, int> split_replica_name(const std::string& name) {
    const std::size_t r = name.find_last_not_of("0123456789");
    const bool numbered = r != std::string::npos && r >= 2 && r + 1 < name.size() &&
                          name.size() - r <= 9 && name.compare(r - 1, 2, "-r") == 0;
    if (!numbered) return {name, -1};
    return {name.substr(0, r - 1), std::stoi(name.substr(r + 1))};
}

std::string short_list(std::vector<std::string> names) {
    constexpr std::size_t most = 6;
    if (names.size() < 2) return join(names);
    std::string last = names.back();
    if (names.size() > most)
        last = format("%zu more, up to %s", names.size() - most + 1, last.c_str());
    names.resize(std::min(names.size(), most) - 1);
    return join(names, ", ") + " and " + last;
}

ReplicaFiles named_replica(const Run& run, const Ensemble& ensemble, int number) {
    ReplicaFiles replica{number, run, ensemble, {}, {}};
    if (number < 0) return replica;
    replica.run.name = replica_name(run.name, number);
    replica.ensemble.name = replica_name(ensemble.name, number);
    return replica;
}

RunFiles find_run_files(const Run& run, const Ensemble& ensemble) {
    const Names table_names = names_in(run.dat_dir);
    const Names configuration_names =
        ensemble.source == Source::stored ? names_in(ensemble.cnfg_dir) : Names{};
    RunFiles files;
    for (const int number : candidate_numbers(run, ensemble, table_names, configuration_names)) {
        ReplicaFiles replica = files_of(run, ensemble, number, table_names);
        if (!replica.tables.empty() || !replica.configurations.empty())
            files.replicas.push_back(std::move(replica));
    }
    files.remarks = remarks_on(run, files.replicas);
    files.unused_configurations = unused_files(
        ensemble.cnfg_dir, configuration_names,
        [&](const std::string& name) { return is_misnamed_configuration(name, ensemble.name); },
        "a configuration is called " + ensemble.name +
            "n<k>.h5, in these letters, with k from 1 and no leading zeros");
    files.unused_tables = unused_files(
        run.dat_dir, table_names,
        [&](const std::string& name) { return is_misnamed_table(name, run.name); },
        "a table is called " + run.name + ".<kind>.dat, or " + run.name +
            "-r<k>.<kind>.dat with no leading zeros");
    return files;
}

std::vector<std::string> chains_left_out(const RunFiles& files, int replicas) {
    Names names;
    for (const ReplicaFiles& chain : files.replicas)
        if (replicas == 1 ? chain.number >= 0 : chain.number < 0 || chain.number >= replicas)
            names.push_back(chain.run.name);
    return names;
}

int last_measured(const Run& run, const std::string& kind) {
    double last = 0;
    error_from([&] {
        const Table table = read_table(table_path(run, kind));
        if (row_count(table) > 0) last = table_column(table, "cnfg").back();
    });
    return last >= 1 && last <= 1e9 ? static_cast<int>(last) : 0;
}

}  // namespace opencusp
