// The tables and the text that cusp-analyse writes.
#include <algorithm>
#include <cmath>

#include "discretisations/discretisation.h"
#include "model/couplings.h"
#include "report/output.h"
#include "runs/chain.h"

namespace opencusp {
namespace {

std::string all_replicas(const AnalysisPoint& point) {
    std::vector<std::string> names;
    names.reserve(point.replicas.size());
    for (const ReplicaTables& replica : point.replicas) names.push_back(replica.run.name);
    return join(names);
}

Parameters point_parameters(const AnalysisPoint& point, const PointResults& results) {
    std::vector<std::string> chains;
    chains.reserve(point.replicas.size());
    for (const ReplicaTables& replica : point.replicas)
        chains.push_back(replica.chain.empty() ? no_chain : replica.chain);
    Parameters parameters = point.physics;
    parameters.insert(
        parameters.end(),
        {{"replicas", all_replicas(point)},
         {"chains", join(chains)},
         {"stau", number_text(point.options.S)},
         {"sign", results.sign},
         {"reweighting", results.reweighting},
         {"controls", results.controlled.empty() ? "none" : join(results.controlled)}});
    std::ranges::copy(warning_parameters(results.warnings), std::back_inserter(parameters));
    return parameters;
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

std::string cusp_text(const ScanEntry& entry) {
    const double g = entry.run.model.g, tree = 4 * g;
    const auto line = [](const char* label, const std::string& f, const std::string& rest) {
        return format("  %-34s %-16s %s\n", label, f.c_str(), rest.c_str());
    };
    const auto theory = [&](const char* label, double f) {
        return line(label, format("%.4f", f), format("%.4f", f - tree));
    };
    std::string text = "\n" + line("", "f", "f - 4g") +
                       line("measured", value_with_error(entry.f.value, entry.f.error),
                            value_with_error(entry.f.value - tree, entry.f.error));
    if (entry.loops)
        text += theory("4g + f1 + f2/g on this lattice", two_loop_cusp_anomaly(*entry.loops, g));
    return text + theory("4g + f1 on this lattice", one_loop_f(entry)) +
           theory("continuum series, infinite volume", continuum_cusp_anomaly(g)) + "\n";
}

double predicted_value(const PointResults& results, const std::string& name) {
    const auto found = results.predicted.find(name);
    return found == results.predicted.end() ? NAN : found->second;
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
    if (z2 != nullptr && results.loops) text += "  " + z2->named.name + ": " + compared(*z2) + "\n";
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
    if (!results.channels.empty())
        text += "  these masses are means of effective masses over those t, and not poles\n";
    if (!results.why_no_loops.empty())
        text += "  no predictions from cusp-loops: " + results.why_no_loops + "\n";
    return text;
}

/// With the results, it has the column of their predictions too.
std::string table_of_averages(const Parameters& parameters, const std::vector<Average>& averages,
                              const PointResults* results) {
    TableHeader header{parameters,
                       {"observable", "value", "error", "tau_int", "tau_int_error", "window",
                        "count", "replica_q"}};
    if (results != nullptr) header.columns.emplace_back("loops");
    std::vector<Row> rows;
    std::vector<std::string> labels;
    for (const Average& entry : averages) {
        const Estimate& estimate = entry.estimate;
        labels.push_back(entry.named.name);
        rows.push_back({estimate.value, estimate.error, estimate.tau_int, estimate.tau_int_error,
                        double(estimate.window), double(estimate.count), estimate.replica_q});
        if (results != nullptr) rows.back().push_back(predicted_value(*results, entry.named.name));
    }
    return table_text(header, rows, labels);
}

}  // namespace

std::optional<ScanEntry> scan_entry(const AnalysisPoint& point, const PointResults& results) {
    const Average *f = find_average(results, "f"), *z2 = find_average(results, "z2");
    if (f == nullptr) return {};
    ScanEntry entry{point.run, point.mu, f->estimate, results.warnings, {}, results.loops};
    if (z2 != nullptr) entry.z2 = z2->estimate;
    return entry;
}

double one_loop_f(const ScanEntry& entry) {
    const Run& run = entry.run;
    return 4 * run.model.g +
           (entry.loops ? entry.loops->f1 : one_loop_cusp_anomaly(run.size, run.model));
}

std::string averages_table(const Parameters& parameters, const std::vector<Average>& averages) {
    return table_of_averages(parameters, averages, nullptr);
}

Parameters results_parameters(const AnalysisPoint& point, const PointResults& results) {
    Parameters parameters = point_parameters(point, results);
    if (const std::optional<ScanEntry> entry = scan_entry(point, results))
        parameters.insert(parameters.end(),
                          {{"f_one_loop", number_text(one_loop_f(*entry))},
                           {"f_continuum", number_text(continuum_cusp_anomaly(point.run.model.g))},
                           {"f_error_ensemble", number_text(results.budget.ensemble)},
                           {"f_error_estimator", number_text(results.budget.estimator)},
                           {"nsrc_needed", number_text(results.budget.probes_needed)}});
    for (const Channel& channel : results.channels)
        if (!channel.weights.empty())
            parameters.insert(
                parameters.end(),
                {{channel.field == "x" ? "plateau" : "plateau_" + channel.field,
                  format("%d %d", channel.first, plateau_end(channel))},
                 {"mass_" + channel.field + "_tree", number_text(channel.tree_mass)}});
    return parameters;
}

std::string results_table(const AnalysisPoint& point, const PointResults& results) {
    return table_of_averages(results_parameters(point, results), results.averages, &results);
}

std::string slices_table(const AnalysisPoint& point, const PointResults& results) {
    TableHeader header{point_parameters(point, results), {}};
    std::vector<Row> rows(results.channels.front().correlator.size());
    const auto add_column = [&](const std::string& name, const auto& value_at) {
        header.columns.push_back(name);
        for (int t = 0; t < std::ssize(rows); t++) rows[t].push_back(value_at(t));
    };
    const auto add_estimates = [&](const std::string& field, bool is_mass) {
        const Channel* channel = find_channel(results, field);
        const auto at = [&](int t) {
            std::optional<Estimate> estimate;
            if (channel != nullptr)
                estimate = is_mass ? channel->effective[t] : channel->correlator[t];
            return estimate ? std::pair{estimate->value, estimate->error}
                            : std::pair<double, double>{NAN, NAN};
        };
        const std::string name = is_mass ? "mass_" + field : field;
        add_column(name, [&](int t) { return at(t).first; });
        add_column(name + "_error", [&](int t) { return at(t).second; });
    };
    const Channel* x = find_channel(results, "x");
    add_column("t", [](int t) { return t; });
    for (const char* field : {"x", "lnz", "theta", "eta"}) add_estimates(field, false);
    add_estimates("x", true);
    add_column("fermion_distance", [&](int t) { return fermion_distance(point.run.model, t); });
    add_column("mass_x_loops", [&](int t) {
        return x != nullptr && t < std::ssize(x->predicted) ? x->predicted[t] : NAN;
    });
    for (const char* field : {"lnz", "theta", "eta"}) add_estimates(field, true);
    return table_text(header, rows);
}

std::string summary_text(const AnalysisPoint& point, const PointResults& results) {
    std::string text = point.run.name + ": " + point_title(point) + "\n";
    if (point.replicas.size() > 1) text += "  replicas: " + all_replicas(point) + "\n";
    text += format("\n  %-16s %-20s %-12s %s\n", "observable", "value", "tau_int", "count");
    for (const Average& entry : results.averages) {
        const Estimate& estimate = entry.estimate;
        text += format("  %-16s %-20s %-12s %s%s\n", entry.named.name.c_str(),
                       value_with_error(estimate.value, estimate.error).c_str(),
                       value_with_error(estimate.tau_int, estimate.tau_int_error).c_str(),
                       std::to_string(estimate.count).c_str(),
                       estimate.scatter_factor > 1 ? "  (error from the replicas' scatter)" : "");
    }
    if (const std::optional<ScanEntry> entry = scan_entry(point, results))
        text += cusp_text(*entry) + budget_text(results.budget);
    text += one_loop_text(results);
    if (!results.controlled.empty())
        text += "  controls are subtracted from " + join(results.controlled, ", ") + "\n";
    if (!has_numbers(point, &ReplicaTables::controlled) && !has_true_action(point) &&
        std::ranges::any_of(point.replicas, [](const ReplicaTables& replica) {
            return replica.controls != nullptr;
        }))
        text +=
            "  the controls and the modes are not used: they need the true action or its weights\n";
    return text + "  sign of the Pfaffian: " + results.sign +
           "; reweighting: " + results.reweighting + "\n";
}

std::string scan_table(const std::vector<ScanEntry>& scan) {
    const std::vector<std::string> known = discretisation_names();
    std::vector<Row> rows;
    std::vector<std::string> names;
    Warnings warnings;
    for (const ScanEntry& entry : scan) {
        const auto& [run, mu, f, its_warnings, z2, loops] = entry;
        const Model& model = run.model;
        const Discretisation& discretisation = discretisation_of(model);
        names.push_back(run.name);
        std::ranges::copy(its_warnings, std::back_inserter(warnings));
        rows.push_back({model.g, double(run.size[dir_t]), double(run.size[dir_s]), model.Lm,
                        find_parameter(model_parameters(model), "r") ? double(model.r) : 0, mu,
                        model.m, f.value, f.error, f.value / (4 * model.g), f.error / (4 * model.g),
                        one_loop_f(entry), continuum_cusp_anomaly(model.g),
                        double(std::ranges::find(known, discretisation.name) - known.begin()),
                        loops ? two_loop_cusp_anomaly(*loops, model.g) : NAN});
    }
    Parameters parameters{{"runs", join(names)}, {"discretisations", join(known)}};
    for (const ScanEntry& entry : scan)  // the couplings that have no column
        for (const auto& [name, value] : model_parameters(entry.run.model))
            if (name != "r" && owner_of_coupling(name) != nullptr)
                parameters.push_back(
                    {format("%s_of_run_%td", name.c_str(), &entry - scan.data() + 1), value});
    std::ranges::copy(warning_parameters(warnings), std::back_inserter(parameters));
    return table_text(
        {parameters,
         {"g", "Nt", "Ns", "Lm", "r", "mu", "am", "f", "error", "f_over_4g", "f_over_4g_error",
          "f_one_loop", "f_continuum", "discretisation", "f_loops"}},
        rows);
}

std::string scan_text(const std::vector<ScanEntry>& scan) {
    std::string text = format("\n%-8s %-10s %-15s %-8s %-16s %-16s %-16s %s\n", "g", "size",
                              "discretisation", "a m", "f", "4g + f1 + f2/g", "f / (4g)", "run");
    for (const auto& [run, mu, f, warnings, z2, loops] : scan)
        text += format(
            "%-8g %-10s %-15s %-8.4g %-16s %-16s %-16s %s%s\n", run.model.g,
            format("%dx%d", run.size[dir_t], run.size[dir_s]).c_str(),
            (operator_text(run.model).empty() ? wilson().name : operator_text(run.model)).c_str(),
            run.model.m, value_with_error(f.value, f.error).c_str(),
            loops ? format("%.4f", two_loop_cusp_anomaly(*loops, run.model.g)).c_str() : "-",
            value_with_error(f.value / (4 * run.model.g), f.error / (4 * run.model.g)).c_str(),
            run.name.c_str(), warnings.empty() ? "" : "  (see its warnings)");
    return text;
}

}  // namespace opencusp
