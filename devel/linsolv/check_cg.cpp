// The solvers on a diagonal operator, whose inverse is known.
#include <cmath>

#include "linsolv/shifted.h"
#include "opencusp/linsolv.h"
#include "support/check.h"

namespace opencusp {
namespace {

/// Multiplies entry j by f(a number in (0, 1) that depends on j).
template <class Real = double, class F>
OperatorOf<Real> diagonal_operator(const F& f) {
    return [f](const SpinorOf<Real>& in, SpinorOf<Real>& out) {
        for (std::size_t k = 0; k < in.data.size(); ++k) {
            const Complex value = f(random_uniform({}, global_index(*in.lattice, k)));
            out.data[k] = std::complex<Real>(value) * in.data[k];
        }
    };
}

double positive_spectrum(double u) {
    return std::pow(100, u - 1);
}

Complex complex_spectrum(double u) {
    return std::polar(positive_spectrum(u), 40 * u);
}

template <class F>
Spinor divided_by(const F& f, const Spinor& source) {
    Spinor x = source;
    diagonal_operator([&](double u) { return 1.0 / f(u); })(source, x);
    return x;
}

double smoothing_factor(double u) {
    return 1.5 + std::sin(70 * u);
}

/// The operator with this spectrum, split into S A S.
template <class F>
MixedOperator split_diagonal(const F& spectrum) {
    const auto S_squared = [](double u) { return std::pow(smoothing_factor(u), 2); };
    const auto A = [=](double u) { return spectrum(u) / S_squared(u); };
    return {{diagonal_operator(A), diagonal_operator(S_squared)},
            {diagonal_operator<float>(A), diagonal_operator<float>(S_squared)}};
}

SplitSource<double> split_of(const Spinor& b) {
    return {divided_by(smoothing_factor, b),
            divided_by([](double u) { return 1 / smoothing_factor(u); }, b)};
}

}  // namespace

TEST_CASE("A sum of poles is as good as its residual, though it ends in single precision",
          "[mpi]") {
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, {5, 4});
    const Spinor source = random_spinor(lattice, 1);
    MixedOperator Q = split_diagonal(positive_spectrum);
    int single_calls = 0;
    Q.single.A = [&, A = Q.single.A](const auto& in, auto& out) {
        ++single_calls;
        A(in, out);
    };
    Spinor sum = make_spinor(lattice), lone = sum;
    const SolveReport report = add_poles(
        Q, split_of(source), {{0.3, 2, &sum}, {1e-3, -0.5, &sum}, {0.02, 1, &lone}}, {1e-10});
    CHECK(report.converged);
    CHECK(single_calls > report.iterations / 3);
    const auto inverse_of_sum = [](double u) {
        const double q = positive_spectrum(u);
        return 1 / (smoothing_factor(u) * (2 / (q + 0.3) - 0.5 / (q + 1e-3)));
    };
    const auto inverse_of_lone = [](double u) {
        return (positive_spectrum(u) + 0.02) / smoothing_factor(u);
    };
    CHECK(relative_error(sum, divided_by(inverse_of_sum, source)) < 2e-10);
    CHECK(relative_error(lone, divided_by(inverse_of_lone, source)) < 2e-10);
}

TEST_CASE("The quadrature gives b^+ (Q + c)^-1 b and the ends of the spectrum", "[mpi]") {
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, {5, 4});
    const double low_u = random_uniform({}, 7), lowest = GENERATE(0.009, 1e-6);
    const auto spectrum = [=](double u) { return u == low_u ? lowest : positive_spectrum(u); };
    // The source hardly sees the lowest mode, so that it shows up late.
    const Spinor source =
        divided_by([=](double u) { return u == low_u ? 100 : 1; }, random_spinor(lattice, 1));
    const double shift = 1e-7;
    const auto quadrature_for = [&](const std::vector<Resolvent>& terms, const StopRule& stop) {
        return make_quadrature(split_diagonal(spectrum), shift, split_of(source), terms, stop,
                               0.01);
    };
    const Quadrature quadrature = quadrature_for({{0, 1}}, {1e-9});
    CHECK(quadrature.spectrum.converged);
    CHECK(relative_error(quadrature.spectrum.lowest, lowest + shift) < 0.01);
    CHECK(relative_error(quadrature.spectrum.highest, 1) < 0.02);
    for (const double c : {0.0, 1e-4, 0.1, 50.0}) {
        const Spinor x = divided_by([&](double u) { return spectrum(u) + shift + c; }, source);
        CHECK(relative_error(resolvent(quadrature, c), dot(source, x)) < 1e-9);
        CHECK(relative_error(resolvent(quadrature_for({{c, 3}}, {1e-9}), c), dot(source, x)) <
              1e-9);
    }
    CHECK_FALSE(quadrature_for({{0, 1}}, {1e-9, 5}).spectrum.converged);
}

