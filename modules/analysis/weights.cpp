// The columns of a point as samples, and their weights.
#include <algorithm>
#include <cmath>

#include "analysis/results.h"
#include "discretisations/discretisation.h"

namespace opencusp {
namespace {

/// From this coupling up, no negative sign has been met (doc/results.md).
constexpr double least_safe_coupling = 10;

/// On how many of these numbers the column has a value.
std::size_t count_computed(const AnalysisPoint& point, TableOf table, const std::string& column,
                           NumbersOf numbers) {
    std::size_t computed = 0;
    for (const Replica& replica : point.replicas)
        if (!(replica.*numbers).empty() && has_column((replica.*table)->table, column))
            computed += std::ranges::count_if(
                column_history(*(replica.*table), column, replica.*numbers).value,
                [](double x) { return !std::isnan(x); });
    return computed;
}

void describe_sign(const AnalysisPoint& point, PointResults& results) {
    if (!discretisation_of(point.run.model).is_gamma5_hermitian) {
        results.sign = "none, the weight is phase quenched";
        return;
    }
    const NumbersOf measured = &Replica::measured;
    const std::size_t known = count_computed(point, &Replica::measure, "pf_sign", measured);
    std::size_t all = count_numbers(point, measured);
    // With controls, f also uses the configurations that cusp-measure has passed over.
    if (point.run.model.g < least_safe_coupling)
        all = std::max(all, count_numbers(point, &Replica::traced));
    if (known == 0) {
        if (point.run.model.g < least_safe_coupling && point.replicas.front().source == "stored")
            results.warnings.push_back(
                format("the sign of the Pfaffian was not computed and is taken as +1, which is not "
                       "safe below g = %g. Move the tables of cusp-measure away, and run it with "
                       "\"determinant yes\".",
                       least_safe_coupling));
        return;
    }
    const auto negative =
        std::ranges::count_if(all_values(raw_column(point, &Replica::measure, "pf_sign", measured)),
                              [](double sign) { return sign < 0; });
    results.sign = format("negative on %td of %zu configurations", negative, known);
    if (known < all)
        results.warnings.push_back(
            format("the sign of the Pfaffian was not computed on %zu of %zu configurations, and is "
                   "taken as +1 there",
                   all - known, all));
}

}  // namespace

Samples raw_column(const AnalysisPoint& point, TableOf table, const std::string& column,
                   NumbersOf numbers, int offset) {
    Samples samples;
    for (const Replica& replica : point.replicas)
        if (!(replica.*numbers).empty())
            samples.push_back(column_history(*(replica.*table), column, replica.*numbers, offset));
    return samples;
}

Samples finite_column(const AnalysisPoint& point, TableOf table, const std::string& column,
                      NumbersOf numbers, int offset) {
    Samples samples = raw_column(point, table, column, numbers, offset);
    auto history = samples.begin();
    for (const Replica& replica : point.replicas)
        if (!(replica.*numbers).empty())
            require_finite(*history++, (replica.*table)->table.path, column);
    return samples;
}

std::vector<double> all_values(const Samples& samples) {
    std::vector<double> values;
    for (const History& history : samples) extend(values, history.value);
    return values;
}

bool was_computed(const AnalysisPoint& point, TableOf table, const std::string& column,
                  NumbersOf numbers, Warnings& warnings) {
    const std::size_t computed = count_computed(point, table, column, numbers);
    const std::size_t all = count_numbers(point, numbers);
    if (computed > 0 && computed < all)
        warnings.push_back(
            format("%s has a value on only %zu of %zu configurations, and is left out",
                   column.c_str(), computed, all));
    return computed > 0 && computed == all;
}

Samples regulator_weights(const AnalysisPoint& point, NumbersOf numbers) {
    if (point.mu == 0 || !point.is_weighted) {
        Samples ones;
        for (const Replica& replica : point.replicas)
            if (const Numbers& used = replica.*numbers; !used.empty())
                ones.push_back({used, std::vector(used.size(), 1.0)});
        return ones;
    }
    if (count_computed(point, &Replica::measure, "ln_weight", numbers) <
        count_numbers(point, numbers))
        bad_input(
            "%s has mu > 0, but its weights were not computed. Measure it with \"weight auto\", or "
            "set \"reweight no\" in [Analysis].",
            point.run.name.c_str());
    Samples weights = finite_column(point, &Replica::measure, "ln_weight", numbers);
    const double largest = std::ranges::max(all_values(weights));
    for (History& history : weights)
        for (double& weight : history.value) weight = std::exp(weight - largest);
    return weights;
}

Samples signed_weights(const AnalysisPoint& point, NumbersOf numbers) {
    Samples weights = regulator_weights(point, numbers);
    if (!point.is_weighted || !point.has_negative_signs) return weights;
    weights = combined(std::move(weights), raw_column(point, &Replica::measure, "pf_sign", numbers),
                       [](double weight, double sign) { return sign < 0 ? -weight : weight; });
    if (std::abs(average(weights).value) < 1e-14)
        fail(
            "%s: the signs of the Pfaffian cancel, so no average is defined. Measure more "
            "configurations, or set \"reweight no\" in [Analysis].",
            point.run.name.c_str());
    return weights;
}

Observable column_average(const AnalysisPoint& point, TableOf table, const std::string& column,
                          NumbersOf numbers, int offset) {
    Samples samples = finite_column(point, table, column, numbers, offset);
    return point.is_weighted
               ? reweighted_in_place(std::move(samples), signed_weights(point, numbers))
               : average_in_place(std::move(samples));
}

void describe_weights(const AnalysisPoint& point, PointResults& results) {
    describe_sign(point, results);
    std::vector<std::string> factors;
    if (point.has_negative_signs) factors.emplace_back("sign");
    if (point.mu > 0) factors.emplace_back("mu");
    if (factors.empty()) return;
    if (!point.options.reweight)
        results.warnings.push_back("with \"reweight no\" the averages lack the weight for " +
                                   join(factors, " and "));
    if (!point.is_weighted) return;
    results.reweighting = join(factors, " and ");
    diagnose_weights(signed_weights(point, &Replica::measured), "the weights", results.warnings);
}

}  // namespace opencusp
