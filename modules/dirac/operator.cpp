// O and its adjoint, by the formula in lanes.h. O^+ = -O^*, so one kernel does both.
//
// Each site needs chi = W psi at its neighbours. A sweep down the rows computes chi once a site and
// keeps three rows of it, so that W is applied twice a site in all.
#include <algorithm>

#include "dirac/lanes.h"

namespace opencusp {
namespace {

/// Wider tiles would push the rows of chi out of the cache.
constexpr int tile_width = 64;
constexpr int chi_row_size = (tile_width + 2) * spinor_width;

/// A rectangle of local sites.
struct Tile {
    int t_begin, t_end, s_begin, s_end;
};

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

/// Makes the compiler load values again, which is cheaper than its saving them on the stack.
inline void forget_loads() {
    asm volatile("" ::: "memory");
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

/// The star k sites further along a row that lies in one piece.
template <class Real>
Star<Real> moved_right(const Star<Real>& star, std::ptrdiff_t k) {
    const std::ptrdiff_t step = k * spinor_width;
    const auto* const centre = star.centre + step;
    return {centre, star.earlier + step, star.later + step, centre - spinor_width,
            centre + spinor_width};
}

/// `rows` has room for three rows of chi.
template <class Real, bool adjoint>
[[gnu::flatten, gnu::noinline]] void apply_on_tile(const DiracOf<Real>& dirac,
                                                   const SpinorOf<Real>& in, Tile tile,
                                                   std::complex<Real>* rows, SpinorOf<Real>& out) {
    const int first = tile.s_begin;
    const int count = tile.s_end - first;
    const Real m = dirac.model.m;
    const auto chi_row = [&](int t) { return rows + (t + 1) % 3 * chi_row_size + spinor_width; };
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
            Star<Real> psi = moved_right(start, k);
            if (k == 0) psi.left = start.left;
            if (k == count - 1) psi.right = beyond;
            apply_at_site<Real, adjoint>(c + k * coefficient_count, m, psi, moved_right(chi, k),
                                         image + k * spinor_width);
        }
    }
}

/// Gives each thread some rows of the region, which it takes a tile at a time.
template <class Real, bool adjoint>
void apply_on_region(const DiracOf<Real>& dirac, const SpinorOf<Real>& in, Tile region,
                     SpinorOf<Real>& out) {
    const int height = region.t_end - region.t_begin;
    if (height <= 0 || region.s_end <= region.s_begin) return;
    const int threads = std::min(threads_for(*in.lattice), height);
    dirac.rows.resize(std::max<std::size_t>(dirac.rows.size(), threads * 3 * chi_row_size));
    const auto part = [&](int thread) {
        const Range mine = part_of(height, threads, thread);
        Tile tile{region.t_begin + static_cast<int>(mine.begin),
                  region.t_begin + static_cast<int>(mine.end), 0, 0};
        for (tile.s_begin = region.s_begin; tile.s_begin < region.s_end;
             tile.s_begin = tile.s_end) {
            tile.s_end = std::min(tile.s_begin + tile_width, region.s_end);
            apply_on_tile<Real, adjoint>(dirac, in, tile, &dirac.rows[thread * 3 * chi_row_size],
                                         out);
        }
    };
    run_threads(threads, std::cref(part));
}

/// The interior while the halo travels, then the frame around it.
template <class Real, bool adjoint>
void apply_everywhere(const DiracOf<Real>& dirac, const SpinorOf<Real>& in, SpinorOf<Real>& out) {
    const Lattice& lattice = *in.lattice;
    const auto [rows, columns] = lattice.local;
    const int t_margin = lattice.layout.grid[dir_t] > 1;
    const int s_margin = lattice.layout.grid[dir_s] > 1;
    const Tile inner{t_margin, std::max(rows - t_margin, t_margin), s_margin,
                     std::max(columns - s_margin, s_margin)};

    start_halo(in, dirac.halo);
    apply_on_region<Real, adjoint>(dirac, in, inner, out);
    finish_halo(dirac.halo);
    for (const Tile side : {Tile{0, inner.t_begin, 0, columns}, Tile{inner.t_end, rows, 0, columns},
                            Tile{inner.t_begin, inner.t_end, 0, inner.s_begin},
                            Tile{inner.t_begin, inner.t_end, inner.s_end, columns}})
        apply_on_region<Real, adjoint>(dirac, in, side, out);
}

}  // namespace

template <class Real>
void apply_dirac(const DiracOf<Real>& dirac, const SpinorOf<Real>& in, SpinorOf<Real>& out) {
    apply_everywhere<Real, false>(dirac, in, out);
}

template <class Real>
void apply_dirac_adjoint(const DiracOf<Real>& dirac, const SpinorOf<Real>& in,
                         SpinorOf<Real>& out) {
    apply_everywhere<Real, true>(dirac, in, out);
}

template void apply_dirac(const DiracOf<float>&, const SpinorOf<float>&, SpinorOf<float>&);
template void apply_dirac(const Dirac&, const Spinor&, Spinor&);
template void apply_dirac_adjoint(const DiracOf<float>&, const SpinorOf<float>&, SpinorOf<float>&);
template void apply_dirac_adjoint(const Dirac&, const Spinor&, Spinor&);

int dirac_flops_per_site() {
    // For each real number of the result. Signs and exchanges of lanes count nothing.
    constexpr int W_twice = 11 + 12;
    constexpr int wilson = 7 + 3;
    constexpr int time_derivative = 3;
    constexpr int only_theta = 6;
    constexpr int only_eta = 5 + 14;
    return 32 * (W_twice + wilson + time_derivative) + 16 * (only_theta + only_eta);
}

}  // namespace opencusp
