// What the estimators must give without any noise.
#include <algorithm>
#include <numeric>

#include "estimators/dense_task.h"

using namespace opencusp;

namespace {

using Vector = std::vector<Complex>;

Complex dot(const Vector& x, const Vector& y) {
    Complex sum = 0;
    for (std::size_t j = 0; j < x.size(); ++j) sum += std::conj(x[j]) * y[j];
    return sum;
}

Vector times(const TestMatrix& M, const Vector& x) {
    Vector y(M.n);
    for (int j = 0; j < M.n * M.n; ++j) y[j % M.n] += M.elements[j] * x[j / M.n];
    return y;
}

/// x less its part along an orthonormal basis, normalised.
Vector unit_remainder(const std::vector<Vector>& basis, Vector x) {
    for (const Vector& q : basis) {
        const Complex along = dot(q, x);
        for (std::size_t j = 0; j < x.size(); ++j) x[j] -= along * q[j];
    }
    const double length = std::sqrt(dot(x, x).real());
    for (Complex& entry : x) entry /= length;
    return x;
}

struct PlainSample {
    double value = 0;
    double own_noise = 0;  ///< M along what probe i would add to the basis, less its probed mean
};

/// XTrace's sample i by its definition, without any use of probe `unused`.
PlainSample plain_sample(const TestMatrix& M, const std::vector<Vector>& probes, int i,
                         int unused) {
    const auto along = [&](const Vector& x) { return dot(x, times(M, x)).real(); };
    std::vector<Vector> basis;
    double trace = 0;
    for (int j = 0; j < std::ssize(probes); ++j) {
        if (j == i || j == unused) continue;
        basis.push_back(unit_remainder(basis, times(M, probes[j])));
        trace += along(basis.back());
    }
    const double mean = along(unit_remainder(basis, probes[i]));
    return {trace + static_cast<double>(M.n - basis.size()) * mean,
            along(unit_remainder(basis, times(M, probes[i]))) - mean};
}

}  // namespace

TEST_CASE("a colour for each entry, or a perfect subtraction, leaves no noise") {
    TestMatrix M = decaying_matrix(9, GENERATE(false, true), 0.9, 9);
    opencusp_task task = dense_task(M, 20);
    std::vector<std::uint32_t> colours(M.n);
    for (int j = 0; j < M.n; ++j) colours[j] = 1000 * (M.n - j);  // the gaps cost no products
    SECTION("colours") {
        task.colours = colours.data();
        CHECK(outcome_of(task).products == 18);
    }
    SECTION("subtraction") {
        task.subtract = apply_dense;
        task.subtract_context = &M;
        task.subtract_trace = real_trace(M);
    }
    CHECK(relative_error(outcome_of(task).trace, real_trace(M)) < 1e-14);
    CHECK(outcome_of(task).error < 1e-13);
}

TEST_CASE("deflation is exact for a low rank, and for as many vectors as the matrix has rows") {
    const bool real = GENERATE(false, true);
    for (const auto& [n, rank, vectors] : {std::array{30, 0, 6},
                                           {30, 1, 6},
                                           {30, 4, 6},
                                           {30, 5, 6},
                                           {150, 3, 70},
                                           {7, 7, 7},
                                           {1, 1, 1}}) {
        INFO(n << " rows, rank " << rank << ", " << vectors << " vectors");
        TestMatrix M = decaying_matrix(n, real, 0.5, rank);
        opencusp_task task = dense_task(M, 2 * vectors + 2);
        task.deflation = vectors;
        const opencusp_outcome by_hutch = outcome_of(task);
        task = dense_task(M, std::max(2 * vectors, 4));
        task.estimator = OPENCUSP_XTRACE;
        const opencusp_outcome by_xtrace = outcome_of(task);
        CHECK(by_xtrace.products == std::min(2 * vectors, n));
        for (const opencusp_outcome& outcome : {by_hutch, by_xtrace}) {
            CHECK(std::abs(outcome.trace - real_trace(M)) < 1e-9);
            CHECK(outcome.error < 1e-9);
        }
    }
}

TEST_CASE("XTrace and its error are what their definitions give") {
    constexpr int count = 5;
    struct Recorder {
        TestMatrix M;
        std::vector<Vector> probes{};
    } recorder{decaying_matrix(12, GENERATE(false, true), 0.6, 12)};
    opencusp_task task = dense_task(recorder.M, 2 * count + 1);
    task.estimator = OPENCUSP_XTRACE;
    task.context = &recorder;
    task.apply = [](std::size_t one, const double* in, double* out, void* context) {
        auto& [M, probes] = *static_cast<Recorder*>(context);
        const auto* const entries = reinterpret_cast<const Complex*>(in);
        if (probes.size() < count)
            probes.push_back(M.real ? Vector(in, in + M.n) : Vector(entries, entries + M.n));
        return apply_dense(one, in, out, &M);
    };

    int with_covariance = 0;
    for (task.matrix = 0; task.matrix < 16; ++task.matrix) {
        recorder.probes.clear();
        const opencusp_outcome outcome = outcome_of(task);
        const auto sample = [&](int i, int unused) {
            return plain_sample(recorder.M, recorder.probes, i, unused).value;
        };
        double mean = 0, scatter = 0, covariance = 0, common = INFINITY;
        for (int i = 0; i < count; ++i) mean += sample(i, i) / count;
        for (int i = 0; i < count; ++i) {
            common = std::min(
                common, std::pow(plain_sample(recorder.M, recorder.probes, i, i).own_noise, 2));
            scatter += std::pow(sample(i, i) - mean, 2) / (count * (count - 1));
            for (int j = 0; j < count; ++j)
                covariance += (sample(i, i) - sample(i, j)) * (sample(j, j) - sample(j, i)) /
                              (count * (count - 1));
        }
        CHECK(relative_error(outcome.trace, mean) < 1e-11);
        const double kept =
            std::clamp(covariance, std::max(scatter / 4, common / 4), scatter + 2 * common);
        CHECK(relative_error(outcome.error, std::sqrt(scatter + kept)) < 1e-9);
        with_covariance += kept == covariance ? 1 : 0;
    }
    CHECK(with_covariance > 0);
}

TEST_CASE("a plain task gives the result of opencusp_trace") {
    TestMatrix M = decaying_matrix(10, false, 0.9, 10);
    std::vector<std::uint64_t> indices(M.n);
    std::iota(indices.begin(), indices.end(), 0);
    const opencusp_layout layout{MPI_COMM_SELF, indices.size(), indices.size(), indices.data()};
    const std::array<std::uint64_t, 2> bases{3, opencusp_prime(M.n) - 1};
    CHECK(bases[1] == 10);
    CHECK(opencusp_prime(0) == 0);
    const opencusp_operator apply = [](const double* in, double* out, void* context) {
        return apply_dense(1, in, out, context);
    };
    for (int estimator = OPENCUSP_GAUSS; estimator <= OPENCUSP_MUBQ; ++estimator) {
        opencusp_options options = opencusp_default_options();
        opencusp_task task = dense_task(M, options.samples);
        task.estimator = options.estimator = estimator;
        task.bases = options.bases = bases.data();
        task.basis_count = options.basis_count = estimator == OPENCUSP_MUBQ ? bases.size() : 0;
        opencusp_result result{};
        REQUIRE(opencusp_trace(&layout, &options, apply, &M, &result, nullptr) == OPENCUSP_OK);
        const opencusp_outcome outcome = outcome_of(task);
        CHECK(relative_error(outcome.trace, result.trace) < 1e-13);
        CHECK(relative_error(outcome.error, result.error) < 1e-13);
        CHECK(outcome.freedom == 15);
    }
}
