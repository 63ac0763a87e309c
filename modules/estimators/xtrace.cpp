// XTrace (Epperly, Tropp and Webber, arXiv:2301.07825), with an error that counts the covariance
// of its samples.
//
// Sample i takes the exact trace on the span of all M x_j but its own, and probes the rest with
// x_i. With M X = Q R that span is Q's, less the direction s_i = R^-+ e_i. So all samples follow
// from the products M X and M Q, and from small matrices.
#include <cblas.h>

#include <algorithm>
#include <utility>

#include "estimators/estimators.h"
#include "opencusp/stats.h"
#include "probes/averages.h"

namespace opencusp {
namespace {

using Coordinates = std::span<const Complex>;

/// Each sample is paired with this many of those that follow it, to estimate their covariance.
constexpr std::int64_t most_partners = 16;

/// Two directions s_i at a smaller angle than this do not define a plane to working precision.
constexpr double least_angle = 1e-6;

/// Of M / unit.
struct Sketch {
    double unit = 1;
    double n = 0;
    std::vector<double> squares;  ///< |x_i|^2
    SmallMatrix R, W, T;          ///< Q^+ M X, Q^+ X and (M Q)^+ X
    SmallMatrix S{};              ///< the unit vectors s_i
    SmallMatrix HW{}, HS{};       ///< with H = Q^+ M Q
    double trace_H = 0;
};

/// A unit vector in the basis Q, and H times it.
struct Direction {
    Coordinates u, Hu;
};

Complex scalar_product(Coordinates x, Coordinates y) {
    Complex product;
    cblas_zdotc_sub(x.size(), x.data(), 1, y.data(), 1, &product);
    return product;
}

void add_multiple(Complex factor, Coordinates x, std::span<Complex> y) {
    cblas_zaxpy(x.size(), &factor, x.data(), 1, y.data(), 1);
}

SmallMatrix square_product(const SmallMatrix& A, const SmallMatrix& B) {
    const Complex one = 1;
    const Complex zero = 0;
    const int k = A.rows;
    SmallMatrix C{k, k};
    cblas_zgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, k, k, k, &one, A.data.data(), k,
                B.data.data(), k, &zero, C.data.data(), k);
    return C;
}

/// The columns of R^-+, normalised. If M has a lower rank than R has columns, a floor under the
/// diagonal turns them into directions outside the range of M, and every sample is then exact.
SmallMatrix own_directions(SmallMatrix R) {
    const int k = R.rows;
    const double largest = cblas_dznrm2(k * k, R.data.data(), 1);
    SmallMatrix S{k, k};
    for (Complex& element : R.data) element /= largest > 0 ? largest : 1;
    for (int i = 0; i < k; ++i) {
        if (R.column(i)[i] == 0.0) R.column(i)[i] = dependence_threshold;
        S.column(i)[i] = 1;
    }
    const Complex one = 1;
    cblas_ztrsm(CblasColMajor, CblasLeft, CblasUpper, CblasConjTrans, CblasNonUnit, k, k, &one,
                R.data.data(), k, S.data.data(), k);
    for (int i = 0; i < k; ++i) {
        Complex* const s = S.column(i).data();
        cblas_zdscal(k, 1 / cblas_dznrm2(k, s, 1), s, 1);
    }
    return S;
}

Sketch make_sketch(const TraceProblem& problem, std::int64_t count) {
    const VectorSpace& space = problem.space;
    std::vector<double> storage;
    const Vectors all = allocate_vectors(space, 3 * count, storage);
    const Vectors X = all.part(0, count);
    const Vectors Q = all.part(count, count);
    const Vectors MQ = all.part(2 * count, count);
    const auto [R, unit] = sketch_range(problem, Q, X);
    apply_in_blocks(problem, Q, MQ);
    for (double& entry : std::span(MQ.data, count * MQ.length)) entry /= unit;

    Sketch sketch{unit, static_cast<double>(space.n), real_products(space, X, X),
                  R,    overlaps(space, Q, X),        overlaps(space, MQ, X)};
    for (const double term : real_products(space, Q, MQ)) sketch.trace_H += term;
    const SmallMatrix H = overlaps(space, Q, MQ);
    sketch.S = own_directions(R);
    sketch.HW = square_product(H, sketch.W);
    sketch.HS = square_product(H, sketch.S);
    return sketch;
}

/// The sample of probe i, when Q less the orthonormal directions `left_out` is deflated.
/// The rest of the probe, v = x_i - Q a, points anywhere in the rest of the space with equal
/// chance. So it may be scaled to a fixed length, which removes the noise of its own.
double deflated_sample(const Sketch& sketch, std::int64_t i,
                       std::initializer_list<Direction> left_out) {
    const Coordinates w = sketch.W.column(i);
    const Coordinates r = sketch.R.column(i);
    std::vector<Complex> a(w.begin(), w.end());
    std::vector<Complex> Ha(sketch.HW.column(i).begin(), sketch.HW.column(i).end());
    double exact_part = sketch.trace_H;
    for (const auto& [u, Hu] : left_out) {
        const Complex along = scalar_product(u, w);
        add_multiple(-along, u, a);
        add_multiple(-along, Hu, Ha);
        exact_part -= scalar_product(u, Hu).real();
    }
    const Complex vMv = scalar_product(w, r) - scalar_product(sketch.T.column(i), a) -
                        scalar_product(a, r) + scalar_product(a, Ha);
    const double dimensions = sketch.n - w.size() + left_out.size();
    return exact_part + dimensions * vMv.real() / (sketch.squares[i] - scalar_product(a, a).real());
}

Direction own_direction(const Sketch& sketch, std::int64_t i) {
    return {sketch.S.column(i), sketch.HS.column(i)};
}

/// An unbiased estimate of the covariance of samples i and j. Let t_i' be sample i without any use
/// of x_j. Whatever the other probes are, each sample has the trace as its mean over its own probe.
/// So all terms of (t_i - t_i') (t_j - t_j') average to nothing but the covariance of t_i and t_j.
double pair_covariance(const Sketch& sketch, const std::vector<double>& samples, std::int64_t i,
                       std::int64_t j) {
    const Direction first = own_direction(sketch, i);
    const Direction second = own_direction(sketch, j);
    std::vector<Complex> u(second.u.begin(), second.u.end());
    std::vector<Complex> Hu(second.Hu.begin(), second.Hu.end());
    const Complex along = scalar_product(first.u, second.u);
    add_multiple(-along, first.u, u);
    add_multiple(-along, first.Hu, Hu);
    const double length = std::sqrt(scalar_product(u, u).real());
    if (length < least_angle) return 0;
    for (Complex& element : u) element /= length;
    for (Complex& element : Hu) element /= length;
    return (samples[i] - deflated_sample(sketch, i, {first, {u, Hu}})) *
           (samples[j] - deflated_sample(sketch, j, {first, {u, Hu}}));
}

double mean_covariance(const Sketch& sketch, const std::vector<double>& samples) {
    const std::int64_t count = std::ssize(samples);
    const std::int64_t partners = std::min(most_partners, count / 2);
    double sum = 0;
    for (std::int64_t i = 0; i < count; ++i)
        for (std::int64_t step = 1; step <= partners; ++step)
            sum += pair_covariance(sketch, samples, i, (i + step) % count);
    return sum / (count * partners);
}

/// Each sample has to probe its own direction s_i, which the others deflate. This is the least
/// square of M along s_i, less the mean of M over all that the sample probes. It is large only if
/// every sample lacks a direction that matters, and these directions then tend to be the same.
double common_noise(const Sketch& sketch, const std::vector<double>& samples) {
    const double dimensions = sketch.n - samples.size() + 1;
    double least = INFINITY;
    for (std::int64_t i = 0; i < std::ssize(samples); ++i) {
        const double along = scalar_product(sketch.S.column(i), sketch.HS.column(i)).real();
        const double probed = samples[i] - (sketch.trace_H - along);
        least = std::min(least, std::pow(along - probed / dimensions, 2));
    }
    return least;
}

/// The sum of the diagonal, from a product with each unit vector.
TraceOutcome trace_of_diagonal(const TraceProblem& problem) {
    const VectorSpace& space = problem.space;
    const auto n = static_cast<std::int64_t>(space.n);
    const std::int64_t block = std::min(problem.block, n);
    std::vector<double> storage;
    const Vectors all = allocate_vectors(space, 2 * block, storage);
    TraceOutcome outcome{.error = 0, .freedom = INFINITY, .products = n};
    for (std::int64_t first = 0; first < n; first += block) {
        const Vectors x = all.part(0, std::min(block, n - first));
        const Vectors Mx = all.part(block, x.count);
        for (std::int64_t k = 0; k < x.count; ++k)
            for (std::size_t place = 0; place < space.indices.size(); ++place)
                set_entry(space, x.part(k, 1), place,
                          std::cmp_equal(space.indices[place], first + k) ? 1 : 0);
        problem.apply(x, Mx);
        for (const double term : real_products(space, x, Mx)) outcome.trace += term;
    }
    return outcome;
}

}  // namespace

