// The operator of the source paper: central differences, and a Wilson term against their doublers
// (doc/model.md). All four blocks sit on the site.
#include "discretisations/cells.h"

namespace opencusp {
namespace symbolic {
namespace {

void wilson_cell(Cell& n) {
    const auto [x, zM, phi, Phi] = site(n);
    const Symbol m = n.m, r = wilson_r(n), z = length(zM);
    const Number D_s_x = (site(n, 0, 1).x - site(n, 0, -1).x) / 2;
    const Six D_t_z = (site(n, 1, 0).z - site(n, -1, 0).z) / 2;

    const Matrix R = rho(zM);
    const Matrix Z = R / (z * z * z);
    const Matrix U = R / (z * z);
    const Matrix Y = 2 * (D_s_x - m * x / 2) / (z * z) * U;
    const Matrix A = hermitian((Phi - diagonal(sqrt(6) * phi)) / z + conj(R) * transpose(Phi) * Z +
                               i * rho(D_t_z, zM) / (z * z));

    const Shift D_t = (S_t - S_t_back) / 2, D_s = (S_s - S_s_back) / 2;
    const Shift L_t = 2 - S_t - S_t_back, L_s = 2 - S_s - S_s_back;
    const Shift L_plus = r / 4 * (L_t + i * L_s), L_minus = r / 4 * (L_t - i * L_s);

    // Since U^T = -U, a term U L in H is the anticommutator {U, L} in O = H - H^T.
    n.H = {{theta_up, theta_up, U, L_plus},
           {theta_down, theta_up, diagonal(i), D_t},
           {theta_down, theta_down, -adj(U), L_minus},
           {eta_up, theta_up, i * Z, D_s - m / 2},
           {eta_up, eta_up, U, L_minus},
           {eta_up, eta_up, Y / 2},
           {eta_down, theta_down, i * adj(Z), D_s - m / 2},
           {eta_down, eta_up, diagonal(i), D_t},
           {eta_down, eta_up, A},
           {eta_down, eta_down, -adj(U), L_plus},
           {eta_down, eta_down, -adj(Y) / 2}};
    n.L = {classical_bosons(n)};
}

}  // namespace
}  // namespace symbolic

const Discretisation& wilson() {
    static const Discretisation it{.name = "wilson",
                                   .cell = record_cell(symbolic::wilson_cell),
                                   .is_gamma5_hermitian = true,
                                   .tuned_operator = "wilson",
                                   .tuned_force = true};
    return it;
}

}  // namespace opencusp
