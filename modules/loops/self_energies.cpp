// The self-energies of the infinite lattice, as functions of the distance.
#include "loops/infinite_lattice.h"

namespace opencusp {
namespace {

/// Writes products of lines as products of scalar lines.
template <class Real>
void add_products(SelfEnergy& sigma, const InfiniteLattice& lattice,
                  const std::map<LinePair, Real>& products) {
    for (const auto& [pair, weight] : products) {
        const ShiftedScalar &forward = lattice.lines[pair.forward],
                            &backward = lattice.lines[pair.backward];
        for (const auto& [i, a] : forward.shifts)
            for (const auto& [j, b] : backward.shifts)
                sigma.bubble[{forward.scalar, step_between(i, pair.ahead), backward.scalar,
                              step_between(j, pair.behind)}] += weight * a * b;
    }
}

/// Calls work(j, weight) for the terms of Re(c N(j)), where N is that between two blocks.
template <class Work>
void for_each_shift(const InfiniteLattice& lattice, Complex c, int row, int column,
                    const Work& work) {
    const std::array factor{c.real(), -c.imag()};
    for (const int part : {0, 1}) {
        const int line = lattice.rules.propagators.of_blocks[row][column][part];
        if (line == no_line || factor[part] == 0) continue;
        for (const auto& [step, weight] : lattice.lines[line].shifts)
            work(step, factor[part] * weight);
    }
}

/// Sigma = the mean of O - O_0, with the bosons' fluctuations and their shifts.
void add_mean_operator(SelfEnergy& sigma, const InfiniteLattice& lattice) {
    const FeynmanRules& rules = lattice.rules;
    std::vector<double> means;
    for (const Taylor& coefficient : rules.O.coefficients) {
        means.push_back(mean_of_quadratic_terms(rules, coefficient));
        for (const auto& [monomial, slope] : terms_of_degree(coefficient, 1))
            means.back() += static_cast<double>(slope) * rules.mean[leg_of(monomial, 0).field];
    }
    for (const Piece& piece : rules.O.pieces) {
        Complex trace = 0;
        for (std::size_t k = 0; k < piece.matrices.size(); ++k)
            trace += means[piece.coefficients[k]] * trace_of(piece.matrices[k]);
        for (int hop = 0; hop < symbolic::hop_count; ++hop)
            for_each_shift(lattice, trace * piece.hop[hop] / 8.0, piece.column, piece.row,
                           [&](Extent j, Coefficient weight) {
                               sigma.local[step_between(symbolic::hop_steps[hop], j)] += weight;
                           });
    }
}

/// Sigma = -V(x) P V(0) G(x): the fermion emits this field at 0, and takes it back at x.
void add_emission(std::map<LinePair, Coefficient>& products, const InfiniteLattice& lattice,
                  int field) {
    const Propagators& propagators = lattice.rules.propagators;
    const std::vector<FermionVertex> vertices = fermion_vertices(lattice.rules.O, field);
    for (const FermionVertex& at_x : vertices)
        for (const FermionVertex& at_0 : vertices) {
            const Complex c = -trace_of_product(at_x.matrix, at_0.matrix) / 8.0;
            const Extent inner = step_between(at_0.row.site, at_x.column.site),
                         outer = step_between(at_0.column.site, at_x.row.site);
            for (const int part : {0, 1}) {
                const int P = propagators.of_blocks[at_x.column.block][at_0.row.block][part];
                if (P == no_line) continue;
                for_each_shift(lattice, part == 0 ? c : c * Complex(0, 1), at_0.column.block,
                               at_x.row.block, [&](Extent j, Coefficient weight) {
                                   const Extent behind = sum_of(outer, j);
                                   products[{P, step_between(behind, inner),
                                             propagators.of_field[field], behind}] += weight;
                               });
            }
        }
}

}  // namespace

SelfEnergy boson_self_energy(const InfiniteLattice& lattice, int field) {
    const FeynmanRules& rules = lattice.rules;
    SelfEnergy sigma{scalar_of(lattice, field), local_self_energy(rules, field)};
    Bubble bubble;
    add_bubbles(bubble, rules, field, 1, 1);
    add_products(sigma, lattice, bubble.bosons);
    add_products(sigma, lattice, bubble.fermions);
    return sigma;
}

SelfEnergy fermion_self_energy(const InfiniteLattice& lattice) {
    SelfEnergy sigma{scalar_of(lattice, {})};
    add_mean_operator(sigma, lattice);
    std::map<LinePair, Coefficient> products;
    for (int field = 0; field < boson_width; ++field) add_emission(products, lattice, field);
    add_products(sigma, lattice, products);
    return sigma;
}

}  // namespace opencusp
