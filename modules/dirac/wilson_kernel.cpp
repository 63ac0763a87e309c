// The tuned kernels of wilson for O, B and P.
//
// Each site needs chi = W psi at its neighbours. A sweep down the rows computes chi once a site and
// keeps three rows of it, so that W is applied twice a site in all.
#include "dirac/wilson_kernel.h"

#include <cmath>

namespace opencusp::wilson_kernel {
namespace {

// ---- Coefficients

/// O's coefficients. Those of B are the first nine, with m dy/dm for y.
std::vector<symbolic::Symbol> coefficients(symbolic::Cell& n) {
    using namespace symbolic;
    const Symbol r = wilson_r(n);
    const auto zeta = [&](int s) { return 4 / (r * length(site(n, 0, s).z)); };
    const Six W = rho_components(-element_of_H(n, theta_up, theta_up, hop_later));
    const Matrix A = element_of_H(n, eta_down, eta_up, hop_here);
    const Number y =
        r / 4 * zeta(0) * zeta(0) * (site(n, 0, 1).x - site(n, 0, -1).x - n.m * site(n).x);

    std::vector<Symbol> c(W.at.begin(), W.at.end());
    c.insert(c.end(), {zeta(0), y.real, y.imaginary});
    c.resize(coefficient_zeta_left);
    for (int j = 0; j < 4; ++j) {
        for (int k = j; k < 4; ++k) c[A_real(j, k)] = A.at[j][k].real;
        for (int k = j + 1; k < 4; ++k) c[A_imaginary(j, k)] = 2 * A.at[j][k].imaginary;
    }
    c.insert(c.end(), {zeta(-1) / 2, zeta(1) / 2});
    return c;
}

std::vector<symbolic::Symbol> varied_coefficients(symbolic::Cell& n) {
    std::vector<symbolic::Symbol> c = coefficients(n);
    c.resize(coefficient_zeta_left);
    return c;
}

std::vector<symbolic::Symbol> mass_coefficients(symbolic::Cell& n) {
    std::vector<symbolic::Symbol> c = coefficients(n);
    c.resize(coefficient_A);
    for (int k = coefficient_y; k < coefficient_A; ++k)
        c[k] = n.m * derivatives(c[k], {&n.m, 1})[0];
    return c;
}

// ---- O and its adjoint. O^+ = -O^*, so one kernel does both.

template <class Real, bool adjoint>
void multiply_by_W(const Real* c, const std::complex<Real>* psi, std::complex<Real>* chi) {
    for_each_register<Real, adjoint>(
        [&]<class L>(L) { L::store(chi, L::add_W(c + coefficient_W, L::load(psi))); });
}

/// The sum plain + J with_J. J costs an exchange of lanes, so all terms share one.
template <class V>
struct SplitSum {
    Four<V> plain, with_J;
};

/// The terms that act on chi: the hops of the Wilson term, and the way from eta to theta.
template <class L, class Real = typename L::Real>
SplitSum<typename L::V> terms_with_chi(const Real* c, Real m, const Star<Real>& chi) {
    auto with_J = -(L::constant(sigma_signs) * (L::load(chi.left) + L::load(chi.right)));
    const auto minus_derivative = [&](const typename L::Value& start) {
        constexpr auto eta = L::template load<other_field>;
        return start - c[coefficient_zeta_right] * eta(chi.right) +
               c[coefficient_zeta_left] * eta(chi.left) -
               m / 2 * c[coefficient_zeta] * eta(chi.centre);
    };
    if constexpr (!L::has_eta)
        with_J = minus_derivative(with_J);
    else if constexpr (L::has_theta)
        with_J += L::constant(on_theta) * exchanged<other_field>(minus_derivative({}));
    return {-(L::load(chi.earlier) + L::load(chi.later)), with_J};
}

/// Adds i E D_t psi + sign E A psi. With A = a + i b, that is J_signs E (J (D_t + b) psi - a psi).
template <class L, class Real = typename L::Real>
void add_terms_with_E(const Real* c, const Star<Real>& psi, SplitSum<typename L::V>& sum) {
    constexpr auto partner = L::template load<other_block>;
    auto twice_odd = partner(psi.later) - partner(psi.earlier);
    if constexpr (L::has_eta) {
        const auto eta = L::constant(on_eta) * partner(psi.centre);
        auto even = L::Value::of([&](int i) { return c[A_real(i, i)] * eta[i]; });
        OPENCUSP_UNROLLED
        for (int k = 4; k < 16; ++k) {
            const int i = k % 4;
            const int j = i ^ (k / 4);
            even[i] += c[A_real(i, j)] * eta[j];
            if (j > i) twice_odd[i] += c[A_imaginary(i, j)] * eta[j];
            if (j < i) twice_odd[i] -= c[A_imaginary(j, i)] * eta[j];
        }
        sum.plain -= L::constant(J_signs) * exchanged<other_block>(even);
    }
    sum.with_J += L::constant(J_signs) / 2 * exchanged<other_block>(twice_odd);
}

/// Adds W v.
template <class Real, class V>
void add_terms_with_W(const Real* w, const Four<V>& v, SplitSum<V>& sum) {
    OPENCUSP_UNROLLED
    for (const RhoEntry& e : rho_entries) {
        Four<V>& to = e.real != 0 ? sum.plain : sum.with_J;
        const Real sign = e.real + e.imaginary;
        to[e.row] += sign * (w[e.M] * v[e.column]);
        to[e.column] -= sign * (w[e.M] * v[e.row]);
    }
}

template <class Real, bool adjoint>
void apply_at_site(const Real* c, Real m, const Star<Real>& psi, const Star<Real>& chi,
                   std::complex<Real>* out) {
    for_each_register<Real, adjoint>([&]<class L>(L) {
        const auto inner = right_of_W<L>(psi, Real(4), m, c[coefficient_zeta], c[coefficient_y],
                                         c[coefficient_y + 1]);
        auto sum = terms_with_chi<L>(c, m, chi);
        add_terms_with_W(c + coefficient_W, inner, sum);
        forget_loads();
        add_terms_with_E<L>(c, psi, sum);
        const auto image = sum.plain + L::J(sum.with_J);
        L::store(out, adjoint ? -image : image);
        forget_loads();
    });
}

template <class Real, bool adjoint>
[[gnu::flatten, gnu::noinline]] void apply_on_tile(const DiracOf<Real>& dirac,
                                                   const SpinorOf<Real>& in, Tile tile,
                                                   std::complex<Real>* rows, SpinorOf<Real>& out) {
    const int first = tile.s_begin;
    const int count = tile.s_end - first;
    const Real m = dirac.model.m;
    const std::ptrdiff_t row = in.lattice->local[dir_s];
    const bool is_far = row >= tile_width;  // from a tile's row to its next, for the processor
    const auto chi_row = [&](int t) { return rows + (t + 1) % 3 * workspace_row + spinor_width; };
    const auto fill_chi = [&](int t, int s, int sites) {
        const Real* const c = site_or_halo(dirac.coefficients, dirac.coefficient_halo, t, s);
        const auto* const psi = site_or_halo(in, dirac.halo, t, s);
        auto* const chi = chi_row(t) + (s - first) * spinor_width;
        for (std::ptrdiff_t k = 0; k < sites; ++k)
            multiply_by_W<Real, adjoint>(c + k * coefficient_count, psi + k * spinor_width,
                                         chi + k * spinor_width);
    };

    for (int t = tile.t_begin - 2; t < tile.t_end; ++t) {
        fill_chi(t + 1, first, count);
        if (t < tile.t_begin) continue;
        fill_chi(t, first - 1, 1);
        fill_chi(t, tile.s_end, 1);
        const Real* const c = dirac.coefficients.site(t, first);
        const Star<Real> start = star_at(in, dirac.halo, t, first);
        const auto* const beyond = site_or_halo(in, dirac.halo, t, tile.s_end);
        const Star<Real> chi{chi_row(t), chi_row(t - 1), chi_row(t + 1), nullptr, nullptr};
        auto* const image = out.site(t, first);
        for (std::ptrdiff_t k = 0; k < count; ++k) {
            if (is_far) {
                prefetch(start.centre, (2 * row + k) * spinor_width, spinor_width);
                prefetch(c, (2 * row + k) * coefficient_count, coefficient_count);
                prefetch(image, (row + k) * spinor_width, spinor_width);
            }
            Star<Real> psi = moved_right(start, k);
            if (k == 0) psi.left = start.left;
            if (k == count - 1) psi.right = beyond;
            apply_at_site<Real, adjoint>(c + k * coefficient_count, m, psi, moved_right(chi, k),
                                         image + k * spinor_width);
        }
    }
}

// ---- B = W [ -J zeta (m/2) (exchange of theta and eta) + (to eta from eta) m dy/dm ]

[[gnu::flatten]] void mass_term_on_tile(const Dirac& B, const Spinor& in, Tile tile,
                                        Complex* /*rows*/, Spinor& out) {
    const double m = B.model.m;
    for (int t = tile.t_begin; t < tile.t_end; ++t)
        for (int s = tile.s_begin; s < tile.s_end; ++s) {
            const double* const c = B.coefficients.site(t, s);
            const Complex* const psi = in.site(t, s);
            for_each_register<double>([&]<class L>(L) {
                const auto eta = L::constant(on_eta) * L::load(psi);
                const auto other = exchanged<other_field>(L::template load<other_field>(psi));
                const auto with_J =
                    c[coefficient_y + 1] * eta - m / 2 * c[coefficient_zeta] * other;
                L::store(out.site(t, s),
                         L::add_W(c + coefficient_W, c[coefficient_y] * eta + L::J(with_J)));
            });
        }
}

// ---- P. For a constant z^M the terms of O(p) anticommute, so
//
//   P(p) = O(p)^+ / (sin^2 p_t + (sin^2 p_s + m^2/4) / z^4 + r^2 (L_t^2 + L_s^2) / (4 z^2)),
//
// where L_mu = 4 sin^2(p_mu / 2) and D_mu = i sin p_mu.

template <class Real>
[[gnu::flatten]] void invert_column(const FreeInverseOf<Real>& P, int k_s,
                                    std::complex<Real>* site) {
    double z2 = 0;
    for (const double component : P.z) z2 += component * component;
    std::array<Real, 6> W;
    for (int M = 0; M < 6; ++M) W[M] = P.model.r * P.z[M] / (4 * z2);
    const Real zeta = 4 / (P.model.r * std::sqrt(z2));
    const Real m = P.model.m;
    const auto s_factors =
        sine_and_laplacian<Real>(momentum(P.fft.lattice->size, P.fft.boundary, dir_s, k_s));
    const Real sin_s = s_factors[0];
    const Real L_s = s_factors[1];
    const Real weight = P.model.r * P.model.r / (4 * z2);
    const Real d_s = (sin_s * sin_s + m * m / 4) / (z2 * z2) + weight * L_s * L_s;

    for (const std::array<Real, 2>& t_factors : P.t_factors) {
        const Real sin_t = t_factors[0];
        const Real L_t = t_factors[1];
        const Real inverse_d = 1 / (d_s + sin_t * sin_t + weight * L_t * L_t);
        // Each part needs the others' input, so none is stored until all are done.
        Four<Vector<Real, lanes_a_part<Real>>> result[8 / lanes_a_part<Real>];
        int part = 0;
        for_each_register<Real>([&]<class L>(L) {
            const auto sigma = L::constant(sigma_signs);
            const auto v = L::load(site);
            const auto other = exchanged<other_field>(L::template load<other_field>(site));
            const auto Ev = exchanged<other_block>(L::template load<other_block>(site));
            const auto inner = (zeta * sin_s) * sigma * L::constant(J_signs) * other - 2 * L_t * v +
                               L::J(2 * L_s * sigma * v - zeta * m / 2 * other);
            result[part++] = inverse_d * L::Conjugate::add_W(W.data(), inner, -sin_t * Ev);
        });
        part = 0;
        for_each_register<Real>([&]<class L>(L) { L::store(site, result[part++]); });
        site += spinor_width;
    }
}

}  // namespace

template <class Real>
Kernels<Real> kernels(const RecordedCell& cell) {
    return {{compile_for_cell(cell, coefficients), apply_on_tile<Real, false>,
             apply_on_tile<Real, true>},
            {compile_for_cell(cell, mass_coefficients), mass_term_on_tile, nullptr},
            invert_column<Real>,
            vary<Real>,
            pull_back_for_cell(cell, varied_coefficients)};
}

template Kernels<float> kernels(const RecordedCell&);
template Kernels<double> kernels(const RecordedCell&);

}  // namespace opencusp::wilson_kernel

namespace opencusp {

int dirac_flops_per_site() {
    // For each real number of the result. Signs and exchanges of lanes count nothing.
    constexpr int W_twice = 11 + 12;
    constexpr int wilson_term = 7 + 3;
    constexpr int time_derivative = 3;
    constexpr int only_theta = 6;
    constexpr int only_eta = 5 + 14;
    return 32 * (W_twice + wilson_term + time_derivative) + 16 * (only_theta + only_eta);
}

}  // namespace opencusp
