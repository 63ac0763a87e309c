// The operator's algebra on vector registers.
//
// For each i = 0..3, a site holds 8 reals in a row: Re and Im of theta^i, theta_i, eta^i, eta_i.
// These are the lanes. Since R^+ = -R^*, the odd blocks see the conjugates of the matrices that
// the even ones see. So with
//
//   J = diag(i, -i, i, -i),   sigma = diag(1, 1, -1, -1),   E = exchange of blocks 0, 1 and 2, 3,
//
// and with a matrix a + i b read as a + J b, all four blocks obey one formula:
//
//   O = {W, L_t + sigma J L_s} + i E D_t
//       + (to theta from eta)  -J (D_s + m/2) zeta W
//       + (to eta from theta)   J zeta W (D_s - m/2)
//       + (to eta from eta)     y W + sign E A,      sign = -1 on eta^i and +1 on eta_i.
//
// Its coefficients are the same in every lane, so a single spinor fills the registers, on any
// lattice. A register holds 8, 4 or 2 of the lanes; a kernel runs once for each such part.
#pragma once

#include "dirac/algebra.h"
#include "fields/simd.h"

// Loops over i must be unrolled, for their values to stay in registers.
#define OPENCUSP_UNROLLED _Pragma("GCC unroll 16")

namespace opencusp {

/// Lane l ^ mask holds the other one of Re and Im, of the blocks that E swaps, of theta and eta.
enum LaneMask { same_lane = 0, other_half = 1, other_block = 2, other_field = 4 };

/// A number for each block.
using BlockPattern = std::array<int, 4>;
constexpr BlockPattern on_theta = {1, 1, 0, 0};
constexpr BlockPattern on_eta = {0, 0, 1, 1};
constexpr BlockPattern on_all = {1, 1, 1, 1};
constexpr BlockPattern sigma_signs = {1, 1, -1, -1};
constexpr BlockPattern J_signs = {1, -1, 1, -1};
constexpr BlockPattern A_signs = {0, 0, -1, 1};

template <class Real>
constexpr int lanes_a_part = register_lanes<Real> < 8 ? register_lanes<Real> : 8;

/// One register's share of the 8 lanes. With `conjugate`, it computes with O^* in place of O.
template <class Scalar, int part, bool conjugate>
struct Lanes {
    using Real = Scalar;
    using V = Vector<Real, lanes_a_part<Real>>;
    using Four = std::array<V, 4>;
    using Conjugate = Lanes<Real, part, !conjugate>;
    using Site = std::complex<Real>;

    static constexpr int width = lanes_a_part<Real>;
    static constexpr int parts = 8 / width;
    static constexpr bool has_theta = part * width < 4;
    static constexpr bool has_eta = (part + 1) * width > 4;

    /// The register of component i that holds the lanes l ^ mask. `exchange_lanes<mask>` then puts
    /// them in order; it can wait until several such registers have been combined.
    template <int mask = same_lane>
    static V load(const Site* site, int i) {
        return reinterpret_cast<const V*>(site)[i * parts + (part ^ (mask / width))];
    }

    /// All four components, with the lanes in order.
    template <int mask = same_lane>
    static Four load_all(const Site* site) {
        Four v;
        OPENCUSP_UNROLLED
        for (int i = 0; i < 4; ++i) v[i] = exchange_lanes<mask>(load<mask>(site, i));
        return v;
    }

    static void store(Site* site, const Four& v) {
        OPENCUSP_UNROLLED
        for (int i = 0; i < 4; ++i) reinterpret_cast<V*>(site)[i * parts + part] = v[i];
    }

    /// The pattern in these lanes, times `real` in those of Re and `imaginary` in those of Im.
    static V constant(const BlockPattern& pattern, int real = 1, int imaginary = 1) {
        std::array<Real, 8> lanes{};
        OPENCUSP_UNROLLED
        for (int l = 0; l < 8; ++l) lanes[l] = pattern[l / 2] * (l % 2 == 0 ? real : imaginary);
        return from_pattern<V>(lanes, part * width);
    }

    /// i v and J v are these signs times exchange_lanes<other_half>(v).
    static V i_sign() { return constant(on_all, conjugate ? 1 : -1, conjugate ? -1 : 1); }
    static V J_sign() { return constant(J_signs) * i_sign(); }
    static V J(V v) { return J_sign() * exchange_lanes<other_half>(v); }

    /// sum + W v, for W = w^M rho^M.
    static Four add_W(const Real* w, const Four& v, Four sum = {}) {
        OPENCUSP_UNROLLED
        for (const RhoEntry& e : rho_entries) {
            const auto term = [&](int j) {
                if (e.real != 0) return Real(e.real) * (w[e.M] * v[j]);
                return Real(e.imaginary) * ((w[e.M] * J_sign()) * exchange_lanes<other_half>(v[j]));
            };
            sum[e.row] += term(e.column);
            sum[e.column] -= term(e.row);
        }
        return sum;
    }
};

/// Calls kernel(Lanes<Real, part, conjugate>) for each part.
template <class Real, bool conjugate = false, int part = 0, class Kernel>
void for_each_register(const Kernel& kernel) {
    kernel(Lanes<Real, part, conjugate>{});
    if constexpr ((part + 1) * lanes_a_part<Real> < 8)
        for_each_register<Real, conjugate, part + 1>(kernel);
}

/// A spinor at a site and its four neighbours.
template <class Real>
struct Star {
    const std::complex<Real>*centre, *earlier, *later, *left, *right;
};

template <class Real>
Star<Real> star_at(const SpinorOf<Real>& psi, const Halo<std::complex<Real>>& halo, int t, int s) {
    return {psi.site(t, s), site_or_halo(psi, halo, t - 1, s), site_or_halo(psi, halo, t + 1, s),
            site_or_halo(psi, halo, t, s - 1), site_or_halo(psi, halo, t, s + 1)};
}

/// Component i of factor (D_s - m/2) theta, moved to the lanes of eta, with 0 in the others.
template <class L, class Real = typename L::Real>
typename L::V theta_derivative(const Star<Real>& psi, int i, Real m, Real factor) {
    const auto theta = [i](const auto* site) { return L::template load<other_field>(site, i); };
    const auto twice = theta(psi.right) - theta(psi.left) - m * theta(psi.centre);
    return (L::constant(on_eta) * (factor / 2)) * exchange_lanes<other_field>(twice);
}

/// All that the W of the site itself multiplies in O psi, if `on_site` is 4. Half of that stems
/// from L W psi, and 2 leaves this half out.
template <class L, class Real = typename L::Real>
typename L::Four right_of_W(const Star<Real>& psi, Real on_site, Real m, Real zeta, Real y_real,
                            Real y_imaginary) {
    using V = typename L::V;
    const V sigma = L::constant(sigma_signs);
    V real_weight = on_site * L::constant(on_all);
    V J_weight = on_site * sigma;
    if constexpr (L::has_eta) {
        real_weight += y_real * L::constant(on_eta);
        J_weight += y_imaginary * L::constant(on_eta);
    }
    typename L::Four result;
    OPENCUSP_UNROLLED
    for (int i = 0; i < 4; ++i) {
        const V centre = L::load(psi.centre, i);
        V with_J = J_weight * centre - sigma * (L::load(psi.left, i) + L::load(psi.right, i));
        if constexpr (L::has_eta) with_J += theta_derivative<L>(psi, i, m, zeta);
        result[i] =
            real_weight * centre - (L::load(psi.earlier, i) + L::load(psi.later, i)) + L::J(with_J);
    }
    return result;
}

}  // namespace opencusp
