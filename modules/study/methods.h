// The estimators that are compared: their samples, and what those are known to give.
#pragma once

#include "opencusp/exact.h"
#include "opencusp/stats.h"
#include "opencusp/trace.h"
#include "utils/lists.h"

namespace opencusp {

struct Method {
    std::string name;
    ProbeKind probe = ProbeKind::mubw;
    Subtraction subtract = Subtraction::none;
    bool exact_identity = false;  ///< samples n - x^+ B O^-1 x, without the noise of x^+ x
};

/// gauss, gauss-fair, z2, z4, mub, mubw, mubq, mubq+free, mubq+first-order, mubq+second-order and
/// default.
std::vector<Method> all_methods();
Method method_named(const std::string& name);

// ---- Samples. All is collective over the lattice.

struct Estimator {
    Method method;
    Tracer tracer;
};

/// `common` gives the matrix, the solver and the seed.
Estimator make_estimator(const Lattice& lattice, const Model& model, const Method& method,
                         TraceMethod common);

/// The samples `numbers` on the tracer's configuration. The ranks of `across` share the work.
std::vector<double> draw_samples(const Estimator& estimator, Range numbers, MPI_Comm across);

/// The mean of each run of `length` values, and the sample variance in each.
std::vector<double> block_means(std::span<const double> values, std::size_t length);
std::vector<double> block_variances(std::span<const double> values, std::size_t length);

// ---- Explicit matrices

/// A sample is offset + Re x^+ matrix x. The matrix is on rank 0 of the lattice.
struct SampledMatrix {
    double offset = 0;
    DenseMatrix matrix;
};

/// From `ratio` = 1 - B O^-1 on the tracer's configuration. Collective over the lattice.
SampledMatrix sampled_matrix(const Estimator& estimator, const DenseMatrix& ratio);

struct ExactMoments {
    double mean = 0;
    double variance = 0;
    double excess_kurtosis = 0;  ///< NaN unless the probes come from bases, and so can be listed
};

ExactMoments exact_moments(const Probes& probes, const SampledMatrix& sampled);

/// The real part of the trace.
double dense_trace(const DenseMatrix& matrix);

/// Samples of the estimator gauss. Its probes have no preferred basis, so in that of the Hermitian
/// part's eigenvectors a sample is sum_k lambda_k |x_k|^2, with each |x_k|^2 exponential.
std::vector<double> spectral_gauss_samples(DenseMatrix matrix, std::int64_t count,
                                           std::uint64_t seed);

// ---- Distributions

/// Curves of height 1 at u = 0.
double gaussian_shape(double u);
double cauchy_shape(double u);

struct Peak {
    double (*shape)(double) = gaussian_shape;
    double centre = 0;
    double height = 0;
    double width = 0;
};

inline double peak_at(const Peak& peak, double x) {
    return peak.height * peak.shape((x - peak.centre) / peak.width);
}

Peak normal_density(double mean, double variance);

/// Least squares for the width alone, between 0 and that of `peak`.
Peak fit_width(Peak peak, std::span<const double> x, std::span<const double> y);

/// The largest difference between the two cumulative distributions, times
/// sqrt(n1 n2 / (n1 + n2)). For samples of one distribution it exceeds 1.95 once in 1000 times.
double kolmogorov_distance(std::vector<double> first, std::vector<double> second);

}  // namespace opencusp
