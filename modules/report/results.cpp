// The observables of one point.
#include <algorithm>
#include <cmath>

#include "report/analysis.h"

namespace opencusp {
namespace {

using NumbersOf = std::vector<std::int64_t> ReplicaTables::*;

Samples raw_column(const AnalysisPoint& point, TableOf table, const std::string& column,
                   NumbersOf numbers, int offset = 0) {
    Samples samples;
    for (const ReplicaTables& replica : point.replicas)
        samples.push_back(column_history(*(replica.*table), column, replica.*numbers, offset));
    return samples;
}

Samples finite_column(const AnalysisPoint& point, TableOf table, const std::string& column,
                      NumbersOf numbers, int offset = 0) {
    Samples samples = raw_column(point, table, column, numbers, offset);
    for (std::size_t r = 0; r < samples.size(); r++)
        require_finite(samples[r], *(point.replicas[r].*table), column);
    return samples;
}

std::vector<double> all_values(const Samples& samples) {
    std::vector<double> values;
    for (const History& history : samples)
        values.insert(values.end(), history.value.begin(), history.value.end());
    return values;
}

std::size_t count_nan(const Samples& samples) {
    return std::ranges::count_if(all_values(samples), [](double x) { return std::isnan(x); });
}

/// Whether every replica has the column, with a value for each measured configuration.
bool was_computed(const AnalysisPoint& point, TableOf table, const std::string& column) {
    return std::ranges::all_of(point.replicas,
                               [&](const ReplicaTables& replica) {
                                   return has_column((replica.*table)->table, column);
                               }) &&
           count_nan(raw_column(point, table, column, &ReplicaTables::measured)) == 0;
}

// ---- Weights

/// The weights for mu, scaled to at most 1. They are all 1 where they do not apply.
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

/// Those times the sign of the Pfaffian, where that was computed.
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

void add_average(const AnalysisPoint& point, const std::string& name, const Observable& observable,
                 bool weighted, PointResults& results) {
    results.averages.push_back({{name, observable, weighted && results.reweighting != "none"},
                                gamma_method(observable, point.options.S)});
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

// ---- The trace and f

/// The estimator's noise is independent from one configuration to the next, and the table states
/// its size. The rest of the variance is the ensemble's.
ErrorBudget error_budget(const AnalysisPoint& point, const Samples& weights, double df_dtrace,
                         double f_error) {
    const auto column = [&](const char* name) {
        return all_values(raw_column(point, &ReplicaTables::trace, name, &ReplicaTables::traced));
    };
    const std::vector<double> weight = all_values(weights), error = column("error"),
                              nsrc = column("nsrc");
    Moments weighted_noise, noise, probe_variance;
    for (std::size_t i = 0; i < error.size(); i++) {
        add_sample(weighted_noise, std::pow(weight[i] * error[i], 2));
        add_sample(noise, error[i] * error[i]);
        add_sample(probe_variance, error[i] * error[i] * nsrc[i]);
    }
    ErrorBudget budget;
    budget.estimator = df_dtrace * std::sqrt(weighted_noise.mean / noise.count) /
                       std::abs(moments_of(weight).mean);
    budget.ensemble = budget.estimator > f_error
                          ? 0
                          : std::sqrt(f_error * f_error - budget.estimator * budget.estimator);
    budget.probes_used = moments_of(nsrc).mean;
    const double ensemble_variance = sample_variance(moments_of(column("trace"))) - noise.mean;
    budget.probes_needed =
        ensemble_variance > 0 ? std::ceil(10 * probe_variance.mean / ensemble_variance) : NAN;
    return budget;
}

void add_trace_and_f(const AnalysisPoint& point, PointResults& results) {
    const NumbersOf numbers = &ReplicaTables::traced;
    const Samples weights = signed_weights(point, numbers);
    const Observable trace =
        reweighted_average(finite_column(point, &ReplicaTables::trace, "trace", numbers), weights);
    if (point.replicas.front().measure) {
        const Observable bosonic = reweighted_average(
            finite_column(point, &ReplicaTables::measure, "mdSB_dm", numbers), weights);
        const Run& run = point.run;
        const double scale = 4 / (run.model.m * run.model.m * run.size[dir_t] * run.size[dir_s]);
        const double f = cusp_anomaly(run.size, run.model, bosonic.value, trace.value);
        add_average(point, "f", derived(f, {scale, scale / 2}, {bosonic, trace}), true, results);
        results.budget =
            error_budget(point, weights, scale / 2, results.averages.back().estimate.error);
    }
    add_average(point, "trace", trace, true, results);
}

// ---- The other measurements

void add_measurements(const AnalysisPoint& point, PointResults& results) {
    const NumbersOf numbers = &ReplicaTables::measured;
    const TableOf table = &ReplicaTables::measure;
    const Samples weights = signed_weights(point, numbers);
    for (const char* name : {"S_B", "mdSB_dm", "z2", "lnz", "lambda_min", "lambda_max", "ln_det"})
        if (was_computed(point, table, name))
            add_average(point, name,
                        reweighted_average(finite_column(point, table, name, numbers), weights),
                        true, results);
    if (was_computed(point, table, "pf_sign"))
        add_average(point, "pf_sign",
                    reweighted_average(finite_column(point, table, "pf_sign", numbers),
                                       regulator_weights(point, numbers)),
                    point.mu > 0, results);
}

/// For t = 0 .. Nt/2, averaged with its mirror image at Nt - t, which has the same mean.
std::vector<Observable> folded_correlator(const AnalysisPoint& point, const std::string& name,
                                          const Samples& weights) {
    const int Nt = point.run.size[dir_t];
    const auto at = [&](int t) {
        return reweighted_average(
            finite_column(point, &ReplicaTables::correlators, name, &ReplicaTables::measured, t),
            weights);
    };
    std::vector<Observable> correlator{at(0)};
    for (int t = 1; t <= Nt / 2; t++) {
        const Observable forward = at(t), backward = at(Nt - t);
        correlator.push_back(
            derived((forward.value + backward.value) / 2, {0.5, 0.5}, {forward, backward}));
    }
    return correlator;
}

void add_mass(const AnalysisPoint& point, const std::vector<Observable>& correlator,
              PointResults& results) {
    const int Nt = point.run.size[dir_t];
    const int first = point.options.plateau[0], last = point.options.plateau[1];
    std::vector<Observable> plateau;
    for (int t = 0; t <= last_effective_mass(Nt); t++) {
        const std::optional<Observable> mass = effective_mass(correlator, Nt, t);
        if (!mass) continue;
        results.slices[t].effective_mass = gamma_method(*mass, point.options.S);
        if (t == first + std::ssize(plateau) && t <= last) plateau.push_back(*mass);
    }
    const int end = first + static_cast<int>(plateau.size());
    if (end <= last)
        results.warnings.push_back(
            format("the correlator of x gives no effective mass at t = %d, so %s", end,
                   plateau.empty() ? "there is no mass" : "the plateau ends before it"));
    if (plateau.empty()) return;
    results.plateau = {first, end - 1};
    add_average(point, "mass_x", plateau_average(plateau, point.options.S), true, results);
}

void add_correlators(const AnalysisPoint& point, PointResults& results) {
    const Samples weights = signed_weights(point, &ReplicaTables::measured);
    results.slices.resize(point.run.size[dir_t] / 2 + 1);
    for (const std::string name : {"x", "lnz", "theta", "eta"}) {
        const Average* mean = name == "lnz" ? find_average(results, "lnz") : nullptr;
        if (!was_computed(point, &ReplicaTables::correlators, name) || (name == "lnz" && !mean))
            continue;
        std::vector<Observable> correlator = folded_correlator(point, name, weights);
        for (std::size_t t = 0; t < correlator.size(); t++) {
            Observable& C = correlator[t];
            if (mean) {
                const Observable& lnz = mean->named.observable;
                C = derived(C.value - lnz.value * lnz.value, {1, -2 * lnz.value}, {C, lnz});
            }
            results.slices[t].correlator[name] = gamma_method(C, point.options.S);
        }
        if (name == "x") add_mass(point, correlator, results);
    }
}

void add_trajectories(const AnalysisPoint& point, PointResults& results) {
    const NumbersOf numbers = &ReplicaTables::trajectories;
    const TableOf table = &ReplicaTables::rhmc;
    const auto add = [&](const std::string& name, const Samples& samples) {
        add_average(point, name, average(samples), false, results);
        results.averages.back().over_trajectories = true;
    };
    add("acceptance", finite_column(point, table, "accepted", numbers));
    Samples factors = raw_column(point, table, "dH", numbers);
    for (History& history : factors)
        for (double& dH : history.value)
            dH = std::isfinite(dH) ? std::exp(std::min(-dH, 200.0)) : 0;
    add("exp_minus_dH", factors);
    for (const std::string name : {"S_B", "mdSB_dm", "z2"})
        add("traj_" + name, finite_column(point, table, name, numbers));
}

}  // namespace

const Average* find_average(const PointResults& results, const std::string& name) {
    for (const Average& entry : results.averages)
        if (entry.named.name == name) return &entry;
    return nullptr;
}

PointResults analyse_point(const AnalysisPoint& point) {
    PointResults results;
    results.warnings = point.warnings;
    const ReplicaTables& tables = point.replicas.front();
    if (tables.measure) describe_weights(point, results);
    if (tables.trace) add_trace_and_f(point, results);
    if (tables.measure) add_measurements(point, results);
    if (tables.correlators) add_correlators(point, results);
    if (tables.rhmc) add_trajectories(point, results);

    std::vector<std::string> names;
    names.reserve(point.replicas.size());
    for (const ReplicaTables& replica : point.replicas) names.push_back(replica.name);
    diagnose(results.averages, names, results.warnings);
    return results;
}

}  // namespace opencusp
