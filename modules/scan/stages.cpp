// The jobs of cusp-rhmc, cusp-trace, cusp-measure and cusp-analyse, for one point.
#include <algorithm>
#include <cmath>

#include "observables/measure_job.h"
#include "report/output.h"
#include "runs/streams.h"
#include "scan/scan.h"
#include "trace/trace_job.h"
#include "utils/ranks.h"

namespace opencusp {
namespace {

Arguments continuing(const std::string& program) {
    return {program + " in cusp-scan", {{"-a", {}}}, {}};
}

/// A chain stops when the scan is to.
Run within(const Job& frame, Run run) {
    run.end_file = frame.run.end_file;
    if (frame.run.time_limit > 0)
        run.time_limit = std::max(frame.run.time_limit - (wall_time() - frame.started), 1e-9);
    return run;
}

AnalysisPoint read_point(const Scan& scan, const ScanPoint& point, CnfgRange range) {
    std::vector<AnalysisPoint> points =
        read_points({{point_input_path(point.run), point.run, point.ensemble,
                      point_options(scan, point, range), scan.measures}});
    if (points.size() != 1) bad_input("its replicas differ in their parameters");
    return std::move(points.front());
}

}  // namespace

Generation read_generation(Input& input, const ReplicaFiles& chain) {
    return {.ensemble = chain.ensemble,
            .schedule = read_schedule(input),
            .hmc = read_hmc_parameters(input, chain.run.size, chain.run.model),
            .start_file = "",
            .widens_range = true};
}

double scan_bytes(const Scan& scan, const Lattice& lattice) {
    const ScanPoint& largest = scan.points.back();
    Input input = point_input(scan, largest, first_range(largest.rule));
    const HmcParameters hmc = read_hmc_parameters(input, largest.run.size, largest.run.model);
    const MeasureParameters measuring =
        read_measurements(input, largest.run, {}, {}, MPI_COMM_SELF);
    return std::max({generation_bytes_per_site(hmc) * lattice.local_volume,
                     scan.measures ? measurement_bytes(measuring, largest.run.model, lattice) : 0,
                     plan_trace_job(read_trace(input, 1), lattice.size, 1).bytes(lattice),
                     lattice.comm.rank == 0 ? loops_bytes(lattice.size) : 0});
}

void grow_chain(Supervisor& supervisor, const Job& frame, const Scan& scan, const ScanPoint& point,
                int replica, CnfgRange range) {
    Input input = point_input(scan, point, range);
    input.lines.push_back({"Parallel", "groups", "1", 0});
    const int ranks = ranks_in(supervisor.comm);
    const Layout team{frame.lattice.layout.grid, 1};
    if (!error_from([&] { choose_layout(point.run.size, ranks, team); }))
        input.lines.push_back(
            {"Parallel", "grid", format("%d %d", team.grid[dir_t], team.grid[dir_s]), 0});

    const ReplicaFiles chain = chain_of_point(point, replica);
    read_ensemble(input, read_run(input));  // for the settings in the logs
    const auto generate = [&](bool remove_old) {
        Input its_input = input;
        Generation generation = read_generation(its_input, chain);
        generation.remove_old = remove_old;
        return run_job(&supervisor, continuing("cusp-rhmc"), its_input, within(frame, chain.run),
                       {}, [&](Job& job) { generate_ensemble(job, generation); });
    };
    const auto survey = [&](const std::string& kind, auto* job) {
        Input its_input = input;
        const Run run = within(frame, measuring_run(chain, {kind}, supervisor.comm));
        return job(&supervisor, continuing("cusp-" + kind), its_input, run, chain.ensemble);
    };
    if (!generate(false) || !survey("trace", trace_ensemble)) return;
    if (scan.measures && !survey("measure", measure_ensemble)) return;
    if (scan.remove_old) generate(true);  // it has no trajectory left to run
}

CuspEstimate estimate_cusp(const Scan& scan, const ScanPoint& scan_point, CnfgRange range,
                           std::string& signs) {
    const AnalysisPoint point = read_point(scan, scan_point, range);
    Warnings complaints;
    if (!examine_chains(point, complaints).empty()) fail("%s", join(complaints, "; ").c_str());
    PointResults results;
    if (has_numbers(point, &Replica::traced)) add_trace_and_f(point, results);
    const Average* const f = find_average(results, "f");
    const std::int64_t expected = std::int64_t{length_of(range)} * scan_point.rule.replicas;
    if (f == nullptr || f->estimate.count < expected || !has_numbers(point, &Replica::controlled))
        fail("f can use only %td of its %td configurations: %s",
             f != nullptr ? f->estimate.count : 0, expected, join(point.warnings, "; ").c_str());
    CuspEstimate estimate{f->estimate.value, f->estimate.error, f->estimate.tau_int};
    if (!(estimate.error > 0) || !std::isfinite(estimate.f + estimate.error))
        fail("f = %g has the error %g", estimate.f, estimate.error);

    signs = signs_of_drift(point, *f);
    estimate.drifts = !signs.empty();
    return estimate;
}

Warnings write_point_results(const Scan& scan, const ScanPoint& scan_point, CnfgRange range,
                             Masses& masses) {
    const AnalysisPoint point = read_point(scan, scan_point, range);
    const PointResults results = analyse_point(point);
    Warnings warnings = write_results(point, results).warnings;
    for (std::size_t k = 0; k < measured_masses(scan); k++) {
        const std::string field = mass_fields[k], name = "mass_" + field;
        const Average* const mass = find_average(results, name);
        if (mass == nullptr) {
            if (k > 0)
                warnings.push_back(format("there is no effective mass of %s, so %s is nan",
                                          field.c_str(), name.c_str()));
            continue;
        }
        const Channel& channel = *find_channel(results, field);
        masses[k] = {mass->estimate.value, mass->estimate.error, predicted_value(results, name),
                     1.0 * channel.first, 1.0 * plateau_end(channel)};
    }
    if (!std::isnan(masses[0].value) && std::isnan(masses[0].loops))
        warnings.push_back("mass_x_loops is nan: " +
                           (results.loops ? "g is too small for one loop" : results.why_no_loops));
    return warnings;
}

}  // namespace opencusp
