// The Gamma method.
//
// For the error, lags count measurements and not configuration numbers. Whatever the strides and
// gaps, the variance of the mean is the sum of the covariances of all pairs over N^2, and
// measurements that are many rows apart are also far apart in the chain. So the sum over a window
// of rows estimates it.
#include <algorithm>
#include <cmath>
#include <limits>

#include "stats/chains.h"
#include "stats/lags.h"

namespace opencusp {
namespace {

// ---- Strides

std::int64_t steps_up_to(std::span<const History> chains, std::int64_t limit) {
    std::int64_t count = 0;
    for (const History& chain : chains)
        for (std::size_t i = 1; i < chain.number.size(); i++)
            count += chain.number[i] - chain.number[i - 1] <= limit ? 1 : 0;
    return count;
}

/// The distance between successive numbers that is in this place, from 1, when all are sorted.
std::int64_t step_of_rank(std::span<const History> chains, std::int64_t rank) {
    std::int64_t low = 0, high = 1;
    for (; high < std::int64_t{1} << 61 && steps_up_to(chains, high) < rank; high *= 2) low = high;
    while (high - low > 1) {
        const std::int64_t middle = low + (high - low) / 2;
        (steps_up_to(chains, middle) < rank ? low : high) = middle;
    }
    return high;
}

std::int64_t median_step(std::span<const History> chains) {
    return step_of_rank(chains, (steps_up_to(chains, INT64_MAX) + 1) / 2);
}

/// The least step that is no exception: 32 steps, and one in a hundred, are at most this long.
std::int64_t fine_step(std::span<const History> chains, std::int64_t count) {
    const std::int64_t median = median_step(chains), rank = std::max<std::int64_t>(32, count / 100);
    return count > 64 ? std::min(median, step_of_rank(chains, rank)) : median;
}

/// The parts of the chains in which no step is above the limit, without the shortest ones.
std::vector<Stretch> dense_stretches(std::span<const History> chains,
                                     const std::vector<Stretch>& whole, std::int64_t limit) {
    std::vector<Stretch> dense;
    for (std::size_t r = 0; r < chains.size(); r++) {
        const std::vector<std::int64_t>& number = chains[r].number;
        for (std::size_t begin = 0, end = 1; end <= number.size(); end++) {
            if (end < number.size() && number[end] - number[end - 1] <= limit) continue;
            if (end - begin >= 16)
                dense.push_back({whole[r].value.subspan(begin, end - begin), whole[r].mean});
            begin = end;
        }
    }
    return dense;
}

// ---- The window

/// Sums rho over the automatic window, but at least to `least_window`, and at most over half the
/// longest stretch. Leaves the value 0.
Estimate sum_window(const std::vector<Stretch>& stretches, double S, int least_window) {
    Estimate estimate;
    std::size_t lags = 1;
    for (const Stretch& stretch : stretches) {
        estimate.count += std::ssize(stretch.value);
        lags = std::max(lags, stretch.value.size() / 2);
    }
    std::vector<double>& gamma = estimate.rho;
    extend_autocovariance(stretches, gamma);
    const double variance = gamma[0];
    if (variance < 10 * std::numeric_limits<double>::min()) {
        gamma.clear();
        return estimate;
    }

    const double N = estimate.count;
    double sum = 0.5;
    double tau = 0.5;
    for (std::size_t W = 1; W < lags; W++) {
        if (W == gamma.size()) extend_autocovariance(stretches, gamma);
        sum += gamma[W] / variance;
        tau = std::max(sum, least_tau);
        estimate.window = static_cast<int>(W);
        if (estimate.window >= least_window && is_long_enough(estimate.window, tau, N, S)) break;
    }
    lags = std::min<std::size_t>(lags, 2 * estimate.window + 6);
    while (gamma.size() < lags) extend_autocovariance(stretches, gamma);
    gamma.resize(lags);
    for (double& rho : gamma) rho /= variance;

    // Subtracting a stretch's own mean takes one window's worth of measurements out of the sum.
    double lost = 0;
    for (const Stretch& stretch : stretches)
        lost += std::min<double>(stretch.value.size(), 2 * estimate.window + 1);
    estimate.tau_int = tau * (N + lost) / (N + 1);
    estimate.tau_int_error = 2 * tau * std::sqrt(std::abs(estimate.window + 0.5 - tau) / N);
    estimate.error = std::sqrt(2 * estimate.tau_int * variance * (N + 1)) / N;
    return estimate;
}

/// Of the fluctuations about each chain's own mean.
Estimate within_chains(std::span<const History> chains, double S) {
    std::vector<Stretch> whole;
    std::int64_t count = 0;
    for (const History& chain : chains) {
        whole.push_back({chain.value, moments_of(chain.value).mean});
        count += std::ssize(chain.value);
    }
    // A minority at a finer stride has a long tail that the automatic window of all would cut off.
    const std::int64_t spacing = median_step(chains), fine = fine_step(chains, count);
    const std::vector<Stretch> dense =
        fine < spacing ? dense_stretches(chains, whole, fine) : std::vector<Stretch>{};
    Estimate estimate = sum_window(whole, S, dense.empty() ? 0 : sum_window(dense, S, 0).window);
    estimate.spacing = spacing;
    return estimate;
}

// ---- Replicas

/// A chi^2 whose variances come from the estimate follows Fisher's F. This is the true chi^2 with
/// the same tail, in Bartlett's approximation.
double for_known_variance(double chi_squared, int freedom, const Estimate& estimate) {
    const double nu = std::max(1.0, estimate.count / (2.0 * estimate.window + 1));
    return (nu + freedom / 2.0 - 1) * std::log1p(chi_squared / nu);
}

void compare_replicas(const Samples& chains, double S, Estimate& estimate) {
    const int freedom = static_cast<int>(chains.size()) - 1;
    const double pooled = estimate.count * estimate.error * estimate.error;
    std::int64_t coarsest = 1;
    for (const History& chain : chains) coarsest = std::max(coarsest, median_step({&chain, 1}));

    // Each mean counts by its length. Rows at a finer stride may be worth less than the others.
    double total = 0, mean = 0, scatter = 0;
    for (const History& chain : chains) {
        double weight = chain.value.size();
        if (pooled > 0 && median_step({&chain, 1}) < coarsest)
            weight = std::min(weight, pooled / std::pow(within_chains({&chain, 1}, S).error, 2));
        const double own = moments_of(chain.value).mean, step = own - mean;
        total += weight;
        mean += weight / total * step;
        scatter += weight * step * (own - mean);
    }
    if (!(scatter > 0)) return;
    estimate.replica_q =
        pooled > 0
            ? chi_squared_tail(for_known_variance(scatter / pooled, freedom, estimate), freedom)
            : 0;
    if (estimate.replica_q >= scatter_q) return;
    const double error = std::sqrt(scatter / freedom / estimate.count);
    estimate.scatter_factor = error / estimate.error;
    estimate.error = error;
}

}  // namespace

double chi_squared_tail(double chi_squared, int freedom) {
    if (!(chi_squared > 0)) return 1;
    const double x = chi_squared / 2;
    double tail = freedom % 2 == 1 ? std::erfc(std::sqrt(x)) : 0;
    for (int k = freedom % 2; k < freedom; k += 2)
        tail += std::exp(k / 2.0 * std::log(x) - x - std::lgamma(k / 2.0 + 1));
    return tail;
}

Estimate estimate_by_rows(const Observable& observable, double S) {
    const Samples& chains = observable.fluctuations;
    Estimate estimate = within_chains(chains, S);
    estimate.value = observable.value;
    if (estimate.count == std::ssize(chains))
        estimate.error = NAN;
    else if (chains.size() > 1)
        compare_replicas(chains, S, estimate);
    return estimate;
}

Estimate gamma_method(const Observable& observable, double S) {
    const Samples& chains = observable.fluctuations;
    Estimate estimate = estimate_by_rows(observable, S);
    const std::int64_t even_steps =
        steps_up_to(chains, estimate.spacing) - steps_up_to(chains, estimate.spacing - 1);
    if (even_steps < estimate.count - std::ssize(chains)) {
        estimate.spacing = fine_step(chains, estimate.count);
        measure_times(chains, S, estimate);
    }
    return estimate;
}

Estimate estimate_of(std::span<const double> values, double slope) {
    const double mean = moments_of(values).mean;
    Estimate estimate = sum_window({{values, mean, slope}}, 2, 0);
    estimate.value = mean;
    return estimate;
}

double significance(double sigmas, const Estimate& estimate) {
    return std::copysign(std::sqrt(for_known_variance(sigmas * sigmas, 1, estimate)), sigmas);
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

}  // namespace opencusp
