// Block elimination of an antisymmetric matrix M that couples a ring of time slices.
//
// M = L D L^T, with the slices taken in their order. The last one, the border, closes the ring: L
// has blocks in its row, and just below the diagonal. With C = M(t, t+1), and E(t) what the earlier
// steps have made of M(end, t):
//
//     L(t+1, t) = -C^T D(t)^-1       D(t+1) = M(t+1, t+1) - L(t+1, t) C
//     L(end, t) = E(t) D(t)^-1       E(t+1) = M(end, t+1) - L(end, t) C
//                                    D(end) = M(end, end) + sum_t L(end, t) E(t)^T
//
// ln det M is the sum of ln det D(t). The inverse obeys M^-1 L = L^-T D^-1, which gives its blocks
// (t, t), (t+1, t) and (end, t), going back from the last slice. With G5-Hermiticity the lower half
// of a block follows from the upper, and the eigenvalues of G5 M come in equal pairs. The Pfaffian
// has one of each pair, so Bunch-Kaufman factors of each G5 D(t) count its negative ones.
// det(O^+ O + mu^2) is then |det(O + i mu G5)|^2, and otherwise |det [[O, mu], [-mu, -O^*]]|.
#pragma once

#include "exact/blocks.h"

namespace opencusp {

/// Two vectors u and v, on one slice.
using VectorPair = std::array<std::vector<Complex>, 2>;

/// An element of a matrix X, for whose Re Tr(X M^-1) the sum with this number is kept.
struct Summand {
    Element element;
    std::int64_t sum = 0;
};

struct Slice {
    SparseBlock within;   ///< M(t, t)
    SparseBlock forward;  ///< M(t, t+1)
    VectorPair test;
    std::vector<Summand> summands_within, summands_forward;  ///< in X(t, t) and X(t, t+1)
};

enum class Goal { ln_det, ln_det_and_inertia, trace };

/// What an elimination found. The members that its goal does not name stay 0.
struct Elimination {
    Complex ln_det = 0;   ///< a logarithm of det M; always
    Complex test = 0;     ///< u^T M^-1 v for the slices' test vectors; always
    int negative = 0;     ///< the number of negative eigenvalues of G5 M
    double residual = 0;  ///< with the traces: the mean of |(M M^-1)_jj - 1|
};

/// For Goal::trace, adds the slices' summands to `sums`.
Elimination eliminate(const std::vector<Slice>& slices, Form form, Goal goal,
                      std::vector<double>& sums);

// ---- ring.cpp: an operator cut into slices, and its elimination with a test of the rounding.
// All is collective over the lattice.

/// What the elimination should find for the slices' test vectors.
struct TestValue {
    Complex expected;
    double scale = 0;  ///< about the Frobenius norm of M
};

/// The slices count on rank 0.
struct Ring {
    std::vector<Slice> slices;
    TestValue test;
    std::vector<double> sums{};  ///< one for each number that the slices' summands have
};

/// Without test vectors.
std::vector<Slice> cut_into_slices(const Lattice& lattice, const LinearOperator& M);

Ring make_ring(const Lattice& lattice, const LinearOperator& M);

/// [[O, mu], [-mu, -O^*]], which is antisymmetric and has the determinant of O^+ O + mu^2.
Ring doubled_ring(const Dirac& dirac, double mu);

/// Gives all ranks the result and the sums. Fails if the rounding errors are large.
Elimination eliminate_accurately(const Lattice& lattice, Ring& ring, Form form, Goal goal);

}  // namespace opencusp