TEST_CASE("Multi-shift CG equals single solves and the known inverse", "[mpi]") {
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, {5, 4});
    const Spinor source = random_spinor(lattice, 1);
    const std::vector<double> shift = {0.3, 1e-3, 1e4, 0.3, 0.02};
    std::vector<Spinor> x(shift.size(), source);
    const StopRule stop{1e-12, 1000};
    const SolveReport report =
        multishift_cg(diagonal_operator(positive_spectrum), shift, source, x, stop);
    CHECK(report.converged);
    CHECK(report.residual <= stop.res);

    int slowest = 0;
    for (std::size_t k = 0; k < shift.size(); ++k) {
        const auto shifted = [&](double u) { return positive_spectrum(u) + shift[k]; };
        Spinor single = make_spinor(lattice);
        const SolveReport own = cg(diagonal_operator(shifted), source, single, stop);
        CHECK(own.converged);
        CHECK(relative_error(x[k], single) < 1e-11);
        CHECK(relative_error(x[k], divided_by(shifted, source)) < 1e-11);
        slowest = std::max(slowest, own.iterations);
    }
    CHECK(report.iterations <= slowest + 2);
}

TEST_CASE("Multi-shift CG refines a solution whose recursive residual is wrong") {
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, {4, 4});
    const Spinor source = random_spinor(lattice, 1);
    int calls = 0;
    const LinearOperator faulty = [&](const Spinor& in, Spinor& out) {
        diagonal_operator(positive_spectrum)(in, out);
        if (++calls == 3) scale(1 + 1e-5, out);
    };
    const std::vector<double> shift = {0, 0.5};
    std::vector<Spinor> x(2, source);
    CHECK(multishift_cg(faulty, shift, source, x, {1e-12, 1000}).converged);
    CHECK(relative_error(x[0], divided_by(positive_spectrum, source)) < 1e-11);
    CHECK(relative_error(x[1], divided_by([](double u) { return positive_spectrum(u) + 0.5; },
                                          source)) < 1e-11);
}

TEST_CASE("CG on the normal equations and BiCGStab invert a complex operator", "[mpi]") {
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, {5, 4});
    const Spinor source = random_spinor(lattice, 1);
    const Spinor expected = divided_by(complex_spectrum, source);
    const LinearOperator A = diagonal_operator(complex_spectrum);
    Spinor x = source;

    const auto adjoint = diagonal_operator([](double u) { return conj(complex_spectrum(u)); });
    CHECK(cg_normal(A, adjoint, source, x, {1e-12, 5000}).converged);
    CHECK(relative_error(x, expected) < 1e-11);

    const auto rough_inverse = [](double u) {
        return (1.0 + std::polar(0.5, 300 * u)) / complex_spectrum(u);
    };
    const SolveReport report = bicgstab(
        {A, diagonal_operator<float>(complex_spectrum), diagonal_operator<float>(rough_inverse)},
        source, x, {1e-13, 100});
    CHECK(report.converged);
    CHECK(relative_error(x, expected) < 1e-12);
}

TEST_CASE("CG inverts an indefinite operator with an indefinite preconditioner", "[mpi]") {
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, {5, 4});
    const Spinor source = random_spinor(lattice, 1);
    const auto spectrum = [](double u) {
        return std::copysign(positive_spectrum(u), std::sin(40 * u));
    };
    const auto rough_inverse = [&](double u) { return (u < 0.02 ? -1 : 1 + u) / spectrum(u); };
    Spinor x = source;
    const SolveReport report = indefinite_cg(
        diagonal_operator(spectrum), diagonal_operator(rough_inverse), source, x, {1e-13, 40});
    CHECK(report.converged);
    CHECK(relative_error(x, divided_by(spectrum, source)) < 1e-11);
}

TEST_CASE("Solvers report a zero source as solved, and never a NaN or a cut-off solve") {
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, {4, 4});
    const LinearOperator Q = diagonal_operator(positive_spectrum);
    const LinearOperator broken = diagonal_operator([](double) { return std::nan(""); });
    const Spinor source = random_spinor(lattice, 1);
    const std::vector<double> shift = {0.1, 1};
    std::vector<Spinor> x(2, source);

    CHECK(cg(Q, make_spinor(lattice), x[0], {}).converged);
    CHECK(multishift_cg(Q, shift, make_spinor(lattice), x, {}).converged);
    CHECK(norm_squared(x[1]) == 0);
    CHECK_FALSE(cg(Q, source, x[0], {1e-10, 5}).converged);
    CHECK_FALSE(multishift_cg(Q, shift, source, x, {1e-10, 5}).converged);
    CHECK_FALSE(cg(broken, source, x[0], {}).converged);
    CHECK(std::isnan(multishift_cg(broken, shift, source, x, {}).residual));
}

}  // namespace opencusp
