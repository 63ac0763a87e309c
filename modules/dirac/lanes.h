// The operator's algebra on vector registers.
//
// For each i = 0..3, a site holds 8 reals in a row: Re and Im of theta^i, theta_i, eta^i, eta_i.
// These are the lanes. Since R^+ = -R^*, the odd blocks see the conjugates of the matrices that
// the even ones see. So with
//
//   J = diag(i, -i, i, -i),   sigma = diag(1, 1, -1, -1),   E = exchange of blocks 0, 1 and 2, 3,
//
// and with a matrix a + i b read as a + J b, one formula can serve all four blocks. A single spinor
// then fills the registers, on any lattice. A register holds 8, 4 or 2 of the lanes; a kernel runs
// once for each such part.
#pragma once

#include "cell/rho.h"
#include "fields/simd.h"
#include "opencusp/fields.h"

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

template <class Real>
constexpr int lanes_a_part = register_lanes<Real> < 8 ? register_lanes<Real> : 8;

/// A register for each i. Arithmetic acts on all four, which gives the processor independent work.
template <class V>
struct Four {
    V at[4];

    template <class F>
    static Four of(const F& f) {
        return {{f(0), f(1), f(2), f(3)}};
    }
    V& operator[](int i) { return at[i]; }
    const V& operator[](int i) const { return at[i]; }

    Four operator-() const {
        return of([&](int i) { return -at[i]; });
    }
    Four operator+(const Four& b) const {
        return of([&](int i) { return at[i] + b[i]; });
    }
    Four operator-(const Four& b) const {
        return of([&](int i) { return at[i] - b[i]; });
    }
    Four& operator+=(const Four& b) { return *this = *this + b; }
    Four& operator-=(const Four& b) { return *this = *this - b; }

    /// The factor is a number or a register.
    template <class Factor>
    friend Four operator*(Factor a, const Four& b) {
        return of([&](int i) { return a * b[i]; });
    }
};

template <int mask, class V>
Four<V> exchanged(const Four<V>& v) {
    return Four<V>::of([&](int i) { return exchange_lanes<mask>(v[i]); });
}

/// One register's share of the 8 lanes. With `conjugate`, it computes with O^* in place of O.
template <class Scalar, int part, bool conjugate>
struct Lanes {
    using Real = Scalar;
    using V = Vector<Real, lanes_a_part<Real>>;
    using Value = Four<V>;
    using Conjugate = Lanes<Real, part, !conjugate>;

    static constexpr int width = lanes_a_part<Real>;
    static constexpr int parts = 8 / width;
    static constexpr bool has_theta = part * width < 4;
    static constexpr bool has_eta = (part + 1) * width > 4;

    /// The registers that hold the lanes l ^ mask. `exchanged<mask>` then puts these in order; it
    /// can wait until several such values have been combined.
    template <int mask = same_lane>
    static Value load(const std::complex<Real>* site) {
        const V* const first = reinterpret_cast<const V*>(site) + (part ^ (mask / width));
        return Value::of([&](int i) { return first[i * parts]; });
    }

    /// Out of two numbers for each block, the first or the second in both of its lanes.
    template <int which>
    static V spread(const Real* eight) {
        const V pairs = reinterpret_cast<const V*>(eight)[part];
        return spread_lanes<2>(pairs, which);
    }

    static void store(std::complex<Real>* site, const Value& v) {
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

    /// i v and J v are these signs times exchanged<other_half>(v).
    static V i_sign() { return constant(on_all, conjugate ? 1 : -1, conjugate ? -1 : 1); }
    static V J_sign() { return constant(J_signs) * i_sign(); }
    static Value J(const Value& v) { return J_sign() * exchanged<other_half>(v); }

    /// sum + W v, for W = w^M rho^M. The w^M are numbers, or registers if the blocks differ.
    template <class Weight>
    static Value add_W(const Weight* w, const Value& v, Value sum = {}) {
        const Value swapped = exchanged<other_half>(v);
        OPENCUSP_UNROLLED
        for (const RhoEntry& e : rho_entries) {
            const auto term = [&](int j) {
                if (e.real != 0) return Real(e.real) * (w[e.M] * v[j]);
                return Real(e.imaginary) * ((w[e.M] * J_sign()) * swapped[j]);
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

/// The star k sites further along a row that lies in one piece.
template <class Real>
Star<Real> moved_right(const Star<Real>& star, std::ptrdiff_t k) {
    const std::ptrdiff_t step = k * spinor_width;
    const auto* const centre = star.centre + step;
    return {centre, star.earlier + step, star.later + step, centre - spinor_width,
            centre + spinor_width};
}

/// Makes the compiler load values again, which is cheaper than its saving them on the stack.
inline void forget_loads() {
    asm volatile("" ::: "memory");
}

}  // namespace opencusp
