// Estimates of lengths, times and disk space. No result depends on them.
#include <algorithm>
#include <cmath>

#include "model/tree_level.h"
#include "scan/status.h"
#include "update/chain.h"

namespace opencusp {
namespace {

/// The time of a trajectory or a trace, in units of its own. Both take more iterations, and a
/// trajectory more steps, as the fields get rougher and the lattice larger.
double step_work(const Run& run) {
    const double g = run.model.g;
    return volume_of(run.size) * std::pow(1 + volume_of(run.size) / g, 0.25) * (1 + 10 / g);
}

double likely_last_of(const PointState& state) {
    if (state.is_finished) return state.range.last;
    const double most = state.point.rule.most;
    return std::max<double>(state.range.last, std::min(1.15 * state.likely_last, most));
}

double steps_left(const Scan& scan, const PointState& state) {
    const double all = state.point.rule.replicas * steps_up_to(scan, likely_last_of(state));
    return state.is_finished ? 0 : std::max(all - state.steps, 0.0);
}

/// The teams share the chains, but no chain is shared.
double wall_seconds(const ScanStatus& status,
                    const std::function<double(const PointState&)>& seconds) {
    double sum = 0, longest = 0;
    for (const PointState& state : status.points) {
        sum += seconds(state);
        longest = std::max(longest, seconds(state) / state.point.rule.replicas);
    }
    return std::max(sum / status.teams, longest);
}

/// Times some trajectories on a small lattice, in memory.
double seconds_a_unit(const Scan& scan) {
    Run run = scan.points.front().run;
    run.size = {24, 12};
    run.model = make_model(run.size, 50, 4, scan.discretisations.front());
    Input defaults;
    const Lattice lattice = make_lattice(MPI_COMM_SELF, run.size);
    Dynamics dynamics =
        make_dynamics(lattice, run.model, read_hmc_parameters(defaults, run.size, run.model));
    ChainState chain =
        start_chain(dynamics, gaussian_configuration(lattice, run.model, 1, 1), 1, 1);
    constexpr int warm_up = 8, timed = 16;
    for (int k = 0; k < warm_up; k++) advance_chain(dynamics, chain, true);
    const double started = wall_time();
    for (int k = 0; k < timed; k++) advance_chain(dynamics, chain, false);
    return (wall_time() - started) / timed / step_work(run);
}

/// A configuration's file in blocks of 4 KiB, and its rows in the tables and the logs.
double disk_bytes(const Scan& scan, const ScanPoint& point, double last) {
    const double file =
        4096 * std::ceil((boson_width * sizeof(double) * volume_of(point.run.size) + 8192) / 4096);
    const double rows =
        600 + 300.0 * scan.dtr_cnfg + 50 * scan.probes + 65.0 * point.run.size[dir_t];
    return point.rule.replicas * (last * rows + (scan.remove_old ? 0.6 : 1) * last * file);
}

}  // namespace

// The scatter of f on one configuration follows this to 30%, for N = 4 to 64 and g = 10 to 1000.
double guessed_last(const ScanPoint& point) {
    const Model& model = point.run.model;
    const double area = volume_of(point.run.size) * model.m * model.m;
    const double scatter = 0.8 / std::sqrt(area * model.m * model.g) * (1 + 10 / model.g);
    return point.rule.first - 1 + std::pow(scatter / point.rule.target, 2) / point.rule.replicas;
}

double steps_up_to(const Scan& scan, double last) {
    return scan.nth + last * (scan.dtr_cnfg + (scan.measures ? 2 : 1));
}

double work_left(const Scan& scan, const PointState& state) {
    return steps_left(scan, state) * step_work(state.point.run);
}

std::optional<double> seconds_left(const ScanStatus& status) {
    constexpr double fewest_steps = 20;
    double work = 0, time = 0;
    for (const PointState& state : status.points) {
        work += state.timed_steps * step_work(state.point.run);
        time += state.timed_seconds;
    }
    if (work == 0) return {};
    return wall_seconds(status, [&](const PointState& state) {
        return state.timed_steps >= fewest_steps
                   ? steps_left(status.scan, state) * state.timed_seconds / state.timed_steps
                   : work_left(status.scan, state) * time / work;
    });
}

std::string forecast_text(ScanStatus status, int ranks_a_team) {
    const Scan& scan = status.scan;
    const double unit = seconds_a_unit(scan) / ranks_a_team;
    std::string text =
        format("\n# %-38s %14s %14s %10s\n", "point", "configurations", "time", "disk");
    const auto seconds = [&](const PointState& state) { return work_left(scan, state) * unit; };
    double bytes = 0;
    for (PointState& state : status.points) {
        const ScanPoint& point = state.point;
        if (state.waiting.front().kind == TaskKind::analyse)
            error_from([&] {  // a point that cannot be read keeps the guess
                std::string signs;
                const CuspEstimate estimate = estimate_cusp(scan, point, state.range, signs);
                state.likely_last = needed_last(point.rule, state.range, estimate);
                state.is_finished =
                    decide_length(point.rule, state.range, estimate).stop != StopCause::none;
            });
        const double last = likely_last_of(state), disk = disk_bytes(scan, point, last);
        bytes += disk;
        text += format("# %-38s %14.0f %14s %10s%s\n", point.run.name.c_str(),
                       last * point.rule.replicas, duration_text(seconds(state)).c_str(),
                       bytes_text(disk).c_str(),
                       state.likely_last > point.rule.most ? ", cut short by ntr_max" : "");
    }
    return text + format(
                      "# estimated time: %s on these ranks\n# estimated disk space: %s\n"
                      "# Either may be wrong by a factor of 3, and by more below g = 20%s.\n",
                      duration_text(wall_seconds(status, seconds)).c_str(),
                      bytes_text(bytes).c_str(), scan.measures ? " or with determinants" : "");
}

}  // namespace opencusp
