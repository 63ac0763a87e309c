// Which files are the run's own. Only those are continued, replaced or removed.
#include <algorithm>
#include <cmath>
#include <filesystem>

#include "rhmc/run.h"

namespace opencusp {
namespace {

/// Whether the table's row for the file's trajectory describes that file. Nothing if there is none.
std::optional<bool> row_agrees(const Table& history, const ConfigurationInfo& info,
                               std::int64_t trajectory) {
    if (row_count(history) == 0 || !info.attributes.contains("table_row")) return {};
    const std::vector<double>& numbers = table_column(history, "traj");
    const auto row = std::ranges::lower_bound(numbers, trajectory);
    if (row == numbers.end() || *row != trajectory) return {};
    const std::vector<std::string> columns = history_columns();
    const std::size_t column = std::ranges::find(columns, "S_B") - columns.begin();
    const Row stored = list_attribute(info, "table_row");
    const double S_B = table_column(history, "S_B")[row - numbers.begin()];
    return column < stored.size() && std::abs(stored[column] - S_B) <= 1e-12 * std::abs(S_B);
}

/// A file of release 1.0.0 does not name its run, and this run has no table to vouch for it.
std::string why_not_vouched_for(const Run& run, const Ensemble& ensemble) {
    for (const ReplicaFiles& replica : find_run_files(run, ensemble).replicas) {
        const auto table = replica.tables.find("rhmc");
        if (replica.number < 0 && table != replica.tables.end() &&
            table->second != table_path(run, "rhmc"))
            return "it belongs to the run of " + table->second;
    }
    if (ensemble.name == run.name) return "";
    return "there are no rows in " + table_path(run, "rhmc") + " to show that it is this run's";
}

}  // namespace

ChainRecord read_chain_record(const Run& run) {
    ChainRecord record;
    const std::string path = table_path(run, "rhmc");
    if (!read_header(path)) return record;
    std::string text = read_file(path);
    text.resize(text.find_last_not_of('\0') + 1);  // as `open_table` does after a power cut
    record.history = parse_table(text, path);
    if (row_count(record.history) > 0)
        record.chain = find_parameter(record.history.header.parameters, chain_parameter);
    return record;
}

std::string why_foreign(const Run& run, const Generation& generation, const ChainRecord& record,
                        const ConfigurationInfo& info, int number) {
    const ChainLabel label = chain_label(info);
    if (label.chain == no_chain) return "cusp-rhmc did not write it";
    if (record.chain && label.chain != *record.chain)
        return format("it belongs to the chain %s, and the run to %s", label.chain.c_str(),
                      record.chain->c_str());
    const auto trajectory = static_cast<int>(label.trajectory);
    if (number > 0 && configuration_number(generation.schedule, trajectory) != number)
        return format("it holds trajectory %d, which is not that of its number", trajectory);
    if (const std::optional<bool> agrees = row_agrees(record.history, info, trajectory))
        return *agrees ? ""
                       : format("it is not what %s has for trajectory %d",
                                record.history.path.c_str(), trajectory);
    if (record.chain) return "";
    if (info.attributes.contains("run")) {
        const std::string writer = text_attribute(info, "run");
        return writer == run.name ? "" : "the run " + writer + " wrote it";
    }
    if (number == 0 || row_count(record.history) > 0) return "";
    return why_not_vouched_for(run, generation.ensemble);
}

void remove_superseded(Job& job, const Generation& generation, int trajectory,
                       ChainRecord& record) {
    const int newest = configuration_number(generation.schedule, trajectory);
    if (newest == 0) return;
    remove_file(checkpoint_path(job.run));
    if (!generation.remove_old) return;
    const Ensemble& ensemble = generation.ensemble;
    for (const int number : list_configurations(MPI_COMM_SELF, ensemble.cnfg_dir, ensemble.name)) {
        if (number >= newest || record.spared.contains(number)) continue;
        const std::string path = configuration_path(ensemble, number);
        std::string cause = "it cannot be read";
        error_from([&] {
            cause = why_foreign(job.run, generation, record,
                                inspect_configuration(MPI_COMM_SELF, path), number);
        });
        if (cause.empty()) {
            remove_file(path);
            continue;
        }
        record.spared.insert(number);
        announce_warning(job, format("-rmold leaves %s alone: %s", path.c_str(), cause.c_str()));
    }
}

void set_damaged_aside(Job& job, const Generation& generation, int trajectory,
                       const ChainRecord& record) {
    for (const int number : record.damaged) {
        if (trajectory_of(generation.schedule, number) <= trajectory) continue;
        const std::string path = configuration_path(generation.ensemble, number);
        std::string aside = path + ".damaged";
        for (int k = 2; file_exists(aside); ++k) aside = format("%s.damaged%d", path.c_str(), k);
        std::filesystem::rename(path, aside);
        announce_warning(job, format("%s is now %s", path.c_str(), aside.c_str()));
    }
}

void warn_of_other_files(Job& job, const Ensemble& ensemble) {
    const int groups = job.lattice.layout.groups;
    Run whole = job.run;
    if (groups > 1) whole.name = split_replica_name(whole.name).first;
    const RunFiles on_disk = find_run_files(whole, ensemble);
    announce_warnings(job, on_disk.unused_configurations);
    const std::vector<std::string> others = chains_left_out(on_disk, groups);
    if (!others.empty())
        announce_warning(
            job, format("with groups %d, this job leaves the files of %s as they are, but the "
                        "other programs will use them as replicas",
                        groups, short_list(others).c_str()));
}

}  // namespace opencusp
