// What the checks of the update module share.
#pragma once

#include "support/chance.h"
#include "support/check.h"
#include "update/chain.h"

namespace opencusp {

/// Dynamics with the defaults of cusp-rhmc, but for these lines of [HMC parameters].
inline Dynamics dynamics_with(const Lattice& lattice, const Model& model,
                              const std::string& lines) {
    Input input = parse_input("[HMC parameters]\n" + lines + "\n");
    return make_dynamics(lattice, model, read_hmc_parameters(input, lattice.size, model));
}

/// A chain from tree-level fluctuations, after `nth` trajectories of thermalisation.
inline ChainState thermalised_chain(const Lattice& lattice, Dynamics& dynamics, int nth,
                                    std::uint64_t seed = 1) {
    ChainState chain =
        start_chain(dynamics, gaussian_configuration(lattice, dynamics.model, seed, 0), seed, 0);
    while (chain.trajectory < nth) advance_chain(dynamics, chain, true);
    set_ranges(dynamics, chain.tuning.range, force_range(chain.tuning));
    return chain;
}

inline double pseudofermion_action(Pseudofermion& fermion, const Bosons& fields,
                                   const RationalFunction& r, const StopRule& stop) {
    return pseudofermion_action(expand_action(fermion, fields, r, stop, spectrum_accuracy), r);
}

}  // namespace opencusp
