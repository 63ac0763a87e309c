// The cost of each method on an ensemble, by the paper's rule: a configuration takes
// N_s = 10 V / V_RHMC samples, where V_RHMC is the variance of the trace between configurations.
#include <cmath>
#include <ctime>

#include "study/comparisons.h"

namespace opencusp {
namespace {

constexpr double rule_factor = 10;

// ---- Each configuration

/// Of this rank's process, with all its threads.
double cpu_seconds() {
    return static_cast<double>(std::clock()) / CLOCKS_PER_SEC;
}

std::vector<std::string> cost_columns() {
    std::vector<std::string> columns{"cnfg"};
    for (const Method& method : timed_methods())
        for (const char* quantity : {"trace_", "variance_", "setup_", "sample_"})
            columns.push_back(quantity + method.name);
    return columns;
}

Measurement measure_costs(std::vector<Estimator>& estimators, int nsrc, int number,
                          const Bosons& fields) {
    Row row{static_cast<double>(number)};
    Moments samples;
    for (Estimator& estimator : estimators) {
        const double start = cpu_seconds();
        set_configuration(estimator.tracer, fields, number);
        const double ready = cpu_seconds();
        samples = moments_of(draw_samples(estimator, {0, nsrc}, MPI_COMM_SELF));
        std::array seconds{ready - start, (cpu_seconds() - ready) / nsrc};
        global_sum(fields.lattice->comm, seconds);
        extend(row, {samples.mean, sample_variance(samples), seconds[0], seconds[1]});
    }
    return {{{row}}, format("trace %.10g +- %.3g", samples.mean, standard_error(samples))};
}

// ---- The ensemble

Observable chain_average(const Table& costs, const std::vector<double>& values) {
    const std::vector<double>& numbers = table_column(costs, "cnfg");
    return average({History{{numbers.begin(), numbers.end()}, values}});
}

Observable cost_average(const Table& costs, const std::string& column) {
    return chain_average(costs, table_column(costs, column));
}

Observable quotient(const Observable& x, const Observable& y) {
    return derived(x.value / y.value, {1 / y.value, -x.value / (y.value * y.value)}, {x, y});
}

/// V_RHMC: the variance of the default's estimates, less the part that is their own noise.
Observable ensemble_variance(const Table& costs, int nsrc) {
    std::vector<double> terms = table_column(costs, "trace_default");
    const std::vector<double>& noise = table_column(costs, "variance_default");
    const double mean = moments_of(terms).mean;
    const auto count = static_cast<double>(terms.size());
    for (std::size_t k = 0; k < terms.size(); ++k)
        terms[k] = std::pow(terms[k] - mean, 2) * count / (count - 1) - noise[k] / nsrc;
    return chain_average(costs, terms);
}

/// The variance of one sample, averaged over the ensemble. Two exact identities help. Samples of
/// mubw mostly miss its tails, but z4 has the same variance and no tails. And for gauss,
/// |H|^2 = |H - 1|^2 + 2 Tr H - n, where only the small first term is noisy.
Observable method_variance(const Table& costs, const std::string& name, double n) {
    if (name == "mubw") return cost_average(costs, "variance_z4");
    if (name != "gauss") return cost_average(costs, "variance_" + name);
    const Observable fair = cost_average(costs, "variance_gauss-fair");
    const Observable trace = cost_average(costs, "trace_default");
    return derived(fair.value + 2 * trace.value - n, {1, 2}, {fair, trace});
}

struct Cost {
    Observable variance;
    double nsrc = 0;     ///< by the rule; NaN unless V_RHMC is positive
    double whole = 0;    ///< rounded up
    double seconds = 0;  ///< for a configuration: the set-up, and `whole` samples
};

Cost method_cost(const Table& costs, const std::string& name, double n, double V_RHMC) {
    Cost cost{method_variance(costs, name, n)};
    cost.nsrc = V_RHMC > 0 ? rule_factor * cost.variance.value / V_RHMC : NAN;
    cost.whole = std::ceil(cost.nsrc);
    cost.seconds = cost_average(costs, "setup_" + name).value +
                   cost.whole * cost_average(costs, "sample_" + name).value;
    return cost;
}

void save_speedups(Study& study, const Table& costs) {
    Job& job = study.job;
    const double n = static_cast<double>(job.lattice.volume) * spinor_width;
    const Estimate V_RHMC = gamma_method(ensemble_variance(costs, study.parameters.nsrc));
    announce(job, format("\nSpeed-ups over gauss on %zu configurations, with V_RHMC = %s",
                         row_count(costs), value_with_error(V_RHMC.value, V_RHMC.error).c_str()));
    announce(job, format("%-17s %13s %7s %10s %14s %9s %9s", "method", "variance", "N_s", "CPU ms",
                         "by variance", "by N_s", "by time"));

    const Cost gauss = method_cost(costs, "gauss", n, V_RHMC.value);
    std::vector<NamedRow> rows;
    for (const Method& method : timed_methods()) {
        const Cost cost = method_cost(costs, method.name, n, V_RHMC.value);
        const Estimate variance = gamma_method(cost.variance);
        const Estimate speedup = gamma_method(quotient(gauss.variance, cost.variance));
        rows.push_back({{{"variance", variance.value},
                         {"variance_error", variance.error},
                         {"nsrc", cost.nsrc},
                         {"nsrc_whole", cost.whole},
                         {"seconds", cost.seconds},
                         {"speedup", speedup.value},
                         {"speedup_error", speedup.error},
                         {"speedup_whole", gauss.whole / cost.whole},
                         {"speedup_time", gauss.seconds / cost.seconds}},
                        method.name});
        announce(job,
                 format("%-17s %13s %7.0f %10.1f %14s %9.1f %9.1f", method.name.c_str(),
                        value_with_error(variance.value, variance.error).c_str(), cost.whole,
                        1e3 * cost.seconds, value_with_error(speedup.value, speedup.error).c_str(),
                        gauss.whole / cost.whole, gauss.seconds / cost.seconds));
    }
    save_table(study, "speedup",
               {{"configurations", std::to_string(row_count(costs))},
                {"V_RHMC", number_text(V_RHMC.value)},
                {"V_RHMC_error", number_text(V_RHMC.error)}},
               rows, "method");
    if (!(V_RHMC.value > 2 * V_RHMC.error))
        announce_warning(job,
                         "V_RHMC is within two errors of 0, so N_s and the times mean little; "
                         "they need more configurations");
}

}  // namespace

std::vector<Method> timed_methods() {
    std::vector<Method> methods = all_methods();
    std::erase_if(methods, [](const Method& method) {
        return method.probe == ProbeKind::z2 || method.probe == ProbeKind::mub ||
               method.subtract == Subtraction::second_order;
    });
    return methods;
}

void study_speedup(Study& study) {
    Job& job = study.job;
    const StudyParameters& parameters = study.parameters;
    std::vector<Estimator> estimators;
    for (const Method& method : timed_methods())
        estimators.push_back(make_estimator(job.lattice, job.run.model, method, parameters.common));

    Survey survey;
    survey.tables = {{"costs", cost_columns()}};
    survey.parameters = {{"nsrc", std::to_string(parameters.nsrc)},
                         {"res", number_text(parameters.common.solver.stop.res)}};
    survey.measure = [&](int number, const Bosons& fields) {
        return measure_costs(estimators, parameters.nsrc, number, fields);
    };
    const Table costs = run_survey(job, study.ensemble, survey);
    study.chain_lines.clear();
    if (const auto chain = find_parameter(costs.header.parameters, chain_parameter))
        study.chain_lines = {{chain_parameter, *chain}};
    if (job.stop_reason.empty()) on_root(job.team, [&] { save_speedups(study, costs); });
}

}  // namespace opencusp
