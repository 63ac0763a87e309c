#include <cmath>

#include "opencusp/linsolv.h"
#include "support/check.h"

namespace opencusp {
namespace {

/// Eigenvalues from `lowest` to `highest`, dense at both ends, as those of a Laplacian are.
LinearOperator cosine_spectrum(double lowest, double highest) {
    return [=](const Spinor& in, Spinor& out) {
        const double last = spinor_width * in.lattice->volume - 1;
        for (std::size_t k = 0; k < in.data.size(); ++k) {
            const double angle = M_PI * global_index(*in.lattice, k) / last;
            out.data[k] = (lowest + (highest - lowest) * (1 - std::cos(angle)) / 2) * in.data[k];
        }
    };
}

TEST_CASE("Lanczos finds both ends of a spectrum to its tolerance", "[mpi]") {
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, {5, 4});
    const double lowest = GENERATE(1e-5, 0.5, 12.0);
    const SpectrumReport report =
        extreme_eigenvalues(cosine_spectrum(lowest, 12), lattice, {}, {1e-6, 2000});
    CHECK(report.converged);
    CHECK(relative_error(report.lowest, lowest) < 1e-6);
    CHECK(relative_error(report.highest, 12) < 1e-6);
}

TEST_CASE("Lanczos stops when the wanted end has converged") {
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, {5, 4});
    const LinearOperator Q = cosine_spectrum(1e-3, 12);
    const SpectrumReport both = extreme_eigenvalues(Q, lattice, {}, {1e-2, 2000});
    const SpectrumReport one =
        extreme_eigenvalues(Q, lattice, {}, {1e-2, 2000}, SpectrumEnds::highest);
    CHECK(one.converged);
    CHECK(relative_error(one.highest, 12) < 1e-2);
    CHECK(4 * one.iterations < both.iterations);
}

TEST_CASE("Lanczos reports too few iterations and NaN") {
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, {5, 4});
    const SpectrumReport early =
        extreme_eigenvalues(cosine_spectrum(1, 12), lattice, {}, {1e-6, 20});
    CHECK(!early.converged);
    CHECK(early.iterations == 20);
    CHECK(early.lowest > 1);
    CHECK(early.highest < 12);

    const SpectrumReport broken = extreme_eigenvalues(cosine_spectrum(NAN, 12), lattice, {}, {});
    CHECK(!broken.converged);
    CHECK(std::isnan(broken.lowest));
}

}  // namespace
}  // namespace opencusp
