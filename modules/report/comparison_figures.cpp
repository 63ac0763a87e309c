// The plots in which cusp-analyse compares any points.
#include <algorithm>
#include <cmath>

#include "discretisations/discretisation.h"
#include "model/tree_level.h"
#include "report/output.h"

namespace opencusp {
namespace {

/// The values that share a label, in the order of their first appearance.
using Groups = std::vector<std::pair<std::string, CuspValues>>;

Groups group_by(const CuspValues& values, const std::function<std::string(const Run&)>& label_of) {
    const bool is_mixed = std::ranges::any_of(values, [&](const CuspValue& value) {
        return &discretisation_of(value.run.model) != &discretisation_of(values[0].run.model);
    });
    Groups groups;
    for (const CuspValue& value : values) {
        const Model& model = value.run.model;
        std::string label = label_of(value.run) + format(", Lm = %g", model.Lm);
        if (is_mixed || !operator_text(model).empty()) label += ", " + operator_name(model);
        if (value.mu > 0) label += format(", mu = %g", value.mu);
        auto group = std::ranges::find(groups, label, &Groups::value_type::first);
        if (group == groups.end()) group = groups.insert(group, {label, {}});
        group->second.push_back(value);
    }
    return groups;
}

/// The key names a prediction once, and not for the points of each colour.
Series prediction(int group, const char* label, const Axis& x,
                  const std::function<double(double)>& of_g) {
    const double low = x.low.value_or(1), high = x.high.value_or(1);
    const auto g_at = [&](int k) { return low * std::pow(high / low, k / 32.0); };
    return curve(group == 0 ? label : "", Style::dashed, group % black, 32, g_at, of_g);
}

}  // namespace

Series cusp_points(const std::string& label, int colour, const CuspValues& values,
                   const std::function<double(const Model&)>& x) {
    Series points = empty_series(label, Style::points, colour % black);
    for (const CuspValue& value : values)
        add_point(points, x(value.run.model), value.f - tree_cusp_anomaly(value.run.model.g),
                  value.error);
    return points;
}

// At a large g the difference would lose its digits, and the series is exact enough.
double string_remainder(double g) {
    constexpr double large_g = 1e4;
    const double at = std::min(g, large_g),
                 remainder = exact_cusp_anomaly(at) - tree_cusp_anomaly(at);
    return string_one_loop + (remainder - string_one_loop) * at / g;
}

Plot coupling_plot(const CuspValues& values) {
    if (values.empty()) return {};
    const auto [low, high] = std::ranges::minmax(
        list_of(values, [](const CuspValue& value) { return value.run.model.g; }));
    if (low == high) return {};
    const Axis x{"g", true, low / 1.5, high * 1.5};
    // Times g, one loop of z2 is a level, and the next order shows.
    Panel f{x, {"f - 4g"}}, z2{x, {"g (z2 - 1)"}};
    const Groups groups = group_by(
        values, [](const Run& run) { return format("%dx%d", run.size[dir_t], run.size[dir_s]); });
    for (int k = 0; k < std::ssize(groups); k++) {
        const auto& [label, group] = groups[k];
        f.series.push_back(cusp_points(label, k, group, &Model::g));
        z2.series.push_back(empty_series("", Style::points, k % black));
        std::optional<Loops> loops;
        for (const CuspValue& value : group) {
            if (const double g = value.run.model.g; value.z2)
                add_point(z2.series.back(), g, g * (value.z2->value - 1), g * value.z2->error);
            if (value.loops) loops = value.loops;
        }
        if (!loops) continue;
        f.series.push_back(prediction(k, "two loops on the same lattice", x,
                                      [&](double g) { return loops->f1 + loops->f2 / g; }));
        z2.series.push_back(
            prediction(k, "one loop on the same lattice", x, [&](double) { return loops->z2_1; }));
    }
    Series theory = prediction(0, "string theory, infinite volume", x, string_remainder);
    theory.style = Style::line;
    theory.colour = black;
    add_reference(f, theory);
    Plot plot{"The cusp anomaly and z2 at finite lattice spacing", {f}};
    if (std::ranges::any_of(values, [](const CuspValue& value) { return value.z2.has_value(); }))
        plot.panels.push_back(z2);
    return plot;
}

Plot spacing_plot(const CuspValues& values) {
    if (values.empty()) return {};
    const auto [finest, coarsest] = std::ranges::minmax(
        list_of(values, [](const CuspValue& value) { return value.run.model.m; }));
    if (finest == coarsest) return {};
    Panel panel{{"spacing a m = Lm / Ns", false, 0, 1.1 * coarsest}, {"f - 4g"}};
    const Groups groups =
        group_by(values, [](const Run& run) { return format("g = %g", run.model.g); });
    for (int k = 0; k < std::ssize(groups); k++) {
        const auto& [label, group] = groups[k];
        panel.series.push_back(cusp_points(label, k, group, &Model::m));
        Series predicted =
            empty_series(k == 0 ? "two loops on the same lattice" : "", Style::dashed, k % black);
        for (const CuspValue& value : group)
            if (const std::optional<Loops>& loops = value.loops)
                add_point(predicted, value.run.model.m, loops->f1 + loops->f2 / value.run.model.g);
        panel.series.push_back(predicted);
    }
    add_reference(panel, level("string theory, infinite g and volume", Style::line, black, panel.x,
                               string_one_loop));
    return {"The cusp anomaly against the spacing", {panel}};
}

}  // namespace opencusp
