// The operator that keeps the U(1) of x (doc/model.md). The blocks of site (t, s) sit at
//
//   theta^i (t, s)    theta_i (t + 1/2, s)    eta^i (t, s + 1/2)    eta_i (t + 1/2, s + 1/2),
//
// so that every one-step difference is centred, and there are no doublers.
#include "discretisations/cells.h"

namespace opencusp {
namespace symbolic {
namespace {

struct Link {
    Six v;
    Symbol w;
    Matrix Z, Y;
};

/// The link in s that starts t steps after n.
Link link_in_s(Cell& n, int t, Symbol b) {
    const Site here = site(n, t, 0), next = site(n, t, 1);
    const Six u = unit(n, here.z, "z"), u_s = unit(n, next.z, "z");
    const Six v = unit(n, u + u_s, "u + u_s");
    const Symbol w = sqrt(length(here.z) * length(next.z));
    const Matrix Z = rho(v) / (w * w);
    return {v, w, Z, 2 * (b * (next.x - here.x) - n.m / 4 * (next.x + here.x)) / w * Z};
}

}  // namespace

void staggered_cell(Cell& n) {
    const Symbol m = n.m, b = link_factor(m);
    const auto [v, w, Z, Y] = link_in_s(n, 0, b);
    const auto [v_t, w_t, Z_t, Y_t] = link_in_s(n, 1, b);

    const Six e = unit(n, v + v_t, "v + v_t");
    const Matrix R = rho(e), Phi = site(n).Phi, phi = diagonal(site(n).phi);
    const Matrix A = hermitian(
        (Phi - sqrt(6) * phi + conj(R) * transpose(Phi) * R) / sqrt(w * w_t) + i * rho(v_t - v, e));
    const Matrix Zp = (Z + Z_t) / 2, Yp = (Y + Y_t) / 2;

    const Shift F_t = S_t - 1, F_s = b * (S_s - 1) - m / 4 * (S_s + 1);

    n.H = {{theta_down, theta_up, diagonal(i), F_t},
           {eta_up, theta_up, i * Z, F_s},
           {eta_up, eta_up, Y / 2},
           {eta_down, theta_down, i * adj(Zp), F_s},
           {eta_down, eta_up, diagonal(i), F_t},
           {eta_down, eta_up, A, (S_t + 1) / 2},
           {eta_down, eta_down, -adj(Yp) / 2}};
    n.L = {classical_bosons(n)};
}

}  // namespace symbolic

const Discretisation& staggered() {
    static const Discretisation it{.name = "staggered",
                                   .cell = record_cell(symbolic::staggered_cell),
                                   .half_step_t = true,
                                   .half_step_s = true,
                                   .mean_field_power = 3,
                                   .tuned_operator = "staggered",
                                   .tuned_force = true};
    return it;
}

}  // namespace opencusp
