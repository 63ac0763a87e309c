// What is subtracted from B O^-1: B (alpha P - beta P W P) + gamma B0 P W P W P, where
// W = O - P^-1, and B0 is B for P's constant field. All is collective.
#pragma once

#include "opencusp/trace.h"

namespace opencusp {

/// The z^M for P: the mean. If that vanishes there is no P for it, and any other keeps the trace
/// exact.
std::array<double, 6> constant_field(const Bosons& fields);

/// Sets subtracts, the three coefficients and exact_part. The tracer's solver and P are ready.
void prepare_subtraction(Tracer& tracer);

/// out = (the subtraction - B O^-1) x, from P x and O^-1 x. It overwrites both.
void apply_remainder(const Tracer& tracer, Spinor& free, Spinor& solution, Spinor& out);

/// How much of P is taken from O^-1 in the tracer's variation.
inline double free_share(const Tracer& tracer) {
    return tracer.method.subtract == Subtraction::none ? 1 : tracer.alpha;
}

// ---- What P gives exactly

struct SecondOrderTraces {
    FreeTraces first;
    double B0PWPWP = 0;  ///< Tr(B0 P W P W P)
};

SecondOrderTraces second_order_traces(const Dirac& dirac, const FreeInverse& P);

/// gradient += weight Re Tr(P dO/d(fields)), with P held fixed.
void add_free_gradient(const Dirac& dirac, const FreeInverse& P, double weight, Bosons& gradient);

}  // namespace opencusp
