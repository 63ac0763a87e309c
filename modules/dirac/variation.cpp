// The derivative of Re(left^+ O right) by the coefficients. In the notation of lanes.h, and with
// <u, v> the sum of u v over all lanes, the form is a sum over the sites of
//
//   <left, W F right> + <F' left, W right> + <left, sign E A right> + terms without coefficients,
//
// where F = L_t + sigma J L_s + (to eta) (y + J zeta (D_s - m/2) theta), and F' is F^* without y.
#include "dirac/lanes.h"

namespace opencusp {
namespace {

/// The lanes of <u, v>.
template <class V>
V products(const Four<V>& u, const Four<V>& v) {
    return u[0] * v[0] + u[1] * v[1] + u[2] * v[2] + u[3] * v[3];
}

/// by[M] += the lanes of <u, rho^M v>.
template <class L, class V = typename L::V>
void add_rho_products(const Four<V>& u, const Four<V>& v, V* by) {
    const Four<V> Jv = L::J(v);
    OPENCUSP_UNROLLED
    for (const RhoEntry& e : rho_entries) {
        const auto term = [&](int i, int j) { return u[i] * (e.real != 0 ? v[j] : Jv[j]); };
        by[e.M] += double(e.real + e.imaginary) * (term(e.row, e.column) - term(e.column, e.row));
    }
}

template <class L, class V = typename L::V>
void add_eta_terms(const double* c, double m, const Star<double>& left, const Star<double>& right,
                   V* by) {
    const auto eta = L::constant(on_eta) * L::load(left.centre);
    const auto chi = L::add_W(c + coefficient_W, L::load(right.centre));
    const auto minus_adjoint_W_eta = L::Conjugate::add_W(c + coefficient_W, eta);
    by[coefficient_y] += products(eta, chi);
    by[coefficient_y + 1] += products(eta, L::J(chi));
    by[coefficient_zeta] -=
        products(minus_adjoint_W_eta, L::J(theta_derivative<L>(right, m, 1.0))) +
        products(L::J(theta_derivative<L>(left, m, 1.0)), chi);

    const auto partner = exchanged<other_block>(L::template load<other_block>(right.centre));
    const auto with_real = L::constant(A_signs) * eta;
    const auto with_imaginary = -L::i_sign() / 2 * exchanged<other_half>(eta);
    OPENCUSP_UNROLLED
    for (int i = 0; i < 4; ++i) {
        OPENCUSP_UNROLLED
        for (int j = 0; j < 4; ++j) {
            by[A_real(i, j)] += with_real[i] * partner[j];
            if (j > i) by[A_imaginary(i, j)] += with_imaginary[i] * partner[j];
            if (j < i) by[A_imaginary(j, i)] -= with_imaginary[i] * partner[j];
        }
    }
}

[[gnu::flatten]] void vary_site(const double* c, double m, double weight, const Star<double>& left,
                                const Star<double>& right, double* sum) {
    constexpr int count = coefficient_zeta_left;  // the copies of zeta are counted at their origin
    Vector<double, lanes_a_part<double>> by[count] = {};
    for_each_register<double>([&]<class L>(L) {
        const double zeta = c[coefficient_zeta];
        add_rho_products<L>(
            L::load(left.centre),
            right_of_W<L>(right, 2.0, m, zeta, c[coefficient_y], c[coefficient_y + 1]),
            by + coefficient_W);
        add_rho_products<L>(right_of_W<typename L::Conjugate>(left, 2.0, m, zeta, 0.0, 0.0),
                            L::load(right.centre), by + coefficient_W);
        if constexpr (L::has_eta) add_eta_terms<L>(c, m, left, right, by);
    });
    OPENCUSP_UNROLLED
    for (int k = 0; k < count; ++k) sum[k] += weight * sum_of_lanes(by[k]);
}

}  // namespace

DiracVariation make_dirac_variation(const Lattice& lattice) {
    return {Field<double>(lattice, coefficient_count)};
}

void add_variation(const Dirac& dirac, double weight, const Spinor& left, const Spinor& right,
                   DiracVariation& variation) {
    const Halo<Complex> left_halo = fetch_halo(left, Boundary::antiperiodic);
    const Halo<Complex> right_halo = fetch_halo(right, Boundary::antiperiodic);
    for_each_site(*left.lattice, [&](int t, int s) {
        vary_site(dirac.coefficients.site(t, s), dirac.model.m, weight,
                  star_at(left, left_halo, t, s), star_at(right, right_halo, t, s),
                  variation.by_coefficient.site(t, s));
    });
}

}  // namespace opencusp
