// staggered, with the bosonic terms that give f a continuum limit through the order 1 / g
// (doc/model.md).
#include <numbers>

#include "discretisations/cells.h"

namespace opencusp {
namespace symbolic {
namespace {

void improved_cell(Cell& n) {
    using std::numbers::pi;
    const Coupling counterterms{
        .name = "counterterms",
        .what = "the list c_x c_z c_r c_m",
        .when_absent = {(pi - 7.5) / (8 * pi), (-pi - 3.5) / (8 * pi), (4 * pi + 12) / (8 * pi),
                        (12 - 4 * pi) / (8 * pi)}};
    // These digits are part of the definition, and belong to the counterterms above.
    const Coupling potential{.name = "potential",
                             .what = "the list v_1 v_2 v_3 v_4",
                             .when_absent = {0.51969, 0.06798, 0.03629, 0.02087}};
    const auto c = [&](int k) { return coupling(n, counterterms, k); };
    const auto v = [&](int k) { return coupling(n, potential, k - 1); };

    staggered_cell(n);

    const Symbol c_x = c(0), c_z = c(1), c_r = c(2), c_m = c(3), m = n.m;
    const auto [X_t, X_s, Z_t, Z_s] = link_squares(n);
    const Symbol z = length(site(n).z);
    const Symbol z_t = length(site(n, 1, 0).z), z_s = length(site(n, 0, 1).z);
    const Symbol h = 4 / pi * atan(norm(site(n).z)) - 1;

    const Symbol L_1 = c_x * (X_t - X_s) + c_z * (Z_t - Z_s) +
                       c_r * (norm(z_t - z) - norm(1 / z_s - 1 / z)) +
                       c_m * m * m / 4 * norm(z - 1 / z);
    const Symbol L_2 = h * (v(1) + h * (v(2) + h * (v(3) + h * v(4))));
    n.L.resize(3);
    n.L[1] = n.L[1] + L_1;
    n.L[2] = n.L[2] + L_2;
}

}  // namespace
}  // namespace symbolic

const Discretisation& improved() {
    static const Discretisation it = [] {
        Discretisation like_staggered = staggered();
        like_staggered.name = "improved";
        like_staggered.cell = record_cell(symbolic::improved_cell);
        return like_staggered;
    }();
    return it;
}

}  // namespace opencusp
