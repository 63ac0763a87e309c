#include "runs/inventory.h"

#include <algorithm>
#include <set>

#include "runs/file_names.h"
#include "runs/identity.h"

namespace opencusp {
namespace {

using Names = std::vector<std::string>;

/// The ensemble that a table's header names, or else `fallback`.
std::string ensemble_in_header(const std::string& path, const std::string& fallback) {
    return find_parameter(stored_parameters(path).value_or(Parameters{}), "ensemble")
        .value_or(fallback);
}

/// "-r<k>", or "".
std::string replica_suffix(const std::string& name) {
    return is_replica_name(name) ? name.substr(name.rfind("-r")) : "";
}

/// The table of the run that made the replica's ensemble, or "". That run has the replica's name,
/// or the ensemble's, or is the only one in dat_dir whose header fits.
std::string find_history(const ReplicaFiles& replica, const Names& table_names) {
    std::string ensemble = replica.ensemble.name;
    std::optional<std::string> chain;
    bool is_measured = false;
    for (const char* kind : {"trace", "measure"}) {
        const auto header = stored_parameters(table_path(replica.run, kind));
        if (!header) continue;
        if (find_parameter(*header, "source").value_or("stored") != "stored") return "";
        ensemble = find_parameter(*header, "ensemble").value_or(ensemble);
        chain = find_parameter(*header, chain_parameter);
        is_measured = true;
    }
    Run maker = replica.run;
    std::string own = table_path(maker, "rhmc");
    if (file_exists(own) && (!is_measured || ensemble_in_header(own, ensemble) == ensemble))
        return own;
    maker.name = ensemble;
    std::string namesake = table_path(maker, "rhmc");
    if (file_exists(namesake) && ensemble_in_header(namesake, ensemble) == ensemble)
        return namesake;

    Names fitting;
    for (const std::string& name : table_names) {
        if (!name.ends_with(".rhmc.dat")) continue;
        // A run that has been renamed to a replica still has its old ensemble in its header.
        const std::string suffix = replica_suffix(name.substr(0, name.rfind(".rhmc.dat")));
        if (!suffix.empty() && suffix != replica_suffix(replica.ensemble.name)) continue;
        const std::string path = path_in(replica.run.dat_dir, name);
        const Parameters header = stored_parameters(path).value_or(Parameters{});
        const auto its_chain = find_parameter(header, chain_parameter);
        if (chain && its_chain ? chain == its_chain
                               : find_parameter(header, "ensemble") == ensemble)
            fitting.push_back(path);
    }
    return fitting.size() == 1 ? fitting[0] : "";
}

ReplicaFiles files_of(const Run& run, const Ensemble& ensemble, int number,
                      const Names& table_names) {
    ReplicaFiles replica = named_replica(run, ensemble, number);
    for (const std::string& kind : data_kinds())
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
    if (is_replica_name(ensemble.name)) return numbers;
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

ReplicaFiles named_replica(const Run& run, const Ensemble& ensemble, int number) {
    ReplicaFiles replica{number, run, ensemble, {}, {}};
    if (number < 0) return replica;
    replica.run.name = replica_name(run.name, number);
    replica.ensemble.name = replica_name(ensemble.name, number);
    return replica;
}

Inventory take_inventory(const Run& run, const Ensemble& ensemble) {
    const Names table_names = names_in(run.dat_dir);
    const Names configuration_names =
        ensemble.source == Source::stored ? names_in(ensemble.cnfg_dir) : Names{};
    Inventory inventory;
    for (const int number : candidate_numbers(run, ensemble, table_names, configuration_names)) {
        ReplicaFiles replica = files_of(run, ensemble, number, table_names);
        if (!replica.tables.empty() || !replica.configurations.empty())
            inventory.replicas.push_back(std::move(replica));
    }
    inventory.remarks = remarks_on(run, inventory.replicas);
    inventory.unused_configurations = unused_files(
        ensemble.cnfg_dir, configuration_names,
        [&](const std::string& name) { return is_misnamed_configuration(name, ensemble.name); },
        "a configuration is called " + ensemble.name +
            "n<k>.h5, in these letters, with k from 1 and no leading zeros");
    inventory.unused_tables = unused_files(
        run.dat_dir, table_names,
        [&](const std::string& name) { return is_misnamed_table(name, run.name); },
        "a table is called " + run.name + ".<kind>.dat, or " + run.name +
            "-r<k>.<kind>.dat with no leading zeros");
    return inventory;
}

}  // namespace opencusp
