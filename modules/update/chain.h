// The Markov chain: its state, its tuning, and one step of it.
#pragma once

#include "update/dynamics.h"

namespace opencusp {

// ---- Tuning

/// What thermalisation learns. All but the range is frozen afterwards. It is stored with every
/// configuration.
struct Tuning {
    double step = 0;      ///< no step is longer
    int turns = 0;        ///< how often the step size has changed direction
    int direction = 0;    ///< of its last change: +1 or -1
    SpectralRange seen;   ///< holds every spectrum so far
    SpectralRange range;  ///< of the rational functions for the action and the heat bath
};

/// A first guess, given the spectrum of the starting configuration.
Tuning first_tuning(const Dynamics& dynamics, std::int64_t volume, SpectralRange spectrum);

/// Moves the step size towards the wanted acceptance. dH may be infinite.
void tune_step(const HmcParameters& hmc, double dH, Tuning& tuning);

/// Keeps the range a margin away from a spectrum. A range that the input gave is widened only once
/// the spectrum has left it.
void widen_range(const HmcParameters& hmc, SpectralRange spectrum, Tuning& tuning);

/// The range for the force. It needs little margin, since it bears on the acceptance alone.
SpectralRange force_range(const Tuning& tuning);

/// Whether a measured spectrum, with its error, lies in the range.
bool covers(SpectralRange range, SpectralRange spectrum);

/// The smallest range that holds both.
SpectralRange hull(SpectralRange a, SpectralRange b);

// ---- The chain

/// All that the future of a chain depends on, besides the input.
struct ChainState {
    Bosons fields;
    SpectralRange spectrum;  ///< of these fields
    std::uint64_t seed = 1;
    std::uint64_t stream = 0;  ///< tells apart the chains of one seed
    int trajectory = 0;        ///< the number done
    int failures = 0;          ///< in a row, up to now
    Tuning tuning;
};

/// A chain at its start. Collective.
ChainState start_chain(Dynamics& dynamics, Bosons fields, std::uint64_t seed, std::uint64_t stream);

struct Trajectory {
    double length = 0;
    int steps = 0;
    double dH = 0;  ///< infinite after a failure
    bool accepted = false;
    std::int64_t iterations = 0;
    std::string failure;  ///< its cause, if there was one
};

/// One trajectory with its Metropolis step; a failed one is rejected. While thermalising it also
/// tunes. Otherwise the new spectrum may lie outside a range that the input gave: this step was
/// exact all the same, but the chain must not go on with that range. Collective.
Trajectory advance_chain(Dynamics& dynamics, ChainState& chain, bool thermalising);

}  // namespace opencusp
