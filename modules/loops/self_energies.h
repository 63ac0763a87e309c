// One-loop self-energies on the infinite lattice, and their values on the shell.
#pragma once

#include "loops/infinite_lattice.h"

namespace opencusp {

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
