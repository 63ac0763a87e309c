// What earlier jobs of a scan have left, and whether the input can continue it. That is judged by
// the data themselves, since the input file of a point may be gone.
#include <algorithm>

#include "model/couplings.h"
#include "observables/parameters.h"
#include "opencusp/trace.h"
#include "report/output.h"
#include "rhmc/run.h"
#include "runs/identity.h"
#include "scan/scan.h"
#include "tables/table_parameters.h"
#include "utils/text.h"

namespace opencusp {
namespace {

/// The value of a tag that is only there if it is given.
constexpr const char* unset = "unset";

/// A parameter that the file does not state is taken as `unset` if it is among `optional`, and is
/// otherwise not compared.
void require_kept(const std::string& path, const Parameters& stored, Parameters wanted,
                  const Scan& scan, const std::vector<std::string>& optional = {}) {
    for (const std::string& name : optional)
        if (!find_parameter(wanted, name)) wanted.push_back({name, unset});
    for (const auto& [name, now] : wanted) {
        const std::string before =
            find_parameter(stored, name)
                .value_or(std::ranges::count(optional, name) > 0 ? unset : now);
        if (!same_setting(before, now))
            bad_input(
                "%s has %s %s, but %s now gives %s. -a cannot change that: restore it, or start a "
                "scan of another name.",
                path.c_str(), name.c_str(), before.c_str(), scan.input.path.c_str(), now.c_str());
    }
}

/// What cusp-rhmc cannot change in a chain, but for the model.
Parameters chain_settings(Input input, const Run& run) {
    const Schedule schedule = read_schedule(input);
    const HmcParameters hmc = read_hmc_parameters(input, run.size, run.model);
    return {{"seed", std::to_string(run.seed)},
            {"nth", std::to_string(schedule.nth)},
            {"dtr_cnfg", std::to_string(schedule.dtr_cnfg)},
            {"mu", number_text(hmc.mu)},
            {"preconditioner", hmc.preconditioner ? "1" : "0"},
            {"fourier_acceleration", hmc.fourier_acceleration ? "1" : "0"},
            {"integrator", integrator_names()[static_cast<int>(hmc.integrator)]}};
}

void require_same_tables(const Scan& scan, Input input, const ReplicaFiles& chain) {
    const Run& run = chain.run;
    for (const auto& [kind, path] : chain.tables) {
        Table head;
        head.path = path;
        head.header.parameters = stored_parameters(path).value_or(Parameters{});
        const Parameters& stored = head.header.parameters;
        if (stored.empty()) continue;
        require_model(head, run, scan.input.path);
        if (kind == "rhmc") {
            require_kept(path, stored, chain_settings(input, run), scan);
        } else if (kind == "trace") {
            const double res = read_trace(input, run.seed).method.solver.stop.res;
            Parameters wanted = section_parameters(input, "Trace");
            wanted.push_back({"res", number_text(res)});
            wanted.push_back({"seed", std::to_string(run.seed + std::max(chain.number, 0))});
            require_kept(path, stored, wanted, scan, {"tolerance"});
        } else if (kind == "measure" && scan.measures) {
            require_kept(path, stored,
                         read_measurements(input, run, chain.ensemble, {}, MPI_COMM_SELF).header,
                         scan, {"symmetry"});
        }
    }
}

/// A file that cannot be read is left for cusp-rhmc to deal with.
void require_same_checkpoint(const Scan& scan, const Input& input, const ReplicaFiles& chain) {
    const std::string path = chain.configurations.empty()
                                 ? checkpoint_path(chain.run)
                                 : numbered_path(chain.ensemble, chain.configurations.back());
    ConfigurationInfo info;
    if (error_from([&] { info = inspect_configuration(MPI_COMM_SELF, path); })) return;
    Table head;
    head.path = path;
    Parameters& stored = head.header.parameters;
    stored = as_parameters(info.attributes);
    stored.push_back({"size", format("%d %d", info.size[dir_t], info.size[dir_s])});
    require_model(head, chain.run, scan.input.path);
    require_kept(path, stored, chain_settings(input, chain.run), scan);
}

/// More replicas may join, but none can be dropped, and a single chain has another name.
void require_all_chains(const Scan& scan, const ScanPoint& point, const Inventory& inventory) {
    const int wanted = point.rule.replicas;
    for (const ReplicaFiles& chain : inventory.replicas)
        if (wanted == 1 ? chain.number >= 0 : chain.number < 0 || chain.number >= wanted)
            bad_input(
                "the chain %s has files, but %s now gives replicas %d, which would leave it out. "
                "Restore replicas, or start a scan of another name.",
                chain.run.name.c_str(), scan.input.path.c_str(), wanted);
}

/// 0 if there is none. A table that cannot be read is left for its program to refuse.
int last_in_table(const Run& run, const std::string& kind) {
    int last = 0;
    error_from([&] {
        const Table table = read_table(table_path(run, kind));
        if (row_count(table) > 0)
            last =
                static_cast<int>(std::min(std::max(0.0, table_column(table, "cnfg").back()), 1e9));
    });
    return last;
}

void require_measurable(const ReplicaFiles& chain, int first, int last) {
    for (int number = first; number <= last; number++)
        if (const std::string path = numbered_path(chain.ensemble, number); !file_exists(path))
            bad_input(
                "%s is gone, and cusp-measure has not seen it. Bring it back, remove "
                "[Measurements], or start a scan of another name.",
                path.c_str());
}

/// The `first` of the point's row if that lies beyond the one asked for, and otherwise 0.
int first_after_drift(const Table& results, const Scan& scan, const ScanPoint& point) {
    const std::optional<std::size_t> row = row_of_point(results, scan, point);
    const double asked = header_number(results, "first");
    if (!row || asked == 0) return 0;
    const double first = table_column(results, "first")[*row];
    return first > asked && first < point.rule.most ? static_cast<int>(first) : 0;
}

}  // namespace

Table earlier_results(const Scan& scan, bool append) {
    for (const char* kind : {"scan", "fits", "limit"})
        require_replaceable_table(table_path(scan.run, kind), scan_marker, "cusp-scan");
    const std::string path = table_path(scan.run, "scan");
    const std::optional<Parameters> stored = stored_parameters(path);
    if (!stored) return {};
    if (!append)
        bad_input("%s exists. Continue the scan with -a, or give it another name.", path.c_str());
    require_kept(path, *stored, lasting_parameters(scan), scan);
    Table results;
    error_from([&] {
        Table table = read_table(path);
        for (const char* column : {"Ns", "g", "discretisation", "first"})
            table_column(table, column);
        results = std::move(table);
    });
    return results;
}

std::optional<std::size_t> row_of_point(const Table& results, const Scan& scan,
                                        const ScanPoint& point) {
    const std::string list = header_value(results, "discretisations");
    const std::vector<std::string_view> names = split_words(list);
    const double number =
        std::ranges::find(names, scan.discretisations[point.discretisation]) - names.begin();
    for (std::size_t row = 0; row < row_count(results); row++)
        if (table_column(results, "discretisation")[row] == number &&
            table_column(results, "Ns")[row] == point.run.size[dir_s] &&
            table_column(results, "g")[row] == point.run.model.g)
            return row;
    return {};
}

PointFiles find_point_files(const Scan& scan, const ScanPoint& point, const Table& results,
                            bool append) {
    const CnfgRange recorded = recorded_range(point);
    const Inventory inventory = take_inventory(point.run, point.ensemble);
    if (inventory.replicas.empty())
        return {first_range(point.rule), std::vector<int>(point.rule.replicas)};
    if (!append)
        bad_input(
            "the point %s has files already. Continue the scan with -a, or give it another name.",
            point.run.name.c_str());
    require_all_chains(scan, point, inventory);

    LengthRule rule = point.rule;
    rule.first = std::max({rule.first, recorded.first, first_after_drift(results, scan, point)});
    PointFiles files{first_range(rule), {}};
    int& last = files.range.last;
    last = std::max(last, std::min(recorded.last, rule.most));
    const Input input = point_input(scan, point, files.range);
    for (const ReplicaFiles& chain : inventory.replicas) {
        require_same_tables(scan, input, chain);
        require_same_checkpoint(scan, input, chain);
        if (!chain.configurations.empty()) last = std::max(last, chain.configurations.back());
    }
    for (int replica = 0; replica < rule.replicas; replica++) {
        const ReplicaFiles chain = chain_of_point(point, replica);
        const int traced = last_in_table(chain.run, "trace");
        const int measured = scan.measures ? last_in_table(chain.run, "measure") : traced;
        require_measurable(chain, std::max(rule.first, measured + 1), traced);
        files.done.push_back(std::min(traced, measured));
        last = std::max(last, traced);
    }
    return files;
}

}  // namespace opencusp
