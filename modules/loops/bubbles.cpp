// The sums over distances of two propagators between two vertices.
#include <algorithm>

#include "loops/feynman_rules.h"

namespace opencusp {
namespace {

// Slice by slice, so that the few rows that each line contributes stay in the cache.
template <class Real>
void add_slices(const Propagators& propagators, const std::map<LinePair, Real>& products,
                int third_line, std::vector<double>& sums) {
    const int Nt = propagators.size[dir_t], Ns = propagators.size[dir_s], first = -(Ns / 2);
    const std::vector<Line>& lines = propagators.lines;
    struct Rows {
        const double *forward, *backward;
        Real weight;
    };
    std::vector<Rows> terms;
    std::vector<Real> slice(Ns);
    for (int t = -(Nt / 2); t < Nt - Nt / 2; ++t) {
        terms.clear();
        for (const auto& [pair, weight] : products) {
            const auto& [forward, ahead, backward, behind] = pair;
            terms.push_back({&lines[forward].at({ahead[dir_t] + t, ahead[dir_s] + first}),
                             &lines[backward].at({behind[dir_t] - t, behind[dir_s] - first}),
                             weight});
        }
        if constexpr (std::is_same_v<Real, double>) {
            std::ranges::fill(slice, 0);
            double* const sum = slice.data();
            for (const Rows rows : terms)
#pragma omp simd
                for (int s = 0; s < Ns; ++s)
                    sum[s] += rows.weight * rows.forward[s] * rows.backward[-s];
        } else {  // no vector registers, and slow to store
            for (int s = 0; s < Ns; ++s) {
                Real sum = 0;
                for (const Rows& rows : terms)
                    sum += rows.weight * rows.forward[s] * rows.backward[-s];
                slice[s] = sum;
            }
        }
        Real sum = 0;
        for (int s = 0; s < Ns; ++s)
            sum += slice[s] * (third_line == no_line ? 1 : lines[third_line].at({t, first + s}));
        sums[(t + Nt) % Nt] += static_cast<double>(sum);
    }
}

}  // namespace

void add_boson_bubble(Bubble& bubble, double weight, const Propagators& propagators,
                      const std::vector<BosonVertex>& vertices) {
    for (const BosonVertex& at_x : vertices)
        for (const BosonVertex& at_0 : vertices)
            for (const int k : {0, 1}) {
                const auto [a, b] = at_x.legs;
                const FieldInput c = at_0.legs[k], d = at_0.legs[1 - k];
                if (a.field != c.field || b.field != d.field) continue;
                bubble.bosons[{propagators.of_field[a.field], step_between(c.step, a.step),
                               propagators.of_field[b.field], step_between(b.step, d.step)}] -=
                    weight * at_x.weight * at_0.weight;
            }
}

// P and V are antisymmetric, so that at x the elements of -H^T give the same as those of H.
void add_fermion_bubble(Bubble& bubble, double weight, const Propagators& propagators,
                        const std::vector<FermionVertex>& vertices) {
    for (const FermionVertex& at_x : vertices) {
        if (at_x.is_transposed) continue;
        for (const FermionVertex& at_0 : vertices) {
            const Complex c = weight * trace_of_product(at_x.matrix, at_0.matrix);
            const auto& forward = propagators.of_blocks[at_x.column.block][at_0.row.block];
            const auto& backward = propagators.of_blocks[at_0.column.block][at_x.row.block];
            // Re(c i^k), where k of the two parts are imaginary.
            const std::array<double, 3> factor{c.real(), -c.imag(), -c.real()};
            for (const int j : {0, 1})
                for (const int k : {0, 1})
                    if (factor[j + k] != 0 && forward[j] != no_line && backward[k] != no_line)
                        bubble.fermions[{
                            forward[j], step_between(at_0.row.site, at_x.column.site), backward[k],
                            step_between(at_x.row.site, at_0.column.site)}] += factor[j + k];
        }
    }
}

std::vector<double> sum_over_slices(const Propagators& propagators, const Bubble& bubble,
                                    int third_line) {
    std::vector<double> sums(propagators.size[dir_t]);
    add_slices(propagators, bubble.bosons, third_line, sums);
    add_slices(propagators, bubble.fermions, third_line, sums);
    return sums;
}

}  // namespace opencusp
