// One step of the Markov chain.
#include "update/chain.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace opencusp {
namespace {

RandomStream stream_for(const ChainState& chain, Purpose purpose) {
    return {chain.seed, purpose, static_cast<std::uint64_t>(chain.trajectory), 0, chain.stream};
}

/// The length is random, so that no mode returns to its start every time. A given nstep is raised
/// in thermalisation, where the chain might be stuck with it.
Trajectory plan_trajectory(const HmcParameters& hmc, const ChainState& chain, bool thermalising) {
    Trajectory trajectory;
    const double u = random_uniform(stream_for(chain, Purpose::trajectory_length), 0);
    trajectory.length = hmc.tau * (1 + hmc.tau_spread * (2 * u - 1));
    const int tuned = static_cast<int>(std::ceil(trajectory.length / chain.tuning.step));
    trajectory.steps = hmc.nstep == 0 || thermalising ? std::max(tuned, hmc.nstep) : hmc.nstep;
    return trajectory;
}

/// Far from equilibrium dH grows with the volume, and small steps do not cure the part of it that
/// comes from the loose forces. So the first trajectories of thermalisation are forgiven some of
/// it.
double cold_start_allowance(const ChainState& chain) {
    const double modes = spinor_width * chain.fields.lattice->volume;
    return std::ldexp(0.01 * modes, -chain.trajectory);
}

struct Proposal {
    Bosons fields;
    SpectralRange spectrum;
    double dH = 0;
};

Proposal propose(Dynamics& dynamics, const ChainState& chain, const Trajectory& trajectory,
                 bool thermalising) {
    const HmcParameters& hmc = dynamics.hmc;
    Pseudofermion& fermion = dynamics.fermion;
    Motion motion =
        start_motion(dynamics.kinetics, chain.fields, stream_for(chain, Purpose::momenta));
    Bosons& fields = motion.fields;
    const double old_energy = bosonic_energy(dynamics, motion);
    const double old_S_F =
        draw_pseudofermion(fermion, fields, chain.spectrum, dynamics.heat_bath, hmc.action.stop,
                           stream_for(chain, Purpose::pseudofermion));
    integrate(dynamics, trajectory.length, trajectory.steps, motion);

    // S_F is positive, so this proposal has no chance, and its spectrum may be anything.
    const double gain = bosonic_energy(dynamics, motion) - old_energy;
    if (!(gain < old_S_F + 1000))
        fail("the energy blew up. Raise nstep or lower inner_step in [HMC parameters].");

    // The ends of the spectrum cost iterations. A tuned range has a margin, and needs them only
    // roughly.
    const bool needs_ends = thermalising || hmc.range || hmc.integrator != Integrator::gauss;
    const Quadrature expansion =
        expand_action(fermion, fields, dynamics.action,
                      {std::min(hmc.action.stop.res, hmc.action.tolerance), hmc.action.stop.nmx},
                      needs_ends ? spectrum_accuracy : 0.5);
    // Outside the range, a function made for the occasion keeps the Metropolis step exact.
    const SpectralRange spectrum{expansion.spectrum.lowest, expansion.spectrum.highest};
    const RationalFunction r =
        covers(chain.tuning.range, spectrum)
            ? dynamics.action
            : approximate_power(-0.25, spectrum.lo / 2, spectrum.hi * 2, hmc.action.tolerance);
    const double S_F = pseudofermion_weight(motion) * pseudofermion_action(expansion, r);
    return {std::move(fields), spectrum, gain + (S_F - old_S_F)};
}

}  // namespace

ChainState start_chain(Dynamics& dynamics, Bosons fields, std::uint64_t seed,
                       std::uint64_t stream) {
    ChainState chain;
    chain.fields = std::move(fields);
    chain.seed = seed;
    chain.stream = stream;
    chain.spectrum = measure_spectrum(dynamics.fermion, chain.fields, dynamics.hmc.action.stop.nmx,
                                      stream_for(chain, Purpose::spectrum));
    chain.tuning = first_tuning(dynamics, chain.fields.lattice->volume, chain.spectrum);
    return chain;
}

Trajectory advance_chain(Dynamics& dynamics, ChainState& chain, bool thermalising) {
    set_ranges(dynamics, chain.tuning.range, force_range(chain.tuning));
    ++chain.trajectory;
    Trajectory trajectory = plan_trajectory(dynamics.hmc, chain, thermalising);
    dynamics.fermion.iterations = 0;
    try {
        Proposal proposal = propose(dynamics, chain, trajectory, thermalising);
        trajectory.dH = proposal.dH;
        const double allowance = thermalising ? cold_start_allowance(chain) : 0;
        trajectory.accepted = random_uniform(stream_for(chain, Purpose::metropolis), 0) <
                              std::exp(allowance - proposal.dH);
        if (trajectory.accepted) {
            chain.fields = std::move(proposal.fields);
            chain.spectrum = proposal.spectrum;
        }
        chain.failures = 0;
    } catch (const Error& error) {
        trajectory.dH = std::numeric_limits<double>::infinity();
        trajectory.failure = error.what();
        ++chain.failures;
    }
    trajectory.iterations = dynamics.fermion.iterations;
    if (thermalising) {
        // A large dH that passes comes from a cold start, and says little about the step size.
        if (!trajectory.accepted || std::abs(trajectory.dH) < 3)
            tune_step(dynamics.hmc, trajectory.dH, chain.tuning);
        chain.tuning.seen = hull(chain.tuning.seen, chain.spectrum);
    }
    if (thermalising || !dynamics.hmc.range)
        widen_range(dynamics.hmc, chain.spectrum, chain.tuning);
    return trajectory;
}

}  // namespace opencusp
