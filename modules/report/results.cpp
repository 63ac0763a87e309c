// The observables of one point.
#include <algorithm>
#include <cmath>

#include "report/analysis.h"

namespace opencusp {
namespace {

void add_average(const AnalysisPoint& point, const std::string& name, const Observable& observable,
                 bool weighted, PointResults& results) {
    results.averages.push_back({{name, observable, weighted && results.reweighting != "none"},
                                gamma_method(observable, point.options.S)});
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
