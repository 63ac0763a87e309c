// The weight 1 / det A, with A = (1 + mu^2 / Q)^(1/4), that takes the regulator mu out again.
//
// For a Gaussian eta and a positive C, exp(-eta^+ (C - 1) eta) has the mean 1 / det C. With A0 the
// vacuum's A and C = A0^(-1/2N) A^(1/N) A0^(-1/2N), the product of N independent such factors has
// the mean det A0 / det A. The variance of its logarithm falls as 1/N, and only the difference
// between A and A0 adds to it.
#include <lapacke.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "opencusp/exact.h"
#include "opencusp/observables.h"

namespace opencusp {
namespace {

constexpr int pilot_sources = 16;
constexpr double quadrature_residual = 1e-6;

/// v^+ f(Q) v by Gauss quadrature. Conjugate gradients on Q x = v give the bidiagonal Cholesky
/// factor of the Lanczos matrix, whose singular values and vectors hold the nodes and weights. For
/// an f that is a positive sum of poles 1 / (Q + s), the error is at most |residual|^2 max f.
double quadratic_form(const LinearOperator& Q, const std::function<double(double)>& f,
                      const Spinor& v, int nmx) {
    Spinor residual = v;
    Spinor direction = v;
    Spinor image = make_spinor(*v.lattice);
    const double v_squared = norm_squared(v);
    std::vector<double> diagonal;
    std::vector<double> above;
    SolveReport report;
    for (double r_squared = v_squared; !report.converged && report.iterations < nmx;) {
        Q(direction, image);
        const double alpha = r_squared / dot(direction, image).real();
        combine(-alpha, image, 1, residual);
        const double beta = norm_squared(residual) / r_squared;
        combine(1, residual, beta, direction);
        r_squared *= beta;
        diagonal.push_back(std::sqrt(1 / alpha));
        above.push_back(std::sqrt(beta / alpha));

        ++report.iterations;
        report.residual = std::sqrt(r_squared / v_squared);
        report.converged = report.residual <= quadrature_residual;
        if (!std::isfinite(report.residual)) break;
    }
    require_converged(report, {quadrature_residual, nmx}, "the solve for the stochastic weight");

    const int nodes = report.iterations;
    std::vector<double> first_components(nodes);
    first_components[0] = 1;
    double sum = 0;
    on_root(v.lattice->comm, [&] {
        if (LAPACKE_dbdsqr(LAPACK_COL_MAJOR, 'U', nodes, 1, 0, 0, diagonal.data(), above.data(),
                           first_components.data(), nodes, nullptr, 1, nullptr, 1) != 0)
            fail("LAPACK found no quadrature rule for the stochastic weight");
        for (int k = 0; k < nodes; ++k)
            sum += first_components[k] * first_components[k] * f(diagonal[k] * diagonal[k]);
    });
    broadcast(v.lattice->comm, sum);
    return v_squared * sum;
}

struct WeightProblem {
    const Fft& fft;
    LinearOperator Q;
    std::function<double(double q)> ln_A;
    MomentumFactor ln_A0;
    int nmx = 0;
};

/// ln(det A0 / det A) from N factors, which take the streams from `stream.minor` on.
WeightEstimate product_of_factors(const WeightProblem& problem, RandomStream stream, int N) {
    MomentumFactor damping = problem.ln_A0;
    for (double& value : damping.values) value = std::exp(-value / (2 * N));
    const auto root_minus_one = [&](double q) { return std::expm1(problem.ln_A(q) / N); };

    Spinor v = make_spinor(*problem.fft.lattice);
    double sum = 0;
    double sum_of_squares = 0;
    for (int k = 0; k < N; ++k, ++stream.minor) {
        fill_gaussian(stream, v);
        const double eta_squared = norm_squared(v);
        apply_factor(problem.fft, damping, v, v);
        const double exponent = eta_squared - norm_squared(v) -
                                quadratic_form(problem.Q, root_minus_one, v, problem.nmx);
        sum += exponent;
        sum_of_squares += exponent * exponent;
    }
    return {sum, std::sqrt(std::max(0.0, N * sum_of_squares - sum * sum) / (N - 1)), N};
}

}  // namespace

double exact_ln_weight(const Dirac& dirac, const Regulator& regulator, double ln_det) {
    if (regulator.mu == 0) return 0;
    if (!regulator.preconditioned)
        return (2 * ln_det - exact_ln_det_normal(dirac, regulator.mu)) / 4;

    // S couples all time slices, so there is nothing to eliminate. In the vacuum, det K = 1.
    const Lattice& lattice = *dirac.coefficients.lattice;
    const Smoother smoother = make_smoother(lattice, dirac.model);
    const double ln_det_K = ln_det - vacuum_ln_det(lattice.size, dirac.model);
    const double mu_squared = regulator.mu * regulator.mu;
    return (2 * ln_det_K - dense_ln_det(lattice, normal_operator(dirac, smoother), mu_squared)) / 4;
}

WeightEstimate stochastic_weight(const Dirac& dirac, const Regulator& regulator,
                                 const RandomStream& stream, const WeightSampling& sampling) {
    if (regulator.mu == 0) return {};
    const Lattice& lattice = *dirac.coefficients.lattice;
    const Smoother smoother = make_smoother(lattice, dirac.model);
    const auto ln_A = [&](double q) { return std::log1p(regulator.mu * regulator.mu / q) / 4; };
    const auto ln_A0 = [&](double p_t, double p_s) {
        return ln_A(regulator.preconditioned ? 1 : vacuum_d(dirac.model, p_t, p_s));
    };
    const WeightProblem problem{
        smoother.fft,
        regulator.preconditioned ? normal_operator(dirac, smoother) : normal_operator(dirac), ln_A,
        tabulate(smoother.fft, ln_A0), sampling.nmx};

    // A pilot run sets N. It is then discarded, since N must not depend on the numbers it is used
    // on.
    RandomStream part = stream;
    part.minor = 0;
    const double excess =
        product_of_factors(problem, part, pilot_sources).error / sampling.tolerance;
    const double wanted = std::min<double>(pilot_sources * excess * excess, sampling.most_sources);
    part.minor = pilot_sources;
    WeightEstimate estimate =
        product_of_factors(problem, part, std::max<int>(std::ceil(wanted), pilot_sources));

    const std::vector<double>& vacuum = problem.ln_A0.values;
    estimate.ln_weight -=
        spinor_width * global_sum(lattice.comm, std::accumulate(vacuum.begin(), vacuum.end(), 0.0));
    return estimate;
}

}  // namespace opencusp
