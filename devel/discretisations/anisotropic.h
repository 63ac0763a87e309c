// A discretisation that only the checks know: wilson, with a Wilson parameter of its own in t.
// That one also depends on m, so that B has hops in t. The bosons have one more term, too. This
// file is all that it takes to give both couplings an input tag and a place in every file.
#pragma once

#include "discretisations/cells.h"

namespace opencusp {
namespace symbolic {

inline void anisotropic_cell(Cell& n) {
    const auto [x, zM, phi, Phi] = site(n);
    const Symbol m = n.m, r_s = wilson_r(n), z = length(zM);
    const Symbol r_t = (1 + m) * coupling(n, {.name = "r_t",
                                              .what = "the Wilson parameter in t",
                                              .when_absent = {0.25},
                                              .bounds = above(0, 2)});
    const Symbol quartic =
        coupling(n, {.name = "quartic", .what = "the weight of m^2 |x|^4", .when_absent = {0.1}});
    const Number D_s_x = (site(n, 0, 1).x - site(n, 0, -1).x) / 2;
    const Six D_t_z = (site(n, 1, 0).z - site(n, -1, 0).z) / 2;

    const Matrix R = rho(zM);
    const Matrix Z = R / (z * z * z);
    const Matrix U = R / (z * z);
    const Matrix Y = 2 * (D_s_x - m * x / 2) / (z * z) * U;
    const Matrix A = (Phi - diagonal(sqrt(6) * phi)) / z + conj(R) * transpose(Phi) * Z +
                     i * rho(D_t_z, zM) / (z * z);

    const Shift D_t = (S_t - S_t_back) / 2, D_s = (S_s - S_s_back) / 2;
    const Shift W_t = r_t / 4 * (2 - S_t - S_t_back), W_s = r_s / 4 * (2 - S_s - S_s_back);

    n.H = {{theta_up, theta_up, U, W_t + i * W_s},
           {theta_down, theta_up, diagonal(i), D_t},
           {theta_down, theta_down, -adj(U), W_t - i * W_s},
           {eta_up, theta_up, i * Z, D_s - m / 2},
           {eta_up, eta_up, U, W_t - i * W_s},
           {eta_up, eta_up, Y / 2},
           {eta_down, theta_down, i * adj(Z), D_s - m / 2},
           {eta_down, eta_up, diagonal(i), D_t},
           {eta_down, eta_up, A},
           {eta_down, eta_down, -adj(U), W_t + i * W_s},
           {eta_down, eta_down, -adj(Y) / 2}};
    n.L = {classical_bosons(n) + quartic * m * m * norm(x) * norm(x)};
}

}  // namespace symbolic

inline const Discretisation& anisotropic() {
    static const Discretisation it{.name = "anisotropic",
                                   .cell = record_cell(symbolic::anisotropic_cell),
                                   .is_gamma5_hermitian = true};
    return it;
}

}  // namespace opencusp
