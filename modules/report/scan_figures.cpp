// The plots of several points, and of the fits to them.
#include <algorithm>
#include <cmath>

#include "discretisations/discretisation.h"
#include "model/tree_level.h"
#include "report/output.h"

namespace opencusp {
namespace {

enum class Against { g, inverse_g, spacing };

/// f / 4g, f - 4g, or f - (4g + f1 + f2 / g).
enum class Shown { ratio, less_tree, less_two_loops };

Series cusp_points(const std::string& label, int colour, const CuspValues& values, Shown shown,
                   Against against) {
    Series points = empty_series(label, Style::points, colour);
    for (const CuspValue& value : values) {
        const double g = value.run.model.g, tree = tree_cusp_anomaly(g);
        const double x = std::array{g, 1 / g, value.run.model.m}[static_cast<int>(against)];
        if (shown == Shown::ratio) add_point(points, x, value.f / tree, value.error / tree);
        if (shown == Shown::less_tree) add_point(points, x, value.f - tree, value.error);
        if (shown == Shown::less_two_loops && value.loops)
            add_point(points, x, value.f - two_loop_cusp_anomaly(*value.loops, g), value.error);
    }
    return points;
}

// ---- Any points, for cusp-analyse

constexpr const char* string_theory = "exact string theory, infinite volume";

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

Series curve_in_g(const std::string& label, int colour, const Axis& axis,
                  const std::function<double(double)>& of_g) {
    const double low = axis.low.value_or(1), high = axis.high.value_or(1);
    const auto g_at = [&](int k) { return low * std::pow(high / low, k / 32.0); };
    return curve(label, Style::line, colour, 32, g_at, of_g);
}

/// Those of any value that has them. The values differ only in g.
std::optional<Loops> shared_loops(const CuspValues& values) {
    for (const CuspValue& value : values)
        if (value.loops) return value.loops;
    return {};
}

// ---- The lattices of one discretisation, for cusp-scan

/// From just above 0.
Series curve_up_to(const std::string& label, Style style, int colour, double end,
                   const std::function<double(double)>& y) {
    const auto x_at = [&](int k) { return end * std::max(1e-6, k / 60.0); };
    return curve(label, style, colour, 60, x_at, y);
}

std::map<double, CuspValues> by_coupling(const Extrapolation& lattices) {
    std::map<double, CuspValues> groups;
    for (const Spacing& spacing : lattices.spacings)
        for (const CuspValue& value : spacing.values) groups[value.run.model.g].push_back(value);
    return groups;
}

/// Of an axis of 1 / g.
double inverse_g_end(const Extrapolation& lattices) {
    return 1.05 / by_coupling(lattices).begin()->first;
}

/// Parameter k of each fit in 1/g, against the spacing.
Series fitted_points(const Extrapolation& lattices, int k) {
    Series points = empty_series("simulation, fitted in 1/g", Style::points, blue);
    for (const Spacing& spacing : lattices.spacings)
        if (const std::optional<LinearFit>& fit = spacing.fit)
            add_point(points, spacing.model.m, fit->parameters[k], parameter_error(*fit, k));
    return points;
}

/// Perturbation theory against the spacing.
Series loops_line(const std::string& label, int colour, const Extrapolation& lattices,
                  const std::function<double(const Loops&)>& y) {
    Series line = empty_series(label, Style::dashed, colour);
    for (const Spacing& spacing : lattices.spacings)
        add_point(line, spacing.model.m, y(spacing.loops));
    return line;
}

/// f - 4g. At a large g that difference would lose its digits, and the series is exact enough.
double string_remainder(double g) {
    constexpr double large_g = 1e4;
    const double at = std::min(g, large_g),
                 remainder = exact_cusp_anomaly(at) - tree_cusp_anomaly(at);
    return string_one_loop + (remainder - string_one_loop) * at / g;
}

Panel coupling_panel(const Extrapolation& lattices) {
    const FitChoices& choices = lattices.choices;
    const double end = inverse_g_end(lattices);
    Panel panel{{.label = "1 / g", .low = 0, .high = end}, {"f - 4g"}};
    for (int k = 0; k < std::ssize(lattices.spacings); k++) {
        const Spacing& spacing = lattices.spacings[k];
        const std::string name = format("N = %d: ", spacing.size[dir_s]);
        const int colour = k % black;
        panel.series.push_back(cusp_points(name + "simulation", colour, spacing.values,
                                           Shown::less_tree, Against::inverse_g));
        if (const std::optional<LinearFit>& fit = spacing.fit)
            panel.series.push_back(curve_up_to(name + "fit", Style::line, colour,
                                               std::min(end, 1.05 / choices.g_min), [&](double x) {
                                                   return fitted_value(
                                                       *fit, coupling_terms(1 / x, choices.order));
                                               }));
        panel.series.push_back(
            curve_up_to(name + "lattice, two loops", Style::dashed, colour, end,
                        [&](double x) { return spacing.loops.f1 + spacing.loops.f2 * x; }));
    }
    panel.series.push_back(curve_up_to("string theory, exact", Style::line, black, end,
                                       [](double x) { return string_remainder(1 / x); }));
    return panel;
}

Panel remainder_panel(const Extrapolation& lattices) {
    const double end = inverse_g_end(lattices);
    Panel panel{{.label = "1 / g", .low = 0, .high = end}, {"f - (4g + f1 + f2 / g)"}};
    for (int k = 0; k < std::ssize(lattices.spacings); k++) {
        const Spacing& spacing = lattices.spacings[k];
        panel.series.push_back(cusp_points(format("N = %d: simulation", spacing.size[dir_s]),
                                           k % black, spacing.values, Shown::less_two_loops,
                                           Against::inverse_g));
    }
    panel.series.push_back(
        curve_up_to("lattice, two loops", Style::dashed, black, end, [](double) { return 0; }));
    return panel;
}

Axis spacing_axis(const Extrapolation& lattices) {
    const double end = 1.05 * lattices.spacings.front().model.m;
    return {.label = "spacing a m = Lm / N", .low = -0.02 * end, .high = end};
}

Series string_line(double end) {
    return curve_up_to("string theory, infinite g and volume", Style::line, black, end,
                       [](double) { return string_one_loop; });
}

Panel spacing_panel(const Extrapolation& lattices) {
    Panel panel{spacing_axis(lattices), {"f - 4g"}};
    int colour = 0;
    for (const auto& [g, values] : by_coupling(lattices)) {
        const std::string name = format("g = %g: ", g);
        panel.series.push_back(
            cusp_points(name + "simulation", colour, values, Shown::less_tree, Against::spacing));
        panel.series.push_back(
            loops_line(name + "lattice, two loops", colour, lattices,
                       [at = g](const Loops& loops) { return loops.f1 + loops.f2 / at; }));
        colour = (colour + 1) % black;
    }
    panel.series.push_back(string_line(panel.x.high.value_or(0)));
    return panel;
}

/// The same box, with this many times the sites in each direction.
std::pair<Extent, Model> refined(const Spacing& spacing, int multiple) {
    Model model = spacing.model;
    model.m /= multiple;
    return {{multiple * spacing.size[dir_t], multiple * spacing.size[dir_s]}, model};
}

Panel limit_panel(const Extrapolation& lattices) {
    const double Lm = lattices.spacings.front().model.Lm;
    Panel panel{spacing_axis(lattices), {"f1 = f - 4g at infinite g"}};
    const double end = panel.x.high.value_or(0);
    const Series points = fitted_points(lattices, 0);
    if (points.x.empty()) return panel;
    Series loops =
        loops_line(format("lattice, one loop, Lm = %g", Lm), green, lattices, &Loops::f1);
    for (const int multiple : {2, 4}) {
        const auto [size, model] = refined(lattices.spacings.back(), multiple);
        add_point(loops, model.m, one_loop_cusp_anomaly(size, model));
    }
    add_point(loops, 0, one_loop_limit(lattices.spacings.front().size, Lm));
    panel.series = {points, loops, string_line(end)};
    if (const std::optional<LinearFit>& fit = lattices.limit) {
        panel.series.push_back(
            curve_up_to("fit of f1 + (a + b ln N) / N^2", Style::line, blue,
                        std::min(end, 1.05 * Lm / lattices.choices.Ns_min),
                        [&](double x) { return fitted_value(*fit, spacing_terms(Lm / x)); }));
        const double f1 = fit->parameters[0], error = limit_error(lattices);
        const std::string label = "its limit, " + value_with_error(f1, error) +
                                  (lattices.objection.empty() ? "" : ", not claimed");
        panel.series.push_back({label, Style::points, {0}, {f1}, {error}, red});
    }
    return panel;
}

/// Continues the exact f2 on up to 16 times the last lattice, as far as a few seconds allow.
Series with_finer_f2(Series series, const Spacing& last) {
    constexpr double most_sites = 768 * 384;
    for (int multiple = 2; multiple <= 16; multiple *= 2) {
        const auto [size, model] = refined(last, multiple);
        if (volume_of(size) > most_sites) break;
        try {
            add_point(series, model.m, loop_coefficients(size, model).f2);
        } catch (const Error&) {
            break;
        }
        series.label = format("lattice, two loops, up to N = %d", size[dir_s]);
    }
    return series;
}

/// The fits beside the exact values, and below them the exact values alone. Those may grow so much
/// that the fits could not be seen on their scale.
std::vector<Panel> f2_panels(const Extrapolation& lattices) {
    const Series exact = loops_line("lattice, two loops", green, lattices, &Loops::f2);
    const Series fine = with_finer_f2(exact, lattices.spacings.back());
    const Series nodes{"", Style::points, fine.x, fine.y, {}, fine.colour};
    const Axis f2{"f2, the term in 1/g"};
    const Axis logarithmic{"spacing a m = Lm / N, on a logarithmic scale", true,
                           fine.x.back() / 1.2, 1.2 * fine.x.front()};
    return {{spacing_axis(lattices), f2, {fitted_points(lattices, 1), exact}},
            {logarithmic, f2, {fine, nodes}}};
}

/// String theory's pole is not drawn, since an effective mass differs from it at the order 1/g.
Panel mass_panel(const Extrapolation& lattices, std::size_t field) {
    const double end = inverse_g_end(lattices);
    Panel panel{{.label = "1 / g  (the mass is a mean of effective masses, and not a pole)",
                 .low = -0.02 * end,
                 .high = end},
                {format("mass_%s^2 / m^2", mass_fields[field])}};
    for (int k = 0; k < std::ssize(lattices.spacings); k++) {
        const Spacing& spacing = lattices.spacings[k];
        const std::string name = format("N = %d: ", spacing.size[dir_s]);
        const double m2 = spacing.model.m * spacing.model.m;
        Series points =
            empty_series(field == 0 ? name + "simulation" : "", Style::points, k % black);
        Series loops = empty_series(name + "one loop, same rows", Style::dashed, k % black);
        for (const CuspValue& value : spacing.values) {
            const Mass& mass = value.masses[field];
            const double x = 1 / value.run.model.g;
            add_point(points, x, mass.value * mass.value / m2, 2 * mass.value * mass.error / m2);
            add_point(loops, x, mass.loops * mass.loops / m2);
        }
        add_point(loops, 0,
                  std::pow(pole_mass(mass_squared(spacing.model, Excitation::x)), 2) / m2);
        panel.series.push_back(points);
        if (field == 0) panel.series.push_back(loops);
    }
    return panel;
}

}  // namespace

Plot coupling_plot(const CuspValues& values) {
    if (values.empty()) return {};
    const auto [low, high] =
        std::ranges::minmax(values, {}, [](const CuspValue& value) { return value.run.model.g; });
    const Axis x{"g", true, low.run.model.g / 1.5, high.run.model.g * 1.5};
    // Times g, one loop of z2 is a level, and the next order shows.
    Panel ratio{x, {"f / (4g)"}}, rest{x, {"f - 4g"}}, z2{x, {"g (z2 - 1)"}};
    const Groups groups = group_by(
        values, [](const Run& run) { return format("%dx%d", run.size[dir_t], run.size[dir_s]); });
    for (int k = 0; k < std::ssize(groups); k++) {
        const auto& [label, group] = groups[k];
        const int colour = k % black;
        ratio.series.push_back(cusp_points(label, colour, group, Shown::ratio, Against::g));
        rest.series.push_back(cusp_points("", colour, group, Shown::less_tree, Against::g));
        z2.series.push_back(empty_series("", Style::points, colour));
        for (const CuspValue& value : group)
            if (const double g = value.run.model.g; value.z2)
                add_point(z2.series.back(), g, g * (value.z2->value - 1), g * value.z2->error);

        // The key names a prediction once, and not for the lattice of each colour.
        const auto key = [&](const std::string& what) {
            return k > 0 ? ""
                         : what + (groups.size() == 1 ? " on this lattice" : " on each lattice");
        };
        const double f1 = one_loop_f(group.front()) - tree_cusp_anomaly(group.front().run.model.g);
        if (const std::optional<Loops> loops = shared_loops(group)) {
            rest.series.push_back(curve_in_g(key("f1 + f2/g"), colour, x,
                                             [&](double g) { return f1 + loops->f2 / g; }));
            z2.series.push_back(level(key("one loop"), Style::dashed, colour, x, loops->z2_1));
        }
        rest.series.push_back(level(key("f1"), Style::dashed, colour, x, f1));
    }
    ratio.series.push_back(curve_in_g(string_theory, black, x, [](double g) {
        return exact_cusp_anomaly(g) / tree_cusp_anomaly(g);
    }));
    rest.series.push_back(curve_in_g(
        "", black, x, [](double g) { return exact_cusp_anomaly(g) - tree_cusp_anomaly(g); }));
    Plot plot{"The cusp anomaly and z2 at finite lattice spacing", {ratio, rest}};
    if (std::ranges::any_of(values, [](const CuspValue& value) { return value.z2.has_value(); }))
        plot.panels.push_back(z2);
    return plot;
}

Plot spacing_plot(const CuspValues& values) {
    if (values.empty()) return {};
    double coarsest = 0;
    for (const CuspValue& value : values) coarsest = std::max(coarsest, value.run.model.m);
    Panel panel{{"lattice spacing a m = Lm / Ns", false, -0.05 * coarsest, 1.1 * coarsest},
                {"f / (4g)"}};
    int colour = 0;
    for (const auto& [label, group] :
         group_by(values, [](const Run& run) { return format("g = %g", run.model.g); })) {
        const double g = group.front().run.model.g, tree = tree_cusp_anomaly(g);
        panel.series.push_back(cusp_points(label, colour, group, Shown::ratio, Against::spacing));
        Series predicted =
            empty_series(colour == 0 ? "two loops on each lattice" : "", Style::line, colour);
        for (const CuspValue& value : group)
            if (value.loops)
                add_point(predicted, value.run.model.m,
                          two_loop_cusp_anomaly(*value.loops, g) / tree);
        if (predicted.x.size() > 1) panel.series.push_back(predicted);
        panel.series.push_back(level(colour == 0 ? string_theory : "", Style::dashed, colour,
                                     {"", false, panel.x.low, 0.1 * coarsest},
                                     exact_cusp_anomaly(g) / tree));
        colour++;
    }
    return {"The cusp anomaly against the spacing", {panel}};
}

NamedPlots extrapolation_plots(const std::vector<Extrapolation>& all) {
    NamedPlots plots;
    for (const std::string& name : discretisation_names())
        for (const char* kind : {"-coupling", "-remainder", "-spacing", "-limit", "-f2", "-mass"})
            plots[name + kind] = {};
    for (const Extrapolation& lattices : all) {
        const Spacing& first = lattices.spacings.front();
        const std::string name = discretisation_of(first.model).name;
        const std::string title =
            format("%s, Lm = %g, Nt / Ns = %g", operator_name(first.model).c_str(), first.model.Lm,
                   1.0 * first.size[dir_t] / first.size[dir_s]);
        const auto add = [&](const char* kind, const Panel& panel) {
            if (panel.series.empty()) return;
            plots[name + kind].title = title;
            plots[name + kind].panels.push_back(panel);
        };
        add("-coupling", coupling_panel(lattices));
        add("-remainder", remainder_panel(lattices));
        add("-spacing", spacing_panel(lattices));
        add("-limit", limit_panel(lattices));
        for (const Panel& panel : f2_panels(lattices)) add("-f2", panel);
        for (std::size_t field = 0; field < first.values.front().masses.size(); field++)
            add("-mass", mass_panel(lattices, field));
    }
    return plots;
}

}  // namespace opencusp
