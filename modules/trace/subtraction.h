// What is subtracted from B O^-1: B (alpha P - beta P W P) + gamma B0 P W P W P, where
// W = O - P^-1, and B0 is B for P's constant field. All is collective.
#pragma once

#include "opencusp/trace.h"

namespace opencusp {

/// The z^M for P: the mean. If that vanishes there is no P for it, and any other keeps the trace
/// exact.
std::array<double, 6> constant_field(const Bosons& fields);

/// Sets subtracts and the three coefficients. The tracer's solver and P are ready.
void choose_subtraction(Tracer& tracer, const Bosons& fields);

/// The first `count` of P x, -P W P x and P W P W P x.
std::vector<Spinor> series_terms(const Tracer& tracer, const Spinor& x, int count);

/// The shares of P and of -P W P that are taken from O^-1 in the tracer's variation.
inline std::array<double, 2> variation_shares(const Tracer& tracer) {
    const Subtraction kind = tracer.method.subtract;
    return {kind == Subtraction::none ? 1 : tracer.alpha,
            kind == Subtraction::quick ? tracer.beta : 0};
}

/// `set_configuration`. Unless it is null, `subtracted` gets what the variation leaves out of
/// Re Tr(O^-1 dO), as the derivative by the coefficients of the cell's O.
void set_configuration(Tracer& tracer, const Bosons& fields, std::uint64_t number,
                       Field<double>* subtracted);

// ---- What P gives exactly

/// Sets exact_part and `subtracted`, for the coefficients that have been chosen.
void add_exact_parts(Tracer& tracer, Field<double>* subtracted);

struct SecondOrderTraces {
    FreeTraces first;
    double B0PWPWP = 0;  ///< Tr(B0 P W P W P)
};

SecondOrderTraces second_order_traces(const Dirac& dirac, const FreeInverse& P);

}  // namespace opencusp
