// The trace, the cusp anomaly f, and where the error of f comes from.
#include <cmath>

#include "analysis/results.h"
#include "model/tree_level.h"

namespace opencusp {
namespace {

/// The estimator's noise is independent from one configuration to the next, and the table states
/// its size. The rest of the variance is the ensemble's.
ErrorBudget error_budget(const AnalysisPoint& point, NumbersOf numbers, double df_dtrace,
                         double f_error) {
    const auto column = [&](const char* name) {
        return all_values(raw_column(point, &Replica::trace, name, numbers));
    };
    const std::vector<double> weight = all_values(signed_weights(point, numbers)),
                              error = column("error"), nsrc = column("nsrc");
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

/// What each configuration gives for f.
Samples cusp_samples(const AnalysisPoint& point, NumbersOf numbers) {
    Samples bosons = finite_column(point, &Replica::bosons, "mdSB_dm", numbers);
    const auto f = [&](double mdSB_dm, double trace) {
        return cusp_anomaly(point.run.size, point.run.model, mdSB_dm, trace);
    };
    return combined(std::move(bosons), finite_column(point, &Replica::trace, "trace", numbers), f);
}

void add_f(const AnalysisPoint& point, PointResults& results) {
    const Run& run = point.run;
    const double scale = f_normalisation(run.model, run.size);
    const NumbersOf traced = &Replica::traced, controlled = &Replica::controlled;
    Average plain = make_average(
        point, "f", reweighted_in_place(cusp_samples(point, traced), signed_weights(point, traced)),
        traced);
    if (has_numbers(point, controlled)) {
        Observable f = controlled_average(point, cusp_samples(point, controlled), scale);
        add_controlled(make_average(point, "f", std::move(f), controlled), std::move(plain), false,
                       results);
    } else {
        results.averages.push_back(plain);
        plain.named.name = "f_plain";
        plain.is_tested = false;
        results.averages.push_back(std::move(plain));
    }
    results.budget = error_budget(point, results.controlled.empty() ? traced : controlled,
                                  scale / 2, find_average(results, "f")->estimate.error);
}

}  // namespace

void add_trace_and_f(const AnalysisPoint& point, PointResults& results) {
    const NumbersOf traced = &Replica::traced;
    if (has_numbers(point, &Replica::bosonic)) add_f(point, results);
    results.averages.push_back(make_average(
        point, "trace", column_average(point, &Replica::trace, "trace", traced), traced));
}

std::optional<CuspValue> cusp_value(const AnalysisPoint& point, const PointResults& results) {
    const Average *f = find_average(results, "f"), *z2 = find_average(results, "z2");
    if (f == nullptr) return {};
    return CuspValue{point.run,
                     f->estimate.value,
                     f->estimate.error,
                     f->estimate.tau_int,
                     results.loops,
                     point.mu,
                     z2 != nullptr ? std::optional(z2->estimate) : std::nullopt,
                     results.warnings};
}

double one_loop_f(const CuspValue& value) {
    const Run& run = value.run;
    return tree_cusp_anomaly(run.model.g) +
           (value.loops ? value.loops->f1 : one_loop_cusp_anomaly(run.size, run.model));
}

}  // namespace opencusp
