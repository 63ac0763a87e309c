// What several discretisations have in common.
#pragma once

#include "cell/cell.h"
#include "discretisations/discretisation.h"

namespace opencusp::symbolic {

/// With this b, small fluctuations have exactly the kernels p^2 + M^2.
inline Symbol link_factor(Symbol m) {
    return sqrt(1 + m * m / 16);
}

/// The squared terms of x and of z^M on the two links that start at n.
struct LinkSquares {
    Symbol X_t, X_s, Z_t, Z_s;
};

inline LinkSquares link_squares(const Cell& n) {
    const Site here = site(n), later = site(n, 1, 0), right = site(n, 0, 1);
    const Symbol m = n.m, b = link_factor(m), z2_z2_s = norm(here.z) * norm(right.z);
    const auto in_t = [&](const auto& q, const auto& q_t) {
        return norm(b * (q_t - q) + m / 4 * (q_t + q));
    };
    const auto in_s = [&](const auto& q, const auto& q_s) {
        return norm(b * (q_s - q) - m / 4 * (q_s + q)) / z2_z2_s;
    };
    return {in_t(here.x, later.x), in_s(here.x, right.x), in_t(here.z, later.z),
            in_s(here.z, right.z)};
}

/// L[0], the term of order g in the bosonic action.
inline Symbol classical_bosons(const Cell& n) {
    const auto [X_t, X_s, Z_t, Z_s] = link_squares(n);
    return X_t + X_s + Z_t + Z_s + auxiliary_squares(n);
}

void staggered_cell(Cell& n);

}  // namespace opencusp::symbolic