// The scatter of the samples measures their variance less their covariance. So the variance of
// their mean is the usual estimate plus the covariance. The estimate of that has very long tails
// where the probes just suffice for the dominant singular values, since it leaves out two of them.
// So it is kept within the range that the true one takes (`make check-coverage`).
TraceOutcome xtrace(const TraceProblem& problem, std::int64_t products) {
    if (std::cmp_greater_equal(products, problem.space.n)) return trace_of_diagonal(problem);
    const std::int64_t count = products / 2;
    const Sketch sketch = make_sketch(problem, count);
    std::vector<double> samples(count);
    for (std::int64_t i = 0; i < count; ++i)
        samples[i] = deflated_sample(sketch, i, {own_direction(sketch, i)});
    const Moments moments = moments_of(samples);
    const double usual = sample_variance(moments) / count;
    const double common = common_noise(sketch, samples);
    const double covariance = std::clamp(mean_covariance(sketch, samples),
                                         std::max(usual / 4, common / 4), usual + 2 * common);
    TraceOutcome outcome{sketch.unit * moments.mean, sketch.unit * std::sqrt(usual + covariance),
                         static_cast<double>(count - 1), count, 2 * count};
    outcome.is_rough = count < fewest_trusted_samples && !is_rounding(outcome);
    return outcome;
}

}  // namespace opencusp
