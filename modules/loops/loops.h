// Lattice perturbation theory around the vacuum, for any discretisation (doc/loops.md).
// Nothing here is collective, and nothing depends on the model's g.
#pragma once

#include <functional>
#include <vector>

#include "model/cusp_series.h"
#include "opencusp/action.h"

namespace opencusp {

struct Loops {
    double f1 = 0, f2 = 0;  ///< f = 4 g + f1 + f2 / g
    double z2_1 = 0;        ///< <z^2> = 1 + z2_1 / g

    /// <|x(p)|^2> = 1 / (g (p^2 + m^2/2) + sigma_x[k]) at p = (2 pi k / Nt, 0), for 0 <= k < Nt.
    /// At k = 0 the mean of x is taken off.
    std::vector<double> sigma_x{};
};

constexpr int loop_steps = 6;

/// Bad input if m is so small or so large that rounding would spoil the result. The work comes in
/// `loop_steps` steps of about the same length.
Loops loop_coefficients(
    Extent size, const Model& model, const std::function<void()>& after_step = [] {});

/// The most memory that this takes.
double loops_bytes(Extent size);

inline double two_loop_cusp_anomaly(const Loops& loops, double g) {
    return tree_cusp_anomaly(g) + loops.f1 + loops.f2 / g;
}

}  // namespace opencusp
