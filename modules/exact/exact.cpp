// The exact trace and determinants: cuts an operator into time slices, has them eliminated, and
// accepts the result only if its rounding errors are small.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "exact/elimination.h"
#include "exact/root.h"

namespace opencusp {
namespace {

constexpr double largest_rounding_error = 1e-10;
constexpr int most_attempts = 3;

/// Calls put(t, dt, element) on rank 0 for each nonzero element of A(t, t + dt).
void for_each_element(const Lattice& lattice, const LinearOperator& A,
                      const std::function<void(int t, int dt, const Element&)>& put) {
    const std::vector<Complex> stencil = gather_sites(extract_stencil(lattice, A));
    if (lattice.comm.rank != 0) return;
    const int Ns = lattice.size[dir_s];
    const Complex* value = stencil.data();
    for (std::int64_t site = 0; site < lattice.volume; ++site)
        for (const Extent step : stencil_steps) {
            const int s = site % Ns;
            const int neighbour = (s + step[dir_s] + Ns) % Ns;
            for (int row = 0; row < spinor_width; ++row)
                for (int column = 0; column < spinor_width; ++column, ++value)
                    if (*value != 0.0)
                        put(site / Ns, step[dir_t],
                            {slice_index(Ns, s, row), slice_index(Ns, neighbour, column), *value});
        }
}

std::vector<Slice> cut_into_slices(const Lattice& lattice, const LinearOperator& M) {
    std::vector<Slice> slices(lattice.size[dir_t]);
    for_each_element(lattice, M, [&](int t, int dt, const Element& element) {
        if (dt == 0) slices[t].within.push_back(element);
        if (dt == 1) slices[t].forward.push_back(element);
    });
    return slices;
}

/// For Gaussian y and x, the test vectors are u = M y and v = M x, so that u^T M^-1 v = u^T x. An
/// elimination that is exact for M + dM misses that by y^T dM x, which is about the Frobenius norm
/// of dM. This also catches an M that lacks a symmetry, or reaches beyond its neighbours.
struct TestValue {
    Complex expected;
    double scale = 0;  ///< about the Frobenius norm of M
};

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

/// There is no pivoting between slices, so a nearly singular stretch of slices costs digits even
/// where M is well conditioned. Opening the ring elsewhere avoids that stretch.
Elimination eliminate_accurately(const Lattice& lattice, const LinearOperator& M,
                                 std::vector<Slice> slices, Form form, Goal goal) {
    const TestValue test = add_test_vectors(lattice, M, slices);
    Elimination found;
    on_root(lattice.comm, [&] {
        double error = NAN;
        for (int attempt = 0; attempt < most_attempts; ++attempt) {
            found = eliminate(slices, form, goal);
            error = std::abs(found.test - test.expected) / test.scale + found.residual;
            if (error <= largest_rounding_error && std::isfinite(found.ln_det) &&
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
    return found;
}

/// Three copies of the stencil while it is gathered; then the slices and `blocks` dense blocks.
double elimination_bytes(Extent size, double blocks) {
    const double stencil =
        dense_matrix_bytes({1, 1}) * stencil_steps.size() * size[dir_t] * size[dir_s];
    return 3 * stencil + blocks * dense_matrix_bytes({1, size[dir_s]});
}

}  // namespace

double exact_trace_bytes(Extent size) {
    return elimination_bytes(size, 2.0 * size[dir_t] + 8);
}

double exact_determinant_bytes(Extent size) {
    return elimination_bytes(size, 9);
}

double exact_trace(const Dirac& dirac) {
    const Lattice& lattice = *dirac.coefficients.lattice;
    require_root_memory(lattice, exact_trace_bytes(lattice.size), "the exact trace");
    const LinearOperator O = dirac_as_operator(dirac);
    std::vector<Slice> slices = cut_into_slices(lattice, O);
    for_each_element(lattice, mass_as_operator(dirac), [&](int t, int, const Element& element) {
        slices[t].mass.push_back(element);
    });
    return spinor_width * lattice.volume -
           eliminate_accurately(lattice, O, std::move(slices), Form::quaternion, Goal::trace).trace;
}

Determinant exact_determinant(const Dirac& dirac) {
    const Lattice& lattice = *dirac.coefficients.lattice;
    require_root_memory(lattice, exact_determinant_bytes(lattice.size), "the exact determinant");
    const LinearOperator O = dirac_as_operator(dirac);
    const Elimination found = eliminate_accurately(lattice, O, cut_into_slices(lattice, O),
                                                   Form::quaternion, Goal::ln_det_and_inertia);

    // The eigenvalues of G5 O come in equal pairs, and Pf O is the product of one of each pair. In
    // the vacuum, half of them are negative.
    const std::int64_t crossed = (found.negative - spinor_width * lattice.volume / 2) / 2;
    return {found.ln_det, crossed % 2 == 0 ? 1 : -1};
}

double exact_ln_det_normal(const Dirac& dirac, double mu) {
    const Lattice& lattice = *dirac.coefficients.lattice;
    require_root_memory(lattice, exact_determinant_bytes(lattice.size), "the exact determinant");

    // M = O + i mu G5 is antisymmetric, and M^+ M = O^+ O + mu^2.
    Spinor flipped = make_spinor(lattice);
    const LinearOperator M = [&](const Spinor& in, Spinor& out) {
        apply_dirac(dirac, in, out);
        apply_gamma5(in, flipped);
        add_scaled(Complex(0, mu), flipped, out);
    };
    return 2 * eliminate_accurately(lattice, M, cut_into_slices(lattice, M), Form::general,
                                    Goal::ln_det)
                   .ln_det;
}

}  // namespace opencusp
