// What a run tells of its trajectories, in its table and its log.
#include <cmath>

#include "update/run.h"

namespace opencusp {
namespace {

/// The correlator of x at p_s = 0 and a distance of Nt / 4, a probe of the slowest modes of x.
double distant_x_correlator(const Bosons& fields) {
    const Lattice& lattice = *fields.lattice;
    const int Nt = lattice.size[dir_t];
    std::vector<double> slice(2 * Nt);
    for (std::int64_t n = 0; n < lattice.local_volume; ++n)
        for (int k = 0; k < 2; ++k)
            slice[2 * global_coordinates(lattice, n)[dir_t] + k] += fields.site(n)[field_x + k];
    global_sum(lattice.comm, slice);
    double sum = 0;
    for (int k = 0; k < 2 * Nt; ++k) sum += slice[k] * slice[(k + 2 * (Nt / 4)) % (2 * Nt)];
    return sum / lattice.volume;
}

TableHeader history_header(const Run& run, const Generation& generation) {
    Parameters parameters = common_parameters(run, generation.ensemble);
    parameters.insert(parameters.end(),
                      {{"nth", std::to_string(generation.schedule.nth)},
                       {"dtr_cnfg", std::to_string(generation.schedule.dtr_cnfg)},
                       {"mu", number_text(generation.hmc.mu)},
                       {"preconditioner", generation.hmc.preconditioner ? "1" : "0"}});
    return {parameters, history_columns()};
}

}  // namespace

std::vector<std::string> history_columns() {
    return {"traj",  "dH",    "accepted", "S_B",   "mdSB_dm",    "z2",    "x_corr",
            "Q_min", "Q_max", "length",   "nstep", "iterations", "failed"};
}

Row history_row(const Model& model, const ChainState& chain, const Trajectory& trajectory) {
    return {static_cast<double>(chain.trajectory),
            trajectory.dH,
            trajectory.accepted ? 1.0 : 0.0,
            bosonic_action(model, chain.fields),
            bosonic_mass_derivative(model, chain.fields),
            mean_z_squared(chain.fields),
            distant_x_correlator(chain.fields),
            chain.spectrum.lo,
            chain.spectrum.hi,
            trajectory.length,
            static_cast<double>(trajectory.steps),
            static_cast<double>(trajectory.iterations),
            trajectory.failure.empty() ? 0.0 : 1.0};
}

OutputFile open_history(Job& job, const Generation& generation,
                        const std::optional<Checkpoint>& checkpoint) {
    OutputFile file;
    on_root(job.team, [&] {
        const std::string path = table_path(job.run, "rhmc");
        file = open_table(path, history_header(job.run, generation), job.append);
        const Table table = read_table(path);
        const int rows_end =
            row_count(table) == 0 ? 0 : static_cast<int>(table_column(table, "traj").back());
        const int done = checkpoint ? checkpoint->chain.trajectory : 0;
        const Schedule& schedule = generation.schedule;

        // A mistyped cnfg_dir must not cost the table its rows.
        if (!checkpoint && rows_end > schedule.nth + schedule.dtr_cnfg)
            bad_input(
                "%s reaches trajectory %d, but %s has no configuration of \"%s\". Restore "
                "the newest one, or remove the table to start again.",
                path.c_str(), rows_end, generation.ensemble.cnfg_dir.c_str(),
                generation.ensemble.name.c_str());
        if (rows_end > done) drop_rows_after(file, done);
        if (rows_end < done) append_rows(file, {checkpoint->row});
        if (rows_end < done - 1)
            announce_warning(job, format("%s has lost the trajectories %d to %d", path.c_str(),
                                         rows_end + 1, done - 1));
    });
    return file;
}

void log_trajectory(Job& job, const ChainState& chain, const Trajectory& trajectory, double seconds,
                    Tally& tally) {
    ++tally.trajectories;
    tally.accepted += trajectory.accepted ? 1 : 0;
    tally.failed += trajectory.failure.empty() ? 0 : 1;
    tally.exp_minus_dH += std::exp(-trajectory.dH);
    tally.seconds += seconds;

    log_line(job.log, "\nTrajectory no %d", chain.trajectory);
    if (!trajectory.failure.empty())
        log_line(job.log, "Failed and rejected: %s", trajectory.failure.c_str());
    log_line(job.log, "dH = %+.2e, iac = %d, length = %.3f, nstep = %d", trajectory.dH,
             trajectory.accepted ? 1 : 0, trajectory.length, trajectory.steps);
    log_line(job.log, "Solver iterations = %lld, spectrum = [%.2e, %.2e]",
             static_cast<long long>(trajectory.iterations), chain.spectrum.lo, chain.spectrum.hi);
    log_line(job.log, "Acceptance rate = %.3f",
             static_cast<double>(tally.accepted) / tally.trajectories);
    log_line(job.log, "Time per trajectory = %.2e sec (average = %.2e sec)", seconds,
             tally.seconds / tally.trajectories);
}

void log_tuning(Job& job, const Dynamics& dynamics, const Tuning& tuning) {
    const auto log_function = [&](const char* use, const RationalFunction& r) {
        log_line(job.log, "Rational function for the %s: %zu poles on [%g, %g], error %.1e", use,
                 r.shift.size(), r.lo, r.hi, r.error);
    };
    log_line(
        job.log, "\nTuned step size = %.4g%s", tuning.step,
        dynamics.hmc.nstep > 0 ? " (in use only in thermalisation, since nstep is given)" : "");
    log_function("heat bath", dynamics.heat_bath);
    log_function("action", dynamics.action);
    log_function("force", dynamics.force);
}

void announce_tally(Job& job, const std::string& title, const Tally& tally) {
    if (tally.trajectories == 0) return;
    const double count = tally.trajectories;
    log_line(job.log, "%s", "");
    announce(job, format("%s: %s: %d trajectories, acceptance %.1f%%, %.3g s each",
                         job.run.name.c_str(), title.c_str(), tally.trajectories,
                         100 * tally.accepted / count, tally.seconds / count));
    log_line(job.log, "<exp(-dH)> = %.4g", tally.exp_minus_dH / count);
    if (tally.failed > 0)
        announce_warning(job, format("%d of them failed and were rejected; the log has the causes",
                                     tally.failed));
}

}  // namespace opencusp
