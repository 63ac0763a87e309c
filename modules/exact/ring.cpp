// From an operator to a ring of time slices, and on to a result that has passed its test.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "exact/elimination.h"
#include "exact/root.h"

namespace opencusp {
namespace {

constexpr double largest_rounding_error = 1e-10;
constexpr int most_attempts = 3;

/// For Gaussian y and x, the test vectors are u = M y and v = M x, so that u^T M^-1 v = u^T x. An
/// elimination that is exact for M + dM misses that by y^T dM x, which is about the Frobenius norm
/// of dM. This also catches an M that lacks a symmetry, or reaches beyond its neighbours.
TestValue add_test_vectors(const Lattice& lattice, const LinearOperator& M,
                           std::vector<Slice>& slices) {
    const int Ns = lattice.size[dir_s];
    Spinor x = make_spinor(lattice);
    Spinor image = make_spinor(lattice);
    std::array<std::vector<Complex>, 2> images;
    for (std::uint64_t k = 0; k < 2; ++k) {
        fill_gaussian(RandomStream{.minor = k}, x);
        M(x, image);
        images[k] = gather_spinor(image);
        for (Slice& slice : slices) slice.test[k].resize(spinor_width * Ns);
        for (std::size_t j = 0; j < images[k].size(); ++j) {
            const std::size_t site = j / spinor_width;
            slices[site / Ns].test[k][slice_index(Ns, site % Ns, j % spinor_width)] = images[k][j];
        }
    }
    const std::vector<Complex> whole_x = gather_spinor(x);
    return {std::inner_product(whole_x.begin(), whole_x.end(), images[0].begin(), Complex()),
            std::sqrt(norm_squared(image))};
}

}  // namespace

std::vector<Slice> cut_into_slices(const Lattice& lattice, const LinearOperator& M) {
    const int Ns = lattice.size[dir_s];
    std::vector<Slice> slices(lattice.size[dir_t]);
    for_each_stencil_element(lattice, M, [&](const StencilElement& e) {
        const int s = e.site % Ns, neighbour = (s + e.step[dir_s] + Ns) % Ns;
        const Element element{slice_index(Ns, s, e.row), slice_index(Ns, neighbour, e.column),
                              e.value};
        if (e.step[dir_t] == 0) slices[e.site / Ns].within.push_back(element);
        if (e.step[dir_t] == 1) slices[e.site / Ns].forward.push_back(element);
    });
    return slices;
}

Ring make_ring(const Lattice& lattice, const LinearOperator& M) {
    Ring ring{cut_into_slices(lattice, M), {}};
    ring.test = add_test_vectors(lattice, M, ring.slices);
    return ring;
}

// Its test vectors are the images of (y, 0) and (x, 0).
Ring doubled_ring(const Dirac& dirac, double mu) {
    const Lattice& lattice = *dirac.coefficients.lattice;
    const int n = spinor_width * lattice.size[dir_s];
    Ring ring = make_ring(lattice, dirac_as_operator(dirac));
    std::vector<Slice> lower(ring.slices.size());
    add_test_vectors(
        lattice, [&](const Spinor& in, Spinor& out) { scale(-mu, out = in); }, lower);
    for (std::size_t t = 0; t < lower.size(); ++t) {
        Slice& slice = ring.slices[t];
        for (SparseBlock* block : {&slice.within, &slice.forward})
            for (const auto& [row, column, value] : SparseBlock(*block))
                block->push_back({n + row, n + column, -conj(value)});
        for (int j = 0; j < n; ++j)
            slice.within.insert(slice.within.end(), {{j, n + j, mu}, {n + j, j, -mu}});
        for (int k = 0; k < 2; ++k)
            slice.test[k].insert(slice.test[k].end(), lower[t].test[k].begin(),
                                 lower[t].test[k].end());
    }
    return ring;
}

// There is no pivoting between slices, so a nearly singular stretch of slices costs digits even
// where M is well conditioned. Opening the ring elsewhere avoids that stretch.
Elimination eliminate_accurately(const Lattice& lattice, Ring& ring, Form form, Goal goal) {
    std::vector<Slice>& slices = ring.slices;
    const TestValue& test = ring.test;
    Elimination found;
    on_root(lattice.comm, [&] {
        double error = NAN;
        for (int attempt = 0; attempt < most_attempts; ++attempt) {
            std::ranges::fill(ring.sums, 0);
            found = eliminate(slices, form, goal, ring.sums);
            error = std::abs(found.test - test.expected) / test.scale + found.residual;
            if (error <= largest_rounding_error && std::isfinite(found.ln_det.real()) &&
                found.negative % 2 == 0)
                return;
            std::rotate(slices.begin(), slices.begin() + slices.size() / most_attempts,
                        slices.end());
        }
        fail(
            "the exact elimination is not accurate on this configuration: its relative rounding "
            "error is %.1e, and %.0e is allowed. The fermion operator is nearly singular, or the "
            "fields are extremely rough",
            error, largest_rounding_error);
    });
    broadcast(lattice.comm, found);
    broadcast(lattice.comm, ring.sums);
    return found;
}

}  // namespace opencusp
