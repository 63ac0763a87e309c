// What cusp-trace says at its end.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "trace/trace_job.h"

namespace opencusp {
namespace {

/// From 4 to 9, as it takes to show two digits of the error.
int decimals_for(double error) {
    int decimals = 4;
    while (decimals < 9 && error < std::pow(10.0, 1 - decimals)) ++decimals;
    return decimals;
}

void warn_of_tails(Job& job, const TraceParameters& parameters) {
    const TraceMethod& method = parameters.method;
    const bool has_tails =
        method.estimator == ProbeKind::mub || method.estimator == ProbeKind::mubw;
    if (has_tails && method.rule.tolerance > 0)
        announce_warning(job,
                         "mub and mubw have rare, far outliers, so stopping at a tolerance "
                         "favours runs that have missed them; mubq has no such bias");
}

void warn_of_unmet_tolerance(Job& job, const SampleRule& rule, const Table& table) {
    const std::vector<double>& errors = table_column(table, "error");
    const auto unmet = std::count_if(errors.begin(), errors.end(),
                                     [&](double error) { return error > rule.tolerance; });
    if (rule.tolerance > 0 && unmet > 0)
        announce_warning(job, format("on %td of %zu configurations the error is still above the "
                                     "tolerance after nsrc_max = %td probes",
                                     unmet, errors.size(), rule.limit));
}

}  // namespace

void summarise_traces(Job& job, const TraceParameters& parameters, const Table& table) {
    constexpr std::size_t rows_shown = 10;
    const std::size_t rows = row_count(table);
    if (rows == 0) return;
    const std::vector<double>& traces = table_column(table, "trace");
    const std::vector<double>& errors = table_column(table, "error");

    const bool is_ratio = parameters.method.matrix == TraceOperator::ratio;
    announce(job, format("%8s %20s %10s %9s", "cnfg", is_ratio ? "Tr (1 - B O^-1)" : "Tr O^+ O",
                         "error", "probes"));
    if (rows > rows_shown) announce(job, format("%8s", "..."));
    for (std::size_t k = rows - std::min(rows, rows_shown); k < rows; ++k)
        announce(job, format("%8.0f %20.*f %10.2g %9.0f", table_column(table, "cnfg")[k],
                             decimals_for(errors[k]), traces[k], errors[k],
                             table_column(table, "nsrc")[k]));

    const auto count = static_cast<double>(rows);
    const double noise =
        std::sqrt(std::inner_product(errors.begin(), errors.end(), errors.begin(), 0.0)) / count;
    if (rows > 1) {
        const Moments moments = moments_of(traces);
        const double error = standard_error(moments);
        announce(job, format("Mean of %zu configurations: %.*f +- %.2g, if they are uncorrelated.",
                             rows, decimals_for(error), moments.mean, error));
        if (noise > 0) announce(job, format("The probes' part of that error is %.2g.", noise));
    }
    if (std::isnan(noise)) announce(job, "One probe gives no error: that takes nsrc 2 or more.");
    announce(job, "The traces are in " + table_path(job.run, "trace") + ".");
    if (parameters.controls)
        announce(job, "The controls are in " + table_path(job.run, "controls") + ".");
    warn_of_tails(job, parameters);
    warn_of_unmet_tolerance(job, parameters.method.rule, table);
}

}  // namespace opencusp
