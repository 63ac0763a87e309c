// The Gamma method, and the tests of equilibrium that build on it.
#include <fftw3.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "opencusp/stats.h"
#include "opencusp/utils.h"

namespace opencusp {
namespace {

constexpr std::int64_t longest_span = 100'000'000;

std::int64_t least_spacing(const Samples& samples) {
    std::int64_t least = 0;
    for (const History& chain : samples)
        for (std::size_t i = 1; i < chain.number.size(); i++) {
            const std::int64_t step = chain.number[i] - chain.number[i - 1];
            if (least == 0 || step < least) least = step;
        }
    return std::max<std::int64_t>(least, 1);
}

/// A chain's length in units of the spacing. As in pyerrors, an evenly spaced chain reaches a
/// whole step beyond its last number.
std::int64_t chain_span(const History& chain, std::int64_t spacing) {
    const std::int64_t extent = chain.number.back() - chain.number.front();
    const std::int64_t step = least_spacing({chain});
    const bool even = extent == step * (std::ssize(chain.number) - 1);
    const std::int64_t span = (extent + (even ? step : 1)) / spacing;
    if (span > longest_span)
        bad_input("the configuration numbers span %g times their least distance; the limit is %g",
                  double(span), double(longest_span));
    return span;
}

/// sums[t] += sum_i value[i] value[j] over the pairs of the chain that are t spacings apart.
void add_lagged_products(const History& chain, std::int64_t spacing, std::vector<double>& sums) {
    const auto place = [&](std::int64_t number) {
        return (number - chain.number.front()) / spacing;
    };
    const std::int64_t length = place(chain.number.back()) + 1;
    const std::int64_t lags = std::min<std::int64_t>(length, std::ssize(sums));
    const int n = static_cast<int>(length + lags);
    std::vector<double> data(n);
    const auto transform = [&](fftw_r2r_kind kind) {
        fftw_plan plan =
            fftw_plan_r2r_1d(n, data.data(), data.data(), kind, FFTW_ESTIMATE | FFTW_UNALIGNED);
        if (plan == nullptr) fail("FFTW cannot transform %d numbers", n);
        fftw_execute(plan);
        fftw_destroy_plan(plan);
    };
    for (std::size_t i = 0; i < chain.value.size(); i++)
        data[place(chain.number[i])] = chain.value[i];

    // The real and the imaginary part of mode k are at k and at n - k.
    transform(FFTW_R2HC);
    for (double& part : data) part *= part;
    for (int k = 1; k < n - k; k++) data[k] += std::exchange(data[n - k], 0);
    transform(FFTW_HC2R);
    for (std::int64_t t = 0; t < lags; t++) sums[t] += data[t] / n;
}

/// Gamma(t), of the fluctuations about each replica's own mean, up to half the longest replica.
std::vector<double> autocovariance(const Samples& samples, std::int64_t spacing) {
    std::int64_t lags = 1;
    for (const History& chain : samples) lags = std::max(lags, chain_span(chain, spacing) / 2);
    std::vector<double> gamma(lags);
    std::vector<double> pairs(lags);
    for (History chain : samples) {
        const double mean = moments_of(chain.value).mean;
        for (double& x : chain.value) x -= mean;
        add_lagged_products(chain, spacing, gamma);
        std::ranges::fill(chain.value, 1);
        add_lagged_products(chain, spacing, pairs);
    }
    for (std::int64_t t = 0; t < lags; t++) gamma[t] /= std::max(1.0, std::round(pairs[t]));
    return gamma;
}

/// Sums rho until the bias of stopping falls more slowly than the noise of going on rises.
void choose_window(Estimate& estimate, double S) {
    const double N = estimate.count;
    double sum = 0.5;
    double tau = 0.5;
    for (int W = 1; W < std::ssize(estimate.rho); W++) {
        sum += estimate.rho[W];
        tau = std::max(sum, 0.5 + std::numeric_limits<double>::epsilon());
        estimate.window = W;
        const double decay_time = S / std::log((2 * tau + 1) / (2 * tau - 1));
        if (std::exp(-W / decay_time) < decay_time / std::sqrt(W * N)) break;
    }
    // The factor undoes the bias from subtracting the sample's own mean.
    estimate.tau_int = tau * (N + 2 * estimate.window + 1) / (N + 1);
    estimate.tau_int_error = 2 * tau * std::sqrt(std::abs(estimate.window + 0.5 - tau) / N);
}

/// The chance that chi^2 with this many degrees of freedom exceeds the value.
double chi_squared_tail(double chi_squared, int freedom) {
    const double x = chi_squared / 2;
    double tail = freedom % 2 == 1 ? std::erfc(std::sqrt(x)) : 0;
    for (int k = freedom % 2; k < freedom; k += 2)
        tail += std::exp((k == 0 ? 0 : k / 2.0 * std::log(x)) - x - std::lgamma(k / 2.0 + 1));
    return tail;
}

double replica_agreement(const Samples& fluctuations, const Estimate& estimate) {
    if (fluctuations.size() < 2) return 1;
    double scatter = 0;
    for (const History& chain : fluctuations)
        scatter += chain.value.size() * std::pow(moments_of(chain.value).mean, 2);
    return chi_squared_tail(scatter / estimate.count / std::pow(estimate.error, 2),
                            static_cast<int>(fluctuations.size()) - 1);
}

}  // namespace

Estimate gamma_method(const Observable& observable, double S) {
    const Samples& fluctuations = observable.fluctuations;
    Estimate estimate;
    estimate.value = observable.value;
    estimate.spacing = least_spacing(fluctuations);
    for (const History& chain : fluctuations) estimate.count += std::ssize(chain.value);
    if (estimate.count == std::ssize(fluctuations)) {
        estimate.error = NAN;
        return estimate;
    }

    estimate.rho = autocovariance(fluctuations, estimate.spacing);
    const double variance = estimate.rho[0];
    if (variance < 10 * std::numeric_limits<double>::min()) {
        estimate.rho.clear();
        return estimate;
    }
    for (double& gamma : estimate.rho) gamma /= variance;
    choose_window(estimate, S);
    estimate.rho.resize(std::min<std::size_t>(estimate.rho.size(), 2 * estimate.window + 6));
    const double N = estimate.count;
    estimate.error = std::sqrt(2 * estimate.tau_int * variance * (N + 1)) / N;
    estimate.replica_q = replica_agreement(fluctuations, estimate);
    return estimate;
}

std::vector<double> autocorrelation_errors(const Estimate& estimate) {
    const int W = estimate.window;
    const auto rho = [&](int t) { return std::abs(t) <= W ? estimate.rho[std::abs(t)] : 0; };
    std::vector<double> errors;
    for (int t = 0; t < std::ssize(estimate.rho); t++) {
        double sum = 0;
        for (int k = 1; k <= t + W; k++)
            sum += std::pow(rho(k + t) + rho(k - t) - 2 * rho(k) * rho(t), 2);
        errors.push_back(std::sqrt(sum / estimate.count));
    }
    return errors;
}

double drift(const History& chain) {
    const std::size_t n = chain.value.size();
    if (n < 40) return 0;
    const Moments start = moments_of(std::span(chain.value).first(n / 5));
    History half{{chain.number.begin() + n / 2, chain.number.end()},
                 {chain.value.begin() + n / 2, chain.value.end()}};
    const Moments end = moments_of(half.value);
    if (start.mean == end.mean) return 0;

    const std::vector<double> time(half.number.begin(), half.number.end());
    const double slope = fit_line(time, half.value).slope;
    for (std::size_t i = 0; i < time.size(); i++) half.value[i] -= slope * (time[i] - time[0]);
    const double error = gamma_method(average({half})).error;
    return (start.mean - end.mean) / (error * std::sqrt(1 + double(end.count) / start.count));
}

}  // namespace opencusp
