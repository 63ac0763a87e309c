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

// ---- self_energies.cpp and on_shell.cpp: self-energies at one loop, and their values on the shell

/// What one loop adds to the kernel number `scalar`, times g, as a function of the distance.
struct SelfEnergy {
    int scalar = 0;
    Kernel local{};
    std::map<LinePair, Coefficient> bubble{};  ///< products of two scalar lines
};

SelfEnergy boson_self_energy(const InfiniteLattice& lattice, int field);

/// O becomes O + Sigma / g. On the shell N Sigma has eight equal eigenvalues and eight zeros, so d
/// gains an eighth of its trace.
SelfEnergy fermion_self_energy(const InfiniteLattice& lattice);

/// What it adds to 4 sinh^2(E / 2) at the momentum k along s, where E is the energy at tree level.
/// Where the particle can decay, this is the real part. k is at most pi. If a bubble has two
/// massless lines, it must be 0 or at least two cores.
double shift_on_shell(const InfiniteLattice& lattice, const SelfEnergy& sigma, double k);

}  // namespace opencusp
