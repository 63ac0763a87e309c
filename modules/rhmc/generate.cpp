// The run of cusp-rhmc: trajectories, rows and checkpoints, until it is done or has to stop.
//
// A checkpoint holds all that steers the chain, and the row of its own trajectory. All earlier rows
// reach the disk before it. So a run that is killed at any moment resumes to the same bits.
#include <cmath>
#include <utility>

#include "rhmc/run.h"

namespace opencusp {
namespace {

struct Generator {
    Job& job;
    Generation generation;  ///< with the replica's ensemble
    Dynamics dynamics{};
    Checkpoint state{};
    int saved = -1;  ///< the trajectory of the last checkpoint

    // On rank 0.
    Claim claim{};
    ChainTable table{};
    ChainRecord record{};
};

bool is_thermalising(const Generator& run) {
    return run.state.chain.trajectory < run.generation.schedule.nth;
}

bool needs_wider_range(const Generator& run) {
    return !is_thermalising(run) && !covers(run.state.chain.tuning.range, run.state.chain.spectrum);
}

bool may_widen_range(const Generator& run) {
    return run.generation.widens_range || !run.generation.hmc.range;
}

SpectralRange wider_range(const ChainState& chain) {
    return hull(chain.tuning.range, {chain.spectrum.lo / 100, chain.spectrum.hi * 4});
}

/// Empty if the chain may go on with its range.
std::string range_complaint(const Generator& run) {
    const ChainState& chain = run.state.chain;
    const SpectralRange range = chain.tuning.range;
    if (may_widen_range(run) || !needs_wider_range(run)) return "";
    const SpectralRange wider = wider_range(chain);
    return format(
        "the spectrum [%.3g, %.3g] is not safely inside the range [%g, %g] of the "
        "rational functions. Set \"range %.2g %.2g\" in [HMC parameters]",
        chain.spectrum.lo, chain.spectrum.hi, range.lo, range.hi, wider.lo, wider.hi);
}

void save(Generator& run) {
    const int trajectory = run.state.chain.trajectory;
    if (run.saved == trajectory) return;
    on_root(run.job.team, [&] { flush_to_disk(run.table.file); });
    const std::string path = write_checkpoint(run.job, run.claim, run.generation, run.state);
    on_root(run.job.team, [&] {
        require_claim(run.claim);
        remove_superseded(run.job, run.generation, trajectory, run.record);
    });
    log_line(run.job.log, "%s %s",
             configuration_number(run.generation.schedule, trajectory) > 0
                 ? "Configuration exported to"
                 : "Checkpoint written to",
             path.c_str());
    run.saved = trajectory;
}

/// Sets the state, and returns whether that is from a checkpoint. All refusals come from here, and
/// no file changes.
bool find_start(Generator& run) {
    Job& job = run.job;
    Generation& generation = run.generation;
    on_root(job.team,
            [&] { run.record = job.append ? read_chain_record(job.run) : ChainRecord{}; });
    std::optional<Checkpoint> found = find_checkpoint(job, generation, run.record);
    const bool resumes = found.has_value();
    run.dynamics = make_dynamics(job.lattice, job.run.model, generation.hmc);
    run.state =
        resumes ? std::move(*found) : Checkpoint{first_chain(job, generation, run.dynamics), {}};
    on_root(job.team, [&] { inspect_history(job, generation, run.state.chain, run.record); });
    const std::string complaint = range_complaint(run);
    if (!complaint.empty() && run.state.chain.trajectory < generation.schedule.ntr)
        bad_input("%s.", complaint.c_str());
    return resumes;
}

void start_or_resume(Generator& run) {
    Job& job = run.job;
    const Generation& generation = run.generation;
    const bool resumes = find_start(run);
    run.table = open_history(job, run.claim, generation, run.state, run.record);
    const int done = run.state.chain.trajectory;
    const std::string chain = chain_name(job.run, generation, run.state.chain);
    on_root(job.team, [&] {
        require_claim(run.claim);
        set_damaged_aside(job, generation, done, run.record);
        run.record = read_chain_record(job.run);  // without the rows that have been dropped
        run.record.chain = chain;
        require_claim(run.claim);
        remove_superseded(job, generation, done, run.record);
    });
    if (resumes) {
        run.saved = done;
        announce(job, format("%s: continuing after trajectory %d", job.run.name.c_str(), done));
        if (!generation.start_file.empty() &&
            !has_started_from_file(job, generation, run.state.chain))
            announce_warning(job, generation.start_file +
                                      " is not used: -c starts a new chain, and this run has one "
                                      "already. To start from that file, choose another run name.");
    } else {
        log_line(job.log, "\nStarting from %s",
                 generation.start_file.empty() ? "tree-level fluctuations"
                                               : generation.start_file.c_str());
    }
    log_line(job.log, "Chain %s", chain.c_str());
    save(run);
}

/// Sums over the trajectories of this job, since its start or the end of thermalisation.
struct Tally {
    int trajectories = 0;
    int accepted = 0;
    int failed = 0;
    double exp_minus_dH = 0;
    double seconds = 0;
};

/// Adds a trajectory to the tally and to the log.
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

/// The step size and the rational functions in force.
void log_tuning(Generator& run) {
    Dynamics& dynamics = run.dynamics;
    const Tuning& tuning = run.state.chain.tuning;
    set_ranges(dynamics, tuning.range, force_range(tuning));
    const auto log_function = [&](const char* use, const RationalFunction& r) {
        log_line(run.job.log, "Rational function for the %s: %zu poles on [%g, %g], error %.1e",
                 use, r.shift.size(), r.lo, r.hi, r.error);
    };
    log_line(
        run.job.log, "\nTuned step size = %.4g%s", tuning.step,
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

void run_trajectory(Generator& run, Tally& tally) {
    Job& job = run.job;
    ChainState& chain = run.state.chain;
    const Schedule& schedule = run.generation.schedule;
    const SpectralRange range = chain.tuning.range;
    if (may_widen_range(run) && needs_wider_range(run)) chain.tuning.range = wider_range(chain);
    const double started = wall_time();
    const Trajectory trajectory = advance_chain(run.dynamics, chain, is_thermalising(run));
    run.state.row = history_row(job.run.model, chain, trajectory);
    log_trajectory(job, chain, trajectory, wall_time() - started, tally);
    if (chain.tuning.range.lo != range.lo || chain.tuning.range.hi != range.hi)
        log_line(job.log, "Range widened to [%g, %g]", chain.tuning.range.lo,
                 chain.tuning.range.hi);
    if ((chain.trajectory - schedule.nth) % schedule.dtr_cnfg == 0) save(run);
    const double fields = fields_fingerprint(chain.fields);
    on_root(job.team, [&] {
        require_claim(run.claim);
        append_chain_rows(run.table, {run.state.row}, fields);
    });

    if (chain.failures >= run.generation.hmc.max_failures) {
        save(run);
        fail("stopped at a checkpoint after trajectory %d, since %d in a row have failed: %s",
             chain.trajectory, chain.failures, trajectory.failure.c_str());
    }
    const std::string complaint = range_complaint(run);
    if (!complaint.empty() && chain.trajectory < schedule.ntr) {
        save(run);
        fail(
            "stopped at a checkpoint after trajectory %d, with no bias so far: %s, and continue "
            "with -a.",
            chain.trajectory, complaint.c_str());
    }
}

void run_trajectories(Generator& run) {
    Job& job = run.job;
    const ChainState& chain = run.state.chain;
    const Schedule& schedule = run.generation.schedule;
    ScopedProgress progress = start_job_progress(job, "trajectory", chain.trajectory, schedule.ntr);
    Tally tally;
    while (chain.trajectory < schedule.ntr && !stop_requested(job)) {
        run_trajectory(run, tally);
        show_progress(progress, chain.trajectory,
                      format("acceptance %.0f%%", 100.0 * tally.accepted / tally.trajectories));
        if (chain.trajectory != schedule.nth) continue;
        clear_progress(progress);
        announce_tally(job, "thermalisation", std::exchange(tally, {}));
        log_tuning(run);
    }
    clear_progress(progress);
    save(run);
    announce_tally(job, is_thermalising(run) ? "thermalisation" : "production", tally);
    if (!is_thermalising(run) && tally.trajectories >= 10 &&
        2 * tally.accepted < tally.trajectories)
        announce_warning(job, "the acceptance is low. Set a larger nstep in [HMC parameters].");
}

}  // namespace

double generation_bytes_per_site(const HmcParameters& hmc) {
    // The solver holds a vector a pole in each precision. Rough fields take up to 30 poles.
    std::size_t poles = 30;
    if (const auto& range = hmc.range)
        poles = approximate_power(-0.25, range->lo, range->hi, hmc.action.tolerance).shift.size();
    return (1.5 * poles + 14) * spinor_width * sizeof(Complex) + 10 * boson_width * sizeof(double);
}

void generate_ensemble(Job& job, const Generation& generation) {
    Generator run{job, generation};
    Ensemble& ensemble = run.generation.ensemble;
    ensemble.source = Source::stored;
    on_root(job.team, [&] {
        if (job.lattice.group == 0) warn_of_other_files(job, ensemble);
    });
    if (job.lattice.layout.groups > 1)
        ensemble.name = replica_name(ensemble.name, job.lattice.group);

    const std::vector<Guarded> files{
        guarded_ensemble(ensemble),
        guarded_files({table_path(job.run, "rhmc")}, {checkpoint_path(job.run)})};
    const auto rehearse = [&] { find_start(run); };
    with_claim(job, files, rehearse, [&](const Claim& claim) {
        run.claim = claim;
        start_or_resume(run);
        log_tuning(run);
        run_trajectories(run);
    });

    const Schedule& schedule = generation.schedule;
    const int done = run.state.chain.trajectory;
    const int newest = (done - schedule.nth) / schedule.dtr_cnfg;
    std::string line =
        format(done > schedule.ntr ? "%s: %d trajectories were done already, and ntr is only %d"
                                   : "%s: %d of %d trajectories done",
               job.run.name.c_str(), done, schedule.ntr);
    if (newest > 0) line += "; the newest configuration is " + configuration_path(ensemble, newest);
    announce(job, line);
}

}  // namespace opencusp
