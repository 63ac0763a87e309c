// What earlier jobs of a scan have left, and whether the input can continue it. That is judged by
// the data themselves, since the input file of a point may be gone.
#include <algorithm>

#include "observables/measure_job.h"
#include "report/output.h"
#include "rhmc/run.h"
#include "scan/scan.h"
#include "trace/trace_job.h"

namespace opencusp {
namespace {

/// A parameter that the file does not state is not compared, unless it is among the tags that are
/// only there if they are given.
void require_kept(FileHeader stored, Parameters wanted, const Scan& scan,
                  const std::vector<std::string>& only_if_given = {}) {
    for (const std::string& name : only_if_given)
        for (Parameters* parameters : {&stored.parameters, &wanted})
            if (!find_parameter(*parameters, name)) parameters->push_back({name, "unset"});
    if (const auto in = first_difference(wanted, stored.parameters))
        bad_input(
            "%s has %s %s, but %s now gives %s. -a cannot change that: restore it, or start a "
            "scan of another name.",
            stored.path.c_str(), in->name.c_str(), in->second.c_str(), scan.input.path.c_str(),
            in->first.c_str());
}

/// Compares the chain's tables and its newest checkpoint with the input. A file that cannot be read
/// is left for its program to deal with.
void require_continuable(const Scan& scan, Input input, const ReplicaFiles& chain) {
    const Run& run = chain.run;
    const Generation generation = read_generation(input, chain);
    const auto compare = [&](const std::string& kind, const FileHeader& stored) {
        require_model(stored, run, scan.input.path);
        if (kind == "rhmc") {
            require_kept(stored, chain_settings(run, generation), scan);
        } else if (kind == "trace") {
            const TraceMethod method = read_trace(input, run.seed, stored.parameters).method;
            Parameters wanted = section_parameters(input, "Trace");
            wanted.push_back({"res", residual_text(method)});
            wanted.push_back({"seed", std::to_string(run.seed + std::max(chain.number, 0))});
            require_kept(stored, wanted, scan, {"tolerance"});
        } else if (kind == "measure" && scan.measures) {
            require_kept(stored,
                         read_measurements(input, run, chain.ensemble, {}, MPI_COMM_SELF).header,
                         scan, {"symmetry"});
        }
    };
    for (const auto& [kind, path] : chain.tables)
        if (const auto stored = read_header(path); stored && !stored->empty())
            compare(kind, {path, *stored});

    const int newest = chain.configurations.empty() ? 0 : chain.configurations.back();
    const std::string path = checkpoint_path(run, chain.ensemble, newest);
    ConfigurationInfo info;
    if (!error_from([&] { info = inspect_configuration(MPI_COMM_SELF, path); }))
        compare("rhmc", header_of(info));
}

void require_measurable(const ReplicaFiles& chain, int first, int last) {
    for (int number = first; number <= last; number++)
        if (const std::string path = configuration_path(chain.ensemble, number); !file_exists(path))
            bad_input(
                "%s is gone, and cusp-measure has not seen it. Bring it back, remove "
                "[Measurements], or start a scan of another name.",
                path.c_str());
}

/// The `first` of the point's row if that lies beyond the one asked for, and otherwise 0.
int first_after_drift(const Table& results, const ScanPoint& point) {
    const std::optional<std::size_t> row = row_of_point(results, point);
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
    const std::optional<Parameters> stored = read_header(path);
    if (!stored) return {};
    if (!append)
        bad_input("%s exists. Continue the scan with -a, or give it another name.", path.c_str());
    require_kept({path, *stored}, lasting_parameters(scan), scan);
    Table results;
    error_from([&] {
        Table table = read_table(path);
        for (const char* column : {"Ns", "g", "discretisation", "first"})
            table_column(table, column);
        results = std::move(table);
    });
    return results;
}

std::optional<std::size_t> row_of_point(const Table& results, const ScanPoint& point) {
    const double number = discretisation_number(results.header.parameters, point.run.model);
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
    const RunFiles on_disk = find_run_files(point.run, point.ensemble);
    if (on_disk.replicas.empty())
        return {first_range(point.rule), std::vector<int>(point.rule.replicas)};
    if (!append)
        bad_input(
            "the point %s has files already. Continue the scan with -a, or give it another name.",
            point.run.name.c_str());
    // More replicas may join, but none can be dropped, and a single chain has another name.
    if (const auto others = chains_left_out(on_disk, point.rule.replicas); !others.empty())
        bad_input(
            "the chain %s has files, but %s now gives replicas %d, which would leave it out. "
            "Restore replicas, or start a scan of another name.",
            others[0].c_str(), scan.input.path.c_str(), point.rule.replicas);

    LengthRule rule = point.rule;
    rule.first = std::max({rule.first, recorded.first, first_after_drift(results, point)});
    PointFiles files{first_range(rule), {}};
    int& last = files.range.last;
    last = std::max(last, std::min(recorded.last, rule.most));
    const Input input = point_input(scan, point, files.range);
    for (const ReplicaFiles& chain : on_disk.replicas) {
        require_continuable(scan, input, chain);
        if (!chain.configurations.empty()) last = std::max(last, chain.configurations.back());
    }
    for (int replica = 0; replica < rule.replicas; replica++) {
        const ReplicaFiles chain = chain_of_point(point, replica);
        const int traced = last_measured(chain.run, "trace");
        const int measured = scan.measures ? last_measured(chain.run, "measure") : traced;
        require_measurable(chain, std::max(rule.first, measured + 1), traced);
        files.done.push_back(std::min(traced, measured));
        last = std::max(last, traced);
    }
    return files;
}

}  // namespace opencusp
