// Averages less the controls that cusp-trace derives from the equations of motion
// (doc/analysis.md).
#include <algorithm>
#include <cmath>
#include <numbers>

#include "analysis/results.h"
#include "model/tree_level.h"

namespace opencusp {
namespace {

/// In Gaussian standard deviations.
constexpr double control_limit = 3.7;

/// Whether each table of controls that is used has the column.
bool all_have(const AnalysisPoint& point, const std::string& column) {
    return std::ranges::all_of(point.replicas, [&](const Replica& replica) {
        return replica.controlled.empty() || has_column(replica.controls->table, column);
    });
}

bool lacks_E(const Replica& replica) {
    return !replica.resolved.empty() && !has_column(replica.modes->table, "E");
}

/// The columns C_* that all replicas have, in the order of the table.
std::vector<std::string> shared_controls(const AnalysisPoint& point) {
    std::vector<std::string> names;
    for (const Replica& replica : point.replicas)
        if (names.empty() && !replica.controlled.empty())
            names = replica.controls->table.header.columns;
    std::erase_if(names, [&](const std::string& name) {
        return !name.starts_with("C_") || !all_have(point, name);
    });
    return names;
}

std::vector<Control> table_controls(const AnalysisPoint& point, NumbersOf numbers, double tree) {
    std::vector<Control> controls;
    for (const std::string& name : shared_controls(point))
        controls.push_back({finite_column(point, &Replica::controls, name, numbers),
                            name == "C_x" || name == "C_1" || name == "C_sx" ? tree : 0});
    return controls;
}

/// The mean of a column of the modes over k and -k.
Samples folded_mode(const AnalysisPoint& point, const char* column, int k) {
    const int Nt = point.run.size[dir_t];
    const auto at = [&](int row) {
        return finite_column(point, &Replica::modes, column, &Replica::resolved, row);
    };
    return combined(at(k), at((Nt - k) % Nt), [](double a, double b) { return (a + b) / 2; });
}

/// E(p) needs no other control. Tables of release 1.1.0 have only D(p), which stays a control when
/// multiplied by any function of z. That and C_0 follow the overall size of z, which sets the width
/// of the mode.
std::vector<Control> mode_controls(const AnalysisPoint& point, int k) {
    if (std::ranges::none_of(point.replicas, lacks_E)) return {{folded_mode(point, "E", k), 1}};
    const Model& model = point.run.model;
    const double p_t = 2 * std::numbers::pi * k / point.run.size[dir_t];
    const double tree = 1 / (model.g * tree_kernel(model, Excitation::x, p_t, 0));
    std::vector<Control> controls{{folded_mode(point, "D", k), tree}};
    const auto column = [&](const char* name) {
        return finite_column(point, &Replica::controls, name, &Replica::resolved);
    };
    if (all_have(point, "z2"))
        controls.push_back({combined(column("z2"), controls[0].samples,
                                     [](double z2, double D) { return (z2 - 1) * D; })});
    if (all_have(point, "C_0")) controls.push_back({column("C_0")});
    return controls;
}

}  // namespace

Observable controlled_average(const AnalysisPoint& point, Samples samples, double tree) {
    const NumbersOf numbers = &Replica::controlled;
    const Samples weights = signed_weights(point, numbers);
    return reweighted_in_place(
        subtract_controls(std::move(samples), table_controls(point, numbers, tree), weights),
        weights);
}

std::vector<Observable> mode_averages(const AnalysisPoint& point, bool with_controls) {
    const int Nt = point.run.size[dir_t];
    const Samples weights = signed_weights(point, &Replica::resolved);
    std::vector<Observable> modes;
    for (int k = 0; k <= Nt / 2; k++) {
        Samples x2 = folded_mode(point, "x2", k);
        if (with_controls) x2 = subtract_controls(std::move(x2), mode_controls(point, k), weights);
        modes.push_back(reweighted_in_place(std::move(x2), weights));
    }
    return modes;
}

void add_controlled(Average controlled, Average plain, bool must_gain, PointResults& results) {
    const std::string name = plain.named.name;
    const Estimate& with = controlled.estimate;
    const bool is_partial = with.count < plain.estimate.count;
    // A handful of configurations cannot tell how small their error is.
    const bool gains = with.error < 0.9 * plain.estimate.error && with.count >= 20;
    const bool is_used = gains || (!must_gain && !is_partial);
    if (is_used) results.controlled.push_back(name);
    results.averages.push_back(is_used ? std::move(controlled) : plain);
    plain.named.name = name + "_plain";
    plain.is_tested = is_used;
    results.averages.push_back(std::move(plain));
}

void test_controls(const AnalysisPoint& point, Warnings& warnings) {
    std::vector<std::string> failing;
    for (const std::string& name : shared_controls(point)) {
        const Observable mean =
            column_average(point, &Replica::controls, name, &Replica::controlled);
        // Replicas that disagree must not excuse a control by enlarging its error.
        const Estimate estimate = estimate_by_rows(mean, point.options.S);
        const double error = estimate.error / estimate.scatter_factor;
        if (std::abs(significance(estimate.value / error, estimate)) > control_limit)
            failing.push_back(name + " = " + value_with_error(estimate.value, error));
    }
    if (!failing.empty())
        warnings.push_back(
            "the mean of a control must be 0, but " + join(failing, ", ") +
            ". The ensemble is not thermalised, or was not made with this input's action; the "
            "controls hide that in f and in the mass, so do not trust them");
}

}  // namespace opencusp
