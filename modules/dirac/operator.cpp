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

/// The terms that act on chi: the hops of the Wilson term, and the way from eta to theta.
template <class L, class Real = typename L::Real>
auto terms_with_chi(const Real* c, Real m, const Star<Real>& chi) {
    auto with_J = L::constant(sigma_signs) * (L::load(chi.left) + L::load(chi.right));
    if constexpr (L::has_theta) {
        constexpr auto eta = L::template load<other_field>;
        const auto twice = c[coefficient_zeta_right] * eta(chi.right) -
                           c[coefficient_zeta_left] * eta(chi.left) +
                           m * c[coefficient_zeta] * eta(chi.centre);
        with_J += (L::constant(on_theta) / 2) * exchanged<other_field>(twice);
    }
    return -(L::load(chi.earlier) + L::load(chi.later)) - L::J(with_J);
}

/// sum + i E D_t psi + sign E A psi.
template <class L, class Real = typename L::Real>
auto add_terms_with_E(const Real* c, const Star<Real>& psi, typename L::Value sum) {
    constexpr auto partner = L::template load<other_block>;
    constexpr int across = other_block | other_half;
    sum += (L::i_sign() / 2) * exchanged<across>(partner(psi.later) - partner(psi.earlier));
    if constexpr (L::has_eta) {
        const auto v = exchanged<other_block>(partner(psi.centre));
        const auto signed_v = L::constant(A_signs) * v;
        const auto i_v = (L::constant(on_eta) * L::i_sign()) * exchanged<other_half>(v);
        OPENCUSP_UNROLLED
        for (int k = 0; k < 16; ++k) {
            const int i = k % 4;
            const int j = i ^ (k / 4);
            sum[i] += c[A_real(i, j)] * signed_v[j];
            if (j > i) sum[i] += c[A_imaginary(i, j)] * i_v[j];
            if (j < i) sum[i] -= c[A_imaginary(j, i)] * i_v[j];
        }
    }
    return sum;
}

/// Makes the compiler load values again, which is cheaper than its saving them on the stack.
inline void forget_loads() {
    asm volatile("" ::: "memory");
}

template <class Real, bool adjoint>
void apply_at_site(const Real* c, Real m, const Star<Real>& psi, const Star<Real>& chi,
                   std::complex<Real>* out) {
    for_each_register<Real, adjoint>([&]<class L>(L) {
        auto sum = add_terms_with_E<L>(c, psi, terms_with_chi<L>(c, m, chi));
        forget_loads();
        sum = L::add_W(c + coefficient_W,
                       right_of_W<L>(psi, Real(4), m, c[coefficient_zeta], c[coefficient_y],
                                     c[coefficient_y + 1]),
                       sum);
        L::store(out, adjoint ? -sum : sum);
        forget_loads();
    });
}

/// chi for `count` sites from (t, s) on.
template <class Real, bool adjoint>
[[gnu::flatten, gnu::noinline]] void fill_chi(const DiracOf<Real>& dirac, const SpinorOf<Real>& in,
                                              int t, int s, int count,
                                              std::complex<Real>* __restrict chi) {
    const Real* c = site_or_halo(dirac.coefficients, dirac.coefficient_halo, t, s);
    const std::complex<Real>* psi = site_or_halo(in, dirac.halo, t, s);
    for (int k = 0; k < count; ++k)
        multiply_by_W<Real, adjoint>(c + k * coefficient_count, psi + k * spinor_width,
                                     chi + k * spinor_width);
}

/// `count` sites from (t, s) on, given chi at the first of them.
template <class Real, bool adjoint>
[[gnu::flatten, gnu::noinline]] void apply_on_row(const DiracOf<Real>& dirac,
                                                  const SpinorOf<Real>& in, int t, int s, int count,
                                                  Star<Real> chi, std::complex<Real>* out) {
    const Real m = dirac.model.m;
    const Real* c = dirac.coefficients.site(t, s);
    const std::complex<Real>* const beyond = site_or_halo(in, dirac.halo, t, s + count);
    Star<Real> psi = star_at(in, dirac.halo, t, s);
    for (int k = 0; k < count; ++k) {
        psi.right = k + 1 < count ? psi.centre + spinor_width : beyond;
        chi.left = chi.centre - spinor_width;
        chi.right = chi.centre + spinor_width;
        apply_at_site<Real, adjoint>(c, m, psi, chi, out);
        psi.left = psi.centre;
        psi.centre += spinor_width, psi.earlier += spinor_width, psi.later += spinor_width;
        chi.centre += spinor_width, chi.earlier += spinor_width, chi.later += spinor_width;
        c += coefficient_count;
        out += spinor_width;
    }
}

template <class Real, bool adjoint>
void apply_on_tile(const DiracOf<Real>& dirac, const SpinorOf<Real>& in, Tile tile,
                   std::complex<Real>* rows, SpinorOf<Real>& out) {
    const int s = tile.s_begin;
    const int count = tile.s_end - s;
    const auto chi = [&](int t) { return rows + (t + 1) % 3 * chi_row_size + spinor_width; };
    for (int t = tile.t_begin - 1; t <= tile.t_begin; ++t)
        fill_chi<Real, adjoint>(dirac, in, t, s, count, chi(t));
    for (int t = tile.t_begin; t < tile.t_end; ++t) {
        fill_chi<Real, adjoint>(dirac, in, t, s - 1, 1, chi(t) - spinor_width);
        fill_chi<Real, adjoint>(dirac, in, t, s + count, 1, chi(t) + count * spinor_width);
        fill_chi<Real, adjoint>(dirac, in, t + 1, s, count, chi(t + 1));
        apply_on_row<Real, adjoint>(dirac, in, t, s, count,
                                    {chi(t), chi(t - 1), chi(t + 1), nullptr, nullptr},
                                    out.site(t, s));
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
    constexpr int W_twice = 2 * 11;
    constexpr int wilson = 7 + 4;
    constexpr int time_derivative = 3;
    constexpr int only_theta = 7;
    constexpr int only_eta = 5 + 14;
    return 32 * (W_twice + wilson + time_derivative) + 16 * (only_theta + only_eta);
}

}  // namespace opencusp
