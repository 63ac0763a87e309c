// The autocorrelation of unevenly spaced measurements, against the distance of their numbers.
#include <algorithm>
#include <cmath>

#include "stats/lags.h"

namespace opencusp {
namespace {

/// Sums over some pairs (x, y) of fluctuations.
struct PairSums {
    double count = 0;
    double distance = 0;  ///< in units of the spacing
    double product = 0;   ///< x y
    double square = 0;    ///< (x^2 + y^2) / 2
};

void add_pairs(PairSums& sums, const PairSums& more) {
    sums = {sums.count + more.count, sums.distance + more.distance, sums.product + more.product,
            sums.square + more.square};
}

/// The pairs that are at most `rows` measurements apart, by their rounded distance. Of a long
/// window it takes only a share, since neighbouring pairs then tell nearly the same.
std::vector<PairSums> pairs_by_distance(const Samples& chains, std::size_t rows, double spacing) {
    constexpr double farthest = 1 << 20;
    const double share = std::min(1.0, 256.0 / rows), golden = (std::sqrt(5.0) - 1) / 2;
    std::vector<PairSums> bins;
    for (const History& chain : chains) {
        const double mean = moments_of(chain.value).mean;
        for (std::size_t i = 0; i < chain.value.size(); i++) {
            if (std::fmod(i * golden, 1) >= share) continue;
            for (std::size_t j = i + 1; j <= i + rows && j < chain.value.size(); j++) {
                const double distance = (chain.number[j] - chain.number[i]) / spacing;
                if (distance > farthest) break;
                const auto bin = static_cast<std::size_t>(std::rint(distance));
                if (bin >= bins.size()) bins.resize(bin + 1);
                const double x = chain.value[i] - mean, y = chain.value[j] - mean;
                add_pairs(bins[bin], {1, distance, x * y, (x * x + y * y) / 2});
            }
        }
    }
    return bins;
}

/// rho at the distances 0, 1, 2, ... Some distances are rare or absent, so neighbouring bins are
/// joined until they hold an eighth of the pairs of the fullest, and lines connect the results.
std::vector<double> interpolated_rho(const std::vector<PairSums>& bins) {
    double fullest = 0;
    for (const PairSums& bin : bins) fullest = std::max(fullest, bin.count);
    std::vector<double> rho{1};
    double last_distance = 0, last_rho = 1;
    PairSums joined;
    for (const PairSums& bin : bins) {
        add_pairs(joined, bin);
        if (joined.count < fullest / 8 || !(joined.square > 0)) continue;
        const double distance = joined.distance / joined.count;
        const double value = joined.product / joined.square;
        for (std::size_t t = rho.size(); t <= distance; t++)
            rho.push_back(
                std::lerp(last_rho, value, (t - last_distance) / (distance - last_distance)));
        last_distance = distance;
        last_rho = value;
        joined = {};
    }
    return rho;
}

/// How many blocks of this span would tell as much about rho as the chains do, if all were equally
/// full. A block weighs as much as it has pairs.
double effective_blocks(const Samples& chains, double span) {
    double weights = 0, squares = 0;
    for (const History& chain : chains)
        for (auto begin = chain.number.begin(); begin != chain.number.end();) {
            const auto end = std::find_if(begin, chain.number.end(), [&](std::int64_t number) {
                return number - *begin >= span;
            });
            weights += std::pow(end - begin, 2);
            squares += std::pow(end - begin, 4);
            begin = end;
        }
    return weights * weights / squares;
}

}  // namespace

void measure_times(const Samples& chains, double S, Estimate& estimate) {
    if (estimate.rho.empty()) return;
    const double count = estimate.count, tau_in_rows = estimate.tau_int;
    estimate.rho =
        interpolated_rho(pairs_by_distance(chains, estimate.rho.size(), estimate.spacing));

    // N is the length of an even chain with as many independent measurements.
    double sum = 0.5, tau = 0.5, N = count;
    estimate.window = 0;
    while (estimate.window + 1 < std::ssize(estimate.rho)) {
        sum += estimate.rho[++estimate.window];
        tau = std::max(sum, least_tau);
        N = count * std::max(1.0, tau / tau_in_rows);
        if (is_long_enough(estimate.window, tau, N, S)) break;
    }
    const double W = estimate.window;
    estimate.rho.resize(std::min<std::size_t>(estimate.rho.size(), 2 * estimate.window + 6));
    estimate.tau_int = tau * (N + std::min(N, chains.size() * (2 * W + 1))) / (N + 1);
    const double length = (W + 1) * effective_blocks(chains, (W + 1) * estimate.spacing);
    estimate.tau_int_error = 2 * tau * std::sqrt(std::abs(W + 0.5 - tau) / length);
}

}  // namespace opencusp
