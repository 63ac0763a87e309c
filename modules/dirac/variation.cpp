// The derivative of Re(left^+ O right): first by the cell's coefficients, then by the fields.
//
// For a term C(n) F and u = left^*, the form is the sum over n of
//
//     u_row(n)^T C(n) (F right_column)(n)  -  right_row(n)^T C(n) (F u_column)(n).
//
// Each lane of a register takes a site of its own.
#include <algorithm>

#include "dirac/kernel.h"
#include "dirac/lanes.h"
#include "dirac/operator.h"

namespace opencusp {
namespace {

/// The four components of one block.
template <class Real>
struct BlockLanes {
    Four<Vector<Real>> re, im;
};

/// A spinor around the sites of one register.
template <class Real>
struct Surroundings {
    std::array<std::array<const std::complex<Real>*, register_lanes<Real>>, symbolic::hop_count>
        sites;
    std::array<std::array<BlockLanes<Real>, 4>, symbolic::hop_count> blocks;
};

/// Finds the sites around `count` consecutive ones. The last one fills the remaining lanes.
template <class Real>
void locate(const Variand<Real>& side, std::int64_t first, int count, Surroundings<Real>& around) {
    const int row = side.psi->lattice->local[dir_s];
    int t = first / row, s = first % row;
    Star<Real> star = star_at(*side.psi, side.halo, t, s);
    for (int lane = 0; lane < register_lanes<Real>; ++lane) {
        int hop = 0;
        for (const auto* site : {star.centre, star.earlier, star.later, star.left, star.right})
            around.sites[hop++][lane] = site;
        if (lane + 1 >= count) continue;
        if (++s == row) s = 0, ++t;
        star = s > 0 && s + 1 < row ? moved_right(star, 1) : star_at(*side.psi, side.halo, t, s);
    }
}

template <class Real, int... lane>
BlockLanes<Real> gather(const std::complex<Real>* const* sites, int block,
                        std::integer_sequence<int, lane...> /*all*/) {
    using V = Vector<Real>;
    return {Four<V>::of([&](int i) { return V{sites[lane][spinor_slot(block, i)].real()...}; }),
            Four<V>::of([&](int i) { return V{sites[lane][spinor_slot(block, i)].imag()...}; })};
}

/// The pairs (hop, block) that the terms read.
std::vector<std::array<int, 2>> blocks_needed(const std::vector<Term>& terms) {
    std::vector<std::array<int, 2>> needed;
    for (const Term& term : terms) {
        if (term.is_constant) continue;
        needed.push_back({symbolic::hop_here, term.row});
        for (int hop = 0; hop < symbolic::hop_count; ++hop)
            if (term.hop[hop] != 0.0) needed.push_back({hop, term.column});
    }
    std::ranges::sort(needed);
    needed.erase(std::unique(needed.begin(), needed.end()), needed.end());
    return needed;
}

/// F psi for the term's column; with `conjugate`, F^* psi.
template <bool conjugate, class Real>
BlockLanes<Real> shifted(const Term& term, const Surroundings<Real>& psi) {
    BlockLanes<Real> sum{};
    for (int hop = 0; hop < symbolic::hop_count; ++hop) {
        const BlockLanes<Real>& block = psi.blocks[hop][term.column];
        if (const Real w = term.hop[hop].real(); w != 0) {
            sum.re += w * block.re;
            sum.im += w * block.im;
        }
        if (const Real w = (conjugate ? -1 : 1) * term.hop[hop].imag(); w != 0) {
            sum.re -= w * block.im;
            sum.im += w * block.re;
        }
    }
    return sum;
}

template <class Real>
void vary_term(const Term& term, const Surroundings<Real>& left, const Surroundings<Real>& right,
               Vector<Real>* by) {
    const BlockLanes<Real>&a = left.blocks[0][term.row], &b = right.blocks[0][term.row];
    const BlockLanes<Real> Fa = shifted<true>(term, left), Fb = shifted<false>(term, right);
    Vector<Real> re[16], im[16];  // of a_i^* Fb_j - b_i Fa_j^*
    OPENCUSP_UNROLLED
    for (int k = 0; k < 16; ++k) {
        const int i = k / 4, j = k % 4;
        re[k] = a.re[i] * Fb.re[j] + a.im[i] * Fb.im[j] - b.re[i] * Fa.re[j] - b.im[i] * Fa.im[j];
        im[k] = a.re[i] * Fb.im[j] - a.im[i] * Fb.re[j] - b.im[i] * Fa.re[j] + b.re[i] * Fa.im[j];
    }
    for (const auto& [i, j, k, weight] : term.entries)
        by[k] += Real(weight.real()) * re[4 * i + j] - Real(weight.imag()) * im[4 * i + j];
}

template <class Real>
void vary_terms(const DiracOf<Real>& dirac, double weight, const Variands<Real>& sides,
                Field<double>& sums) {
    constexpr int lanes = register_lanes<Real>;
    const Lattice& lattice = *sums.lattice;
    const std::vector<std::array<int, 2>> needed = blocks_needed(dirac.parts->terms);
    const auto vary = [&](Range groups) __attribute__((flatten)) {
        std::array<Surroundings<Real>, 2> around;
        AlignedVector<Real> by(sums.width * lanes);
        for (std::int64_t first = groups.begin * lanes; first < groups.end * lanes;
             first += lanes) {
            const int count = std::min<std::int64_t>(lanes, lattice.local_volume - first);
            for (int k = 0; k < 2; ++k) {
                locate(sides[k], first, count, around[k]);
                for (const auto& [hop, block] : needed)
                    around[k].blocks[hop][block] = gather(around[k].sites[hop].data(), block,
                                                          std::make_integer_sequence<int, lanes>());
            }
            std::ranges::fill(by, 0);
            for (const Term& term : dirac.parts->terms)
                if (!term.is_constant)
                    vary_term(term, around[0], around[1],
                              reinterpret_cast<Vector<Real>*>(by.data()));
            for (int lane = 0; lane < count; ++lane) {
                double* const to = sums.site(first + lane);
                for (int k = 0; k < sums.width; ++k) to[k] += weight * by[k * lanes + lane];
            }
        }
    };
    for_each_part(lattice, (lattice.local_volume - 1) / lanes + 1, vary);
}

template <class Real>
void add_term(const DiracOf<Real>& dirac, double weight, const SpinorOf<Real>& left,
              const SpinorOf<Real>& right, Field<double>& sums) {
    const Kernels<Real>* const tuned = dirac.parts->tuned;
    if (sums.width == 0) sums = {*left.lattice, pull_back_with(tuned, dirac.model).seeds};
    const Variands<Real> sides{{{&left, fetch_halo(left, Boundary::antiperiodic)},
                                {&right, fetch_halo(right, Boundary::antiperiodic)}}};
    (tuned && tuned->vary ? tuned->vary : vary_terms<Real>)(dirac, weight, sides, sums);
}

}  // namespace

DiracVariation make_dirac_variation(const Lattice& lattice) {
    return {Field<double>(lattice, 0)};  // the first term brings the number of coefficients
}

void add_variation(const Dirac& dirac, double weight, const Spinor& left, const Spinor& right,
                   DiracVariation& variation) {
    add_term(dirac, weight, left, right, variation.by_coefficient);
}

void add_variation(const DiracOf<float>& dirac, double weight, const SpinorOf<float>& left,
                   const SpinorOf<float>& right, DiracVariation& variation) {
    add_term(dirac, weight, left, right, variation.by_coefficient);
}

void add_dirac_gradient(const Model& model, const Bosons& fields, const DiracVariation& variation,
                        Bosons& gradient) {
    if (variation.by_coefficient.width == 0) return;
    add_pulled_back(pull_back_with(tuned_kernels<double>(model), model), model, padded(fields),
                    variation.by_coefficient, gradient);
}

}  // namespace opencusp
