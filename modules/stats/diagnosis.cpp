// The limits are such that a healthy run with twenty observables draws a warning a few times in a
// hundred, even if it is short (`make check-warnings`).
#include "stats/diagnosis.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>

namespace opencusp {
namespace {

/// Below this many tau_int a replica, tau_int comes out too small, and the error with it.
constexpr double least_length = 25;

/// Noise alone gives a few dozen nearly independent measurements a tau_int up to this.
constexpr double chance_tau = 3;

bool is_two_valued(const History& history) {
    const auto [low, high] = std::ranges::minmax(history.value);
    return std::ranges::all_of(history.value,
                               [&, a = low, b = high](double x) { return x == a || x == b; });
}

void diagnose_length(const std::vector<const Average*>& averages, Warnings& warnings) {
    std::vector<std::string> too_short;
    for (const Average* entry : averages) {
        const Estimate& estimate = entry->estimate;
        // Among many observables, some tau_int is always too high by its error.
        const double tau =
            estimate.tau_int > chance_tau
                ? estimate.tau_int - std::min(estimate.tau_int_error, estimate.tau_int / 3)
                : 0.5;
        const double count = static_cast<double>(estimate.count) / entry->replicas.size();
        if (count < least_length * tau)
            too_short.push_back(
                format("%s (%.0f)", entry->named.name.c_str(), count / estimate.tau_int));
    }
    if (!too_short.empty())
        warnings.push_back(format(
            "the chain is too short for reliable errors: it spans fewer than %.0f tau_int of %s",
            least_length, join(too_short, ", ").c_str()));
}

void diagnose_drift(const std::vector<const Average*>& averages,
                    const std::vector<std::string>& stuck, Warnings& warnings) {
    std::map<std::string, std::vector<std::string>> drifting;
    for (const Average* entry : averages)
        for (std::size_t r = 0; r < entry->replicas.size(); r++) {
            const History& history = entry->named.observable.fluctuations[r];
            if (std::ranges::count(stuck, entry->replicas[r]) > 0 || is_two_valued(history))
                continue;
            const double sigmas = std::abs(drift_significance(history));
            if (sigmas > drift_limit && std::isfinite(sigmas))
                drifting[entry->replicas[r]].push_back(
                    format("%s (%.1f sigma)", entry->named.name.c_str(), sigmas));
        }
    for (const auto& [replica, names] : drifting)
        warnings.push_back(replica + " still drifts in " + join(names, ", ") +
                           "; leave out its start with \"first\"");
}

void diagnose_replicas(const std::vector<const Average*>& averages, Warnings& warnings) {
    std::vector<std::string> disagreeing, replicas;
    for (const Average* entry : averages) {
        const Estimate& estimate = entry->estimate;
        if (estimate.replica_q >= scatter_q / averages.size()) continue;
        disagreeing.push_back(
            format("%s (Q = %.1e)", entry->named.name.c_str(), estimate.replica_q));
        if (entry->replicas.size() > replicas.size()) replicas = entry->replicas;
    }
    if (!disagreeing.empty())
        warnings.push_back("the replicas disagree on " + join(disagreeing, ", ") +
                           ", so these errors are taken from the scatter of " +
                           join(replicas, ", "));
}

void diagnose_rounding(const std::vector<Average>& averages, Warnings& warnings) {
    std::vector<std::string> names;
    for (const Average& entry : averages)
        if (entry.estimate.error > 0 && entry.estimate.error <= rounding_of(entry.estimate.value))
            names.push_back(entry.named.name);
    if (!names.empty())
        warnings.push_back("double precision cannot resolve the statistical error of " +
                           join(names, ", ") + ", so the error given is that of rounding");
}

}  // namespace

double rounding_of(double value) {
    return 4 * std::numeric_limits<double>::epsilon() * std::abs(value);
}

Estimate estimate_with_rounding(const Observable& observable, double S) {
    Estimate estimate = estimate_by_rows(observable, S);
    if (estimate.error > 0) estimate.error = std::max(estimate.error, rounding_of(estimate.value));
    return estimate;
}

void diagnose(const std::vector<Average>& averages, const std::vector<std::string>& stuck,
              Warnings& warnings) {
    std::vector<const Average*> tested;
    for (const Average& entry : averages)
        if (entry.is_tested && entry.estimate.error != 0) tested.push_back(&entry);
    if (stuck.empty()) diagnose_length(tested, warnings);
    diagnose_drift(tested, stuck, warnings);
    diagnose_replicas(tested, warnings);
    diagnose_rounding(averages, warnings);
}

void diagnose_weights(const Samples& weights, const std::string& subject, Warnings& warnings) {
    double count = 0, sum = 0, sizes = 0, squares = 0, variance = 0, largest = 0;
    for (const History& chain : weights)
        for (const double weight : chain.value) largest = std::max(largest, std::abs(weight));
    for (const History& chain : weights)
        for (const double weight : chain.value) {
            count++;
            sum += weight / largest;
            sizes += std::abs(weight) / largest;
            squares += std::pow(weight / largest, 2);
        }
    const double effective = sum * sum / squares;
    const bool cancels = std::abs(sum) < 0.999 * sizes;
    for (const History& chain : weights)
        if (cancels)
            variance += std::pow(estimate_of(chain.value).error * chain.value.size() / largest, 2);
    if (sizes * sizes / squares < 0.2 * count || (!cancels && effective < 0.2 * count))
        warnings.push_back(format(
            "%s vary so much that %.0f measurements count as %.1f; the errors may be far too small",
            subject.c_str(), count, effective));
    else if (effective < 0.2 * count || sum * sum < 16 * variance)
        warnings.push_back(format(
            "%s cancel: their mean is %.2g +- %.2g of their mean size, and %.0f measurements "
            "count as %.1f; the errors may be far too small",
            subject.c_str(), sum / sizes, std::sqrt(variance) / sizes, count, effective));
}

bool diagnose_standstill(const History& history, const std::string& chain,
                         const std::string& column, const std::string& unit, Warnings& warnings) {
    const Standstill still = find_standstill(history);
    if (still.length > 0)
        warnings.push_back(format(
            "%s seems stuck: %s stays the same from %s %s to %s, on %zu of its %zu rows. If it "
            "should vary, neither the averages nor their errors can be trusted",
            chain.c_str(), column.c_str(), unit.c_str(), std::to_string(still.first).c_str(),
            std::to_string(still.last).c_str(), still.length, history.value.size()));
    return still.length > 0;
}

}  // namespace opencusp
