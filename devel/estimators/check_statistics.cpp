// The means and the errors of the estimators, over many independent estimates.
#include "estimators/dense_task.h"
#include "support/chance.h"

using namespace opencusp;

TEST_CASE("every estimator is unbiased, and its error describes its scatter") {
    constexpr int runs = 3000;
    for (const Recipe& recipe : all_recipes()) {
        INFO(recipe.name);
        DenseTrial trial(recipe);
        trial.task.seed = check_seed();
        trial.task.block = 16;
        const double trace = real_trace(trial.M);
        Moments estimates, excess;
        int covered = 0;  // by the 95% interval of Student's t for XTrace's 8 samples
        for (trial.task.matrix = 0; trial.task.matrix < runs; ++trial.task.matrix) {
            const opencusp_outcome outcome = outcome_of(trial.task);
            add_sample(estimates, outcome.trace);
            covered += std::abs(outcome.trace - trace) < 2.365 * outcome.error ? 1 : 0;
            add_sample(excess, std::pow(outcome.error, 2) - std::pow(outcome.trace - trace, 2));
        }
        CHECK(agrees(sample_mean(estimates), {trace}, 0.025 * trace));

        // The error of joint probes is a bound, which check_coverage.cpp tests.
        if (recipe.estimator == OPENCUSP_SAFE && recipe.colours > 1) continue;

        // XTrace keeps its covariance positive. So its squared error is too large on average,
        // which just makes up for the long tails of its distribution.
        const bool is_xtrace = recipe.estimator == OPENCUSP_XTRACE;
        const double variance = sample_variance(estimates);
        CHECK(lies_between(sample_mean(excess), 0, is_xtrace ? variance / 2 : 0, 0.25 * variance));
        if (is_xtrace) CHECK(count_agrees(covered, runs, 0.93, 0.97));
    }
}

TEST_CASE("two samples of many colours give an error that covers like a Gaussian's") {
    constexpr int runs = 1000;
    TestMatrix M = decaying_matrix(128, true, 1, 0);
    for (int j = 0; j < M.n * M.n; ++j) M.elements[j] = random_gaussian({}, j).real();
    std::vector<std::uint32_t> colours(M.n);
    for (int j = 0; j < M.n; ++j) colours[j] = j % 16;
    opencusp_task task = dense_task(M, 32);
    task.colours = colours.data();
    task.estimator = OPENCUSP_Z2;
    task.seed = check_seed();

    int covered = 0;
    Moments freedom;
    for (task.matrix = 0; task.matrix < runs; ++task.matrix) {
        const opencusp_outcome outcome = outcome_of(task);
        covered += std::abs(outcome.trace - real_trace(M)) < 2 * outcome.error ? 1 : 0;
        add_sample(freedom, outcome.freedom);
    }
    // Student's t covers 0.927 with 10 degrees of freedom and 0.937 with 16, but 0.705 with one.
    CHECK(count_agrees(covered, runs, 0.927, 0.937));
    CHECK((freedom.mean > 10 && freedom.mean < 16));
}

TEST_CASE("a tolerance is met with about the products that the variance asks for") {
    constexpr int runs = 500;
    DenseTrial trial({"", false, OPENCUSP_SAFE, 4});
    double variance = 0;  // of one sample: the sum of |H_jk|^2 over pairs of one colour
    const int n = trial.M.n;
    for (int j = 0; j < n; ++j)
        for (int k = j % 4; k < n; k += 4)
            if (j != k)
                variance += std::norm(trial.M.elements[j * n + k] +
                                      std::conj(trial.M.elements[k * n + j])) /
                            4;
    trial.task.seed = check_seed();
    trial.task.tolerance = std::sqrt(variance / 100);

    Moments estimates, samples;
    double largest_error = 0;
    for (trial.task.matrix = 0; trial.task.matrix < runs; ++trial.task.matrix) {
        const opencusp_outcome outcome = outcome_of(trial.task);
        add_sample(estimates, outcome.trace);
        add_sample(samples, outcome.samples);
        largest_error = std::max(largest_error, outcome.error);
    }
    CHECK(largest_error <= trial.task.tolerance);
    CHECK(agrees(sample_mean(estimates), {real_trace(trial.M)}, 0.3 * trial.task.tolerance));
    CHECK(lies_between(sample_mean(samples), 97, 105, 5));
}
