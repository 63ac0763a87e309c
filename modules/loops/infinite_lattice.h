// The Feynman rules of the infinite lattice, where each line is a few shifts of a scalar one.
#pragma once

#include <optional>

#include "loops/feynman_rules.h"

namespace opencusp {

/// The inverse of a kernel that reaches one step in t, at one momentum along s. At the distance t
/// it is amplitude ratio^|t|, so that the energy is -ln ratio.
struct Decay {
    Coefficient amplitude = 0, ratio = 0;
    double hop = 0;  ///< the factor of 4 sin^2(p_t / 2) in the kernel
};

Decay decay_of(const Kernel& kernel, double p_s);
double energy_at(const Kernel& kernel, double q);

/// Whether the kernel vanishes at rest.
bool is_massless(const Kernel& kernel);

/// The sum over j of shifts[j] D(x - j), where D is the inverse of the kernel number `scalar`.
struct ShiftedScalar {
    int scalar = 0;
    Kernel shifts;
};

struct InfiniteLattice {
    /// Its lines hold only the distances within a cell.
    FeynmanRules rules;

    /// The kernels of the bosons, and last that of the fermions: the d(p) in P = N(p) / d(p).
    std::vector<Kernel> scalars;
    std::vector<ShiftedScalar> lines;  ///< numbered as in `rules`

    /// A massless line diverges at the momentum 0, and on the shell the diagrams cancel that. So
    /// all integrals cut it off alike, by this core (quadrature/gauss.h).
    double core = 0;
};

/// The number of the kernel of a boson, or without a field that of the fermions.
int scalar_of(const InfiniteLattice& lattice, std::optional<int> field);

/// Completes "there are no dispersion relations, since ...", or is empty.
std::string why_no_particles(const Model& model);

/// Needs a model with particles.
InfiniteLattice infinite_lattice(const Model& model, double core);

}  // namespace opencusp
