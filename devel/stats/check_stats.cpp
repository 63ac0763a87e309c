#include <cmath>

#include "opencusp/random.h"
#include "opencusp/stats.h"
#include "support/check.h"

using namespace opencusp;

namespace {

/// x' = a x + noise, of variance 1: rho(t) = a^t and tau_int = (1 + a) / (2 (1 - a)).
History autoregressive(double a, int length, std::uint64_t number) {
    const RandomStream stream{1, Purpose::check, number};
    History chain;
    double x = 0;
    for (int i = 0; i < length; i++) {
        const double noise = std::sqrt(2) * random_gaussian(stream, i).real();
        x = i == 0 ? noise : a * x + std::sqrt(1 - a * a) * noise;
        chain.number.push_back(i + 1);
        chain.value.push_back(x);
    }
    return chain;
}

History mapped(History chain, const std::function<double(double)>& function) {
    for (double& x : chain.value) x = function(x);
    return chain;
}

}  // namespace

TEST_CASE("running moments are exact far from the origin") {
    // Around their mean the samples are -3, -2, -1, 6.
    const Moments moments = moments_of(std::vector{1e9 + 9, 1e9, 1e9 + 1, 1e9 + 2});
    CHECK(relative_error(moments.mean, 1e9 + 3) < 1e-15);
    CHECK(relative_error(moments.m3, 180) < 1e-6);
    CHECK(relative_error(sample_variance(moments), 50. / 3) < 1e-7);
    CHECK(relative_error(standard_error(moments), std::sqrt(50. / 12)) < 1e-7);
    CHECK(relative_error(excess_kurtosis(moments), 4 * 1394. / 2500 - 3) < 1e-6);
    CHECK(std::isnan(sample_variance(moments_of(std::vector{1.0}))));
}

TEST_CASE("a line fit has its textbook values and errors") {
    const std::vector<double> x{0, 1, 2}, y{1, 4, 5};
    const LineFit plain = fit_line(x, y);
    CHECK(relative_error(plain.slope, 2) < 1e-14);
    CHECK(relative_error(plain.intercept, 4. / 3) < 1e-14);
    CHECK(relative_error(plain.slope_error, std::sqrt(1. / 3)) < 1e-14);
    const LineFit weighted = fit_line(x, y, std::vector{0.5, 1e9, 0.5});
    CHECK(relative_error(weighted.intercept, 1) < 1e-14);
    CHECK(relative_error(weighted.intercept_error, 0.5) < 1e-14);
    CHECK(relative_error(weighted.slope_error, std::sqrt(0.125)) < 1e-14);
    CHECK(contains(error_of(exit_failure, [&] { fit_line(std::vector{1., 1., 1.}, y); }), "two"));
}

TEST_CASE("tau_int and the error are those of an autoregressive chain") {
    const Estimate estimate = gamma_method(average({autoregressive(0.8, 200000, 1)}));
    CHECK(std::abs(estimate.tau_int - 4.5) < 3 * estimate.tau_int_error);
    CHECK(estimate.tau_int_error < 0.15);
    CHECK(relative_error(estimate.error, std::sqrt(9. / 200000)) < 0.04);
    const std::vector<double> errors = autocorrelation_errors(estimate);
    CHECK(relative_error(errors[1], std::sqrt(0.36 / 200000)) < 0.05);
    for (int t = 1; t < 10; t++)
        CHECK(std::abs(estimate.rho[t] - std::pow(0.8, t)) < 4 * errors[t]);
}

TEST_CASE("errors match the scatter of repeats, with replicas, gaps and weights") {
    Moments pulls, agreement;
    for (int repeat = 0; repeat < 400; repeat++) {
        Samples samples(3), weights;
        for (int r = 0; r < 3; r++) {
            const History full = autoregressive(0.6, 400 * (r + 1), 10 + 3 * repeat + r);
            for (std::size_t i = 0; i < full.value.size(); i++) {
                if (i % 100 >= 80) continue;
                samples[r].number.push_back(5 * full.number[i]);
                samples[r].value.push_back(full.value[i]);
            }
            weights.push_back(mapped(samples[r], [](double x) { return std::exp(0.4 * x); }));
        }
        // The weight moves the mean of a unit Gaussian to 0.4.
        const Estimate estimate = gamma_method(reweighted_average(samples, weights));
        REQUIRE(estimate.spacing == 5);
        add_sample(pulls, (estimate.value - 0.4) / estimate.error);
        add_sample(agreement, estimate.replica_q);
    }
    CHECK(std::abs(pulls.mean) < 0.2);
    CHECK(std::abs(std::sqrt(sample_variance(pulls)) - 1) < 0.11);
    CHECK(std::abs(agreement.mean - 0.5) < 0.05);
}

TEST_CASE("a derived quantity keeps the correlations of its arguments") {
    const History chain = autoregressive(0.5, 1000, 2);
    const Observable x = average({chain});
    const Observable y = average({mapped(chain, [](double value) { return 3 * value + 1; })});
    CHECK(relative_error(gamma_method(derived(0, {-1, 1}, {x, y})).error,
                         2 * gamma_method(x).error) < 1e-12);
    const Observable shorter = average({autoregressive(0.5, 999, 2)});
    CHECK(contains(error_of(exit_failure, [&] { derived(0, {1, 1}, {x, shorter}); }), "different"));
}

TEST_CASE("constant and tiny chains have sensible errors") {
    const Estimate constant =
        gamma_method(average({mapped(autoregressive(0, 77, 3), [](double) { return 0.1; })}));
    CHECK(constant.value == 0.1);
    CHECK(constant.error == 0);
    CHECK(constant.tau_int == 0.5);
    CHECK(std::isnan(gamma_method(average({History{{1}, {2}}})).error));
    CHECK(gamma_method(average({History{{1, 2}, {2, 4}}})).error > 0.8);
    CHECK(contains(error_of(exit_failure, [] { average({History{{2, 2}, {1, 1}}}); }), "ascend"));
}

TEST_CASE("a drift and a stray replica are found, and equilibrium is left alone") {
    int alarms = 0;
    for (int repeat = 0; repeat < 200; repeat++)
        alarms += std::abs(drift(autoregressive(0.6, 400, 2000 + repeat))) > 4;
    CHECK(alarms <= 1);

    const History steady = autoregressive(0.6, 400, 4);
    History relaxing = steady, sloping = steady;
    for (int i = 0; i < 400; i++) {
        relaxing.value[i] += 8 * std::exp(-i / 30.0);
        sloping.value[i] += i / 100.0;
    }
    CHECK(drift(relaxing) > 4);
    CHECK(drift(sloping) < -4);
    const History stray = mapped(autoregressive(0.6, 400, 5), [](double x) { return x + 1; });
    CHECK(gamma_method(average({steady, stray})).replica_q < 1e-4);
}
