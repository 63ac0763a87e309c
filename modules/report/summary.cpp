// The tables and the text of one point.
#include <algorithm>
#include <cmath>

#include "report/output.h"

namespace opencusp {
namespace {

std::string all_replicas(const AnalysisPoint& point) {
    return join(list_of(point.replicas, [](const auto& replica) { return replica.run.name; }));
}

Parameters point_parameters(const AnalysisPoint& point, const PointResults& results) {
    Parameters parameters = point.physics;
    extend(parameters,
           {{"replicas", all_replicas(point)},
            {"chains", join(list_of(point.replicas, &Replica::chain))},
            {"stau", number_text(point.options.S)},
            {"sign", results.sign},
            {"reweighting", results.reweighting},
            {"controls", results.controlled.empty() ? "none" : join(results.controlled)}});
    return with_warnings(parameters, results.warnings);
}

std::string budget_text(const ErrorBudget& budget) {
    if (std::isnan(budget.estimator))
        return "  The trace table has no errors, so the estimator's share of the error is "
               "unknown.\n";
    std::string shares = format("  error from the ensemble %.2g, from the trace estimator %.2g\n",
                                budget.ensemble, budget.estimator);
    if (budget.estimator == 0) return shares;
    return shares + format("  probes a configuration: %.3g used; ", budget.probes_used) +
           (std::isnan(budget.probes_needed)
                ? "their noise hides the ensemble's variance of the trace, so use more\n"
                : format("%.0f would give a tenth of the ensemble's variance of the trace\n",
                         budget.probes_needed));
}

std::string cusp_text(const CuspValue& entry) {
    const double g = entry.run.model.g, tree = tree_cusp_anomaly(g);
    const auto line = [](const char* label, const std::string& f, const std::string& rest) {
        return format("  %-34s %-16s %s\n", label, f.c_str(), rest.c_str());
    };
    const auto theory = [&](const char* label, double f) {
        return line(label, format("%.4f", f), format("%.4f", f - tree));
    };
    std::string text = "\n" + line("", "f", "f - 4g") +
                       line("measured", value_with_error(entry.f, entry.error),
                            value_with_error(entry.f - tree, entry.error));
    if (entry.loops)
        text += theory("4g + f1 + f2/g on this lattice", two_loop_cusp_anomaly(*entry.loops, g));
    return text + theory("4g + f1 on this lattice", one_loop_f(entry)) +
           theory("continuum series, infinite volume", continuum_cusp_anomaly(g)) + "\n";
}

/// z2 and the masses beside their predictions.
std::string one_loop_text(const PointResults& results) {
    const auto compared = [&](const Average& entry) {
        const double predicted = predicted_value(results, entry.named.name);
        return value_with_error(entry.estimate.value, entry.estimate.error) +
               (std::isnan(predicted) ? "" : format("; one loop on this lattice %.5f", predicted));
    };
    std::string text;
    const Average* z2 = find_average(results, "z2");
    if (z2 == nullptr) z2 = find_average(results, "traj_z2");
    if (z2 != nullptr) text += "  " + z2->named.name + ": " + compared(*z2) + "\n";
    for (const Channel& channel : results.channels) {
        const char* field = channel.field.c_str();
        if (const Average* mass = find_average(results, "mass_" + channel.field))
            text += format("  mass of %s from t = %d to %d: %s; at tree level %.4f\n", field,
                           channel.first, plateau_end(channel), compared(*mass).c_str(),
                           channel.tree_mass);
        else
            text += format("  no mass of %s: its correlator gives no effective mass at t = %d\n",
                           field, channel.first);
    }
    if (!results.why_no_loops.empty())
        text += "  no predictions from cusp-loops: " + results.why_no_loops + "\n";
    return text;
}

std::string heading(const AnalysisPoint& point) {
    return point.run.name + ": " + point_title(point.run, point.mu) + "\n" +
           (point.replicas.size() > 1 ? "  replicas: " + all_replicas(point) + "\n" : "");
}

std::string weights_text(const PointResults& results) {
    return "  sign of the Pfaffian: " + results.sign + "; reweighting: " + results.reweighting +
           "\n";
}

std::string unused_text(const AnalysisPoint& point) {
    const bool has_controls = std::ranges::any_of(
        point.replicas, [](const Replica& replica) { return replica.controls != nullptr; });
    if (!has_controls || has_numbers(point, &Replica::controlled) || has_true_action(point))
        return "";
    return "  the controls and the modes are not used: they need the true action or its weights\n";
}

}  // namespace

std::string point_title(const Run& run, double mu) {
    std::string title = format("%dx%d, g = %g, Lm = %g", run.size[dir_t], run.size[dir_s],
                               run.model.g, run.model.Lm);
    if (const std::string text = operator_text(run.model); !text.empty()) title += ", " + text;
    return mu > 0 ? title + format(", mu = %g", mu) : title;
}

NamedRow average_row(const Average& average) {
    const Estimate& estimate = average.estimate;
    return {{{"value", estimate.value},
             {"error", estimate.error},
             {"tau_int", estimate.tau_int},
             {"tau_int_error", estimate.tau_int_error},
             {"window", estimate.window},
             {"count", estimate.count},
             {"replica_q", estimate.replica_q}},
            average.named.name};
}

Parameters results_parameters(const AnalysisPoint& point, const PointResults& results) {
    Parameters parameters = point_parameters(point, results);
    if (const auto entry = cusp_value(point, results))
        extend(parameters, {{"f_one_loop", number_text(one_loop_f(*entry))},
                            {"f_continuum", number_text(continuum_cusp_anomaly(point.run.model.g))},
                            {"f_error_ensemble", number_text(results.budget.ensemble)},
                            {"f_error_estimator", number_text(results.budget.estimator)},
                            {"nsrc_needed", number_text(results.budget.probes_needed)}});
    for (const Channel& channel : results.channels)
        if (!channel.weights.empty())
            extend(parameters,
                   {{channel.field == "x" ? "plateau" : "plateau_" + channel.field,
                     format("%d %d", channel.first, plateau_end(channel))},
                    {"mass_" + channel.field + "_tree", number_text(channel.tree_mass)}});
    return parameters;
}

std::string results_table(const AnalysisPoint& point, const PointResults& results) {
    std::vector<NamedRow> rows;
    for (const Average& average : results.averages) {
        rows.push_back(average_row(average));
        rows.back().cells.emplace_back("loops", predicted_value(results, average.named.name));
    }
    return named_table(results_parameters(point, results), rows, "observable");
}

std::string slices_table(const AnalysisPoint& point, const PointResults& results) {
    if (results.channels.empty()) return "";
    const Channel* x = find_channel(results, "x");
    std::vector<NamedRow> rows(results.channels.front().correlator.size());
    for (int t = 0; t < std::ssize(rows); t++) {
        auto& cells = rows[t].cells;
        const auto add_estimate = [&](const std::string& field, bool is_mass) {
            std::optional<Estimate> estimate;
            if (const Channel* channel = find_channel(results, field))
                estimate = is_mass ? channel->effective[t] : channel->correlator[t];
            const std::string name = is_mass ? "mass_" + field : field;
            cells.emplace_back(name, estimate ? estimate->value : NAN);
            cells.emplace_back(name + "_error", estimate ? estimate->error : NAN);
        };
        cells.emplace_back("t", t);
        for (const char* field : mass_fields) add_estimate(field, false);
        add_estimate("x", true);
        cells.emplace_back("fermion_distance", fermion_distance(point.run.model, t));
        cells.emplace_back("mass_x_loops",
                           x != nullptr && t < std::ssize(x->predicted) ? x->predicted[t] : NAN);
        for (const char* field : {"lnz", "theta", "eta"}) add_estimate(field, true);
    }
    return named_table(point_parameters(point, results), rows);
}

std::string summary_text(const AnalysisPoint& point, const PointResults& results) {
    std::string text = heading(point);
    text += format("\n  %-16s %-20s %-12s %s\n", "observable", "value", "tau_int", "count");
    for (const Average& entry : results.averages) {
        const Estimate& estimate = entry.estimate;
        text += format("  %-16s %-20s %-12s %s%s\n", entry.named.name.c_str(),
                       value_with_error(estimate.value, estimate.error).c_str(),
                       value_with_error(estimate.tau_int, estimate.tau_int_error).c_str(),
                       std::to_string(estimate.count).c_str(),
                       estimate.scatter_factor > 1 ? "  (error from the replicas' scatter)" : "");
    }
    if (const auto entry = cusp_value(point, results))
        text += cusp_text(*entry) + budget_text(results.budget);
    text += one_loop_text(results);
    if (!results.channels.empty())
        text += "  these masses are means of effective masses over those t, and not poles\n";
    if (!results.controlled.empty())
        text += "  controls are subtracted from " + join(results.controlled, ", ") + "\n";
    return text + unused_text(point) + weights_text(results);
}

std::string brief_text(const AnalysisPoint& point, const PointResults& results) {
    std::string text = heading(point);
    const Average* first = find_average(results, "f");
    if (first == nullptr) first = find_average(results, "trace");
    if (first != nullptr) {
        const Estimate& estimate = first->estimate;
        text += format("  %s: %s from %td configurations", first->named.name.c_str(),
                       value_with_error(estimate.value, estimate.error).c_str(), estimate.count);
        if (const double loops = predicted_value(results, first->named.name); !std::isnan(loops))
            text += format("; two loops on this lattice %.4f", loops);
        text += '\n';
    }
    text += one_loop_text(results) + unused_text(point);
    return results.reweighting == "none" ? text : text + weights_text(results);
}

}  // namespace opencusp
