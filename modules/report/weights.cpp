// The columns of a point as samples, and their weights.
#include <algorithm>
#include <cmath>

#include "report/analysis.h"

namespace opencusp {
namespace {

std::size_t count_nan(const Samples& samples) {
    return std::ranges::count_if(all_values(samples), [](double x) { return std::isnan(x); });
}

}  // namespace

Samples raw_column(const AnalysisPoint& point, TableOf table, const std::string& column,
                   NumbersOf numbers, int offset) {
    Samples samples;
    for (const ReplicaTables& replica : point.replicas)
        samples.push_back(
            column_history((replica.*table).value(), column, replica.*numbers, offset));
    return samples;
}

Samples finite_column(const AnalysisPoint& point, TableOf table, const std::string& column,
                      NumbersOf numbers, int offset) {
    Samples samples = raw_column(point, table, column, numbers, offset);
    for (std::size_t r = 0; r < samples.size(); r++)
        require_finite(samples[r], (point.replicas[r].*table).value(), column);
    return samples;
}

std::vector<double> all_values(const Samples& samples) {
    std::vector<double> values;
    for (const History& history : samples)
        values.insert(values.end(), history.value.begin(), history.value.end());
    return values;
}

bool was_computed(const AnalysisPoint& point, TableOf table, const std::string& column) {
    return std::ranges::all_of(point.replicas,
                               [&](const ReplicaTables& replica) {
                                   return has_column((replica.*table)->table, column);
                               }) &&
           count_nan(raw_column(point, table, column, &ReplicaTables::measured)) == 0;
}

Samples regulator_weights(const AnalysisPoint& point, NumbersOf numbers) {
    if (point.mu == 0 || !point.options.reweight || !point.replicas.front().measure) {
        Samples ones;
        for (const ReplicaTables& replica : point.replicas)
            ones.push_back({replica.*numbers, std::vector((replica.*numbers).size(), 1.0)});
        return ones;
    }
    if (!was_computed(point, &ReplicaTables::measure, "ln_weight"))
        bad_input(
            "%s has mu > 0, but its weights were not computed. Measure it with \"weight auto\", or "
            "set \"reweight no\" in [Analysis].",
            point.run.name.c_str());
    Samples weights = finite_column(point, &ReplicaTables::measure, "ln_weight", numbers);
    const double largest = std::ranges::max(all_values(weights));
    for (History& history : weights)
        for (double& weight : history.value) weight = std::exp(weight - largest);
    return weights;
}

Samples signed_weights(const AnalysisPoint& point, NumbersOf numbers) {
    Samples weights = regulator_weights(point, numbers);
    if (!point.options.reweight || !point.replicas.front().measure) return weights;
    const Samples signs = raw_column(point, &ReplicaTables::measure, "pf_sign", numbers);
    for (std::size_t r = 0; r < weights.size(); r++)
        for (std::size_t i = 0; i < weights[r].value.size(); i++)
            if (signs[r].value[i] < 0) weights[r].value[i] *= -1;
    if (std::abs(average(weights).value) < 1e-14)
        fail(
            "%s: the signs of the Pfaffian cancel, so no average is defined. Measure more "
            "configurations, or set \"reweight no\" in [Analysis].",
            point.run.name.c_str());
    return weights;
}

void describe_weights(const AnalysisPoint& point, PointResults& results) {
    const Samples signs =
        raw_column(point, &ReplicaTables::measure, "pf_sign", &ReplicaTables::measured);
    const std::vector<double> all_signs = all_values(signs);
    const std::size_t unknown = count_nan(signs);
    const auto negative = std::ranges::count_if(all_signs, [](double sign) { return sign < 0; });
    results.sign =
        format("negative on %td of %zu configurations", negative, all_signs.size() - unknown);
    if (unknown == all_signs.size()) results.sign = "not computed";
    if (unknown > 0)
        results.warnings.push_back(
            format("the sign of the Pfaffian was not computed on %zu of %zu configurations, and is "
                   "taken as +1 there",
                   unknown, all_signs.size()));

    std::vector<std::string> factors;
    if (negative > 0) factors.emplace_back("sign");
    if (point.mu > 0) factors.emplace_back("mu");
    if (factors.empty()) return;
    if (!point.options.reweight) {
        results.warnings.push_back("with \"reweight no\" the averages lack the weight for " +
                                   join(factors, " and "));
        return;
    }
    results.reweighting = join(factors, " and ");
    const Moments weights = moments_of(all_values(signed_weights(point, &ReplicaTables::measured)));
    const double effective =
        weights.count / (1 + weights.m2 / weights.count / std::pow(weights.mean, 2));
    if (effective < 0.2 * weights.count)
        results.warnings.push_back(
            format("the weights vary so much that %zu configurations count as %.1f; the errors may "
                   "be too small",
                   all_signs.size(), effective));
}

}  // namespace opencusp
