// The observables of one point.
#include "analysis/results.h"

#include <algorithm>
#include <cmath>

namespace opencusp {
namespace {

void add_bosonic(const AnalysisPoint& point, PointResults& results) {
    const NumbersOf numbers = &Replica::bosonic, controlled = &Replica::controlled;
    const TableOf table = &Replica::bosons;
    for (const std::string name : {"S_B", "mdSB_dm", "z2"}) {
        if (!was_computed(point, table, name, numbers, results.warnings)) continue;
        Average plain =
            make_average(point, name, column_average(point, table, name, numbers), numbers);
        if (name != "z2" || !has_numbers(point, controlled)) {
            results.averages.push_back(std::move(plain));
            continue;
        }
        Observable z2 = controlled_average(point, finite_column(point, table, name, controlled), 0);
        add_controlled(make_average(point, name, std::move(z2), controlled), std::move(plain), true,
                       results);
    }
}

/// The phase is no weight. Its spread tells how much is lost by quenching it.
void add_phase(const AnalysisPoint& point, PointResults& results) {
    const NumbersOf numbers = &Replica::measured;
    Observable mean = column_average(point, &Replica::measure, "det_phase", numbers);
    Samples squares = finite_column(point, &Replica::measure, "det_phase", numbers);
    for (History& history : squares)
        for (double& phase : history.value) phase = std::pow(phase - mean.value, 2);
    const Observable variance =
        reweighted_in_place(std::move(squares), signed_weights(point, numbers));
    const double spread = std::sqrt(variance.value);
    results.averages.push_back(make_average(point, "det_phase", std::move(mean), numbers));
    results.averages.back().is_tested = false;
    results.averages.push_back(
        make_average(point, "det_phase_spread",
                     derived(spread, {spread > 0 ? 0.5 / spread : 0}, {variance}), numbers));
    results.averages.back().is_tested = false;
}

void add_measurements(const AnalysisPoint& point, PointResults& results) {
    const NumbersOf numbers = &Replica::measured;
    const TableOf table = &Replica::measure;
    for (const char* name : {"lnz", "lambda_min", "lambda_max", "ln_det"})
        if (was_computed(point, table, name, numbers, results.warnings))
            results.averages.push_back(
                make_average(point, name, column_average(point, table, name, numbers), numbers));
    if (was_computed(point, table, "det_phase", numbers, results.warnings))
        add_phase(point, results);
    Warnings said_of_the_weights;
    if (!was_computed(point, table, "pf_sign", numbers, said_of_the_weights)) return;
    Average sign = make_average(point, "pf_sign",
                                reweighted_in_place(finite_column(point, table, "pf_sign", numbers),
                                                    regulator_weights(point, numbers)),
                                numbers);
    sign.named.reweighted = point.is_weighted && point.mu > 0;
    sign.is_tested = false;
    results.averages.push_back(std::move(sign));
}

void add_trajectories(const AnalysisPoint& point, PointResults& results) {
    const NumbersOf numbers = &Replica::trajectories;
    const TableOf table = &Replica::rhmc;
    const auto add = [&](const std::string& name, Samples samples, bool is_tested) {
        Average entry = make_average(point, name, average_in_place(std::move(samples)), numbers);
        entry.named.reweighted = false;
        entry.over_trajectories = true;
        entry.is_tested = is_tested;
        results.averages.push_back(std::move(entry));
    };
    add("acceptance", finite_column(point, table, "accepted", numbers), false);
    Samples factors = raw_column(point, table, "dH", numbers);
    for (History& history : factors)
        for (double& dH : history.value)
            dH = std::isfinite(dH) ? std::exp(std::min(-dH, 200.0)) : 0;
    add("exp_minus_dH", std::move(factors), false);
    for (const std::string name : {"S_B", "mdSB_dm", "z2"})
        add("traj_" + name, finite_column(point, table, name, numbers), true);
}

}  // namespace

Average make_average(const AnalysisPoint& point, const std::string& name, Observable observable,
                     NumbersOf numbers) {
    Estimate estimate = estimate_with_rounding(observable, point.options.S);
    return {{name, std::move(observable), point.is_weighted},
            std::move(estimate),
            replica_names(point, numbers)};
}

const Average* find_average(const PointResults& results, const std::string& name) {
    for (const Average& entry : results.averages)
        if (entry.named.name == name) return &entry;
    return nullptr;
}

PointResults analyse_point(const AnalysisPoint& point) {
    PointResults results;
    results.warnings = point.warnings;
    const auto has = [&](NumbersOf numbers) { return has_numbers(point, numbers); };
    const std::vector<std::string> stuck = examine_chains(point, results.warnings);
    describe_weights(point, results);
    if (has(&Replica::traced)) add_trace_and_f(point, results);
    if (has(&Replica::bosonic)) add_bosonic(point, results);
    if (has(&Replica::measured)) add_measurements(point, results);
    if (has(&Replica::correlated) || has(&Replica::resolved)) add_correlators(point, results);
    if (has(&Replica::trajectories)) add_trajectories(point, results);
    add_predictions(point.run, results);

    if (has(&Replica::controlled) && stuck.size() < point.replicas.size())
        test_controls(point, results.warnings);
    diagnose(results.averages, stuck, results.warnings);
    for (std::string& warning : results.warnings) warning.insert(0, point.run.name + ": ");
    return results;
}

}  // namespace opencusp
