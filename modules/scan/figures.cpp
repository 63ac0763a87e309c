// The plots of a scan.
#include <algorithm>
#include <cmath>

#include "discretisations/discretisation.h"
#include "model/couplings.h"
#include "model/tree_level.h"
#include "scan/fits.h"

namespace opencusp {
namespace {

constexpr int black = 7, curve_points = 60;

Series curve(const std::string& label, Style style, int colour, double end,
             const std::function<double(double)>& value) {
    Series series{.label = label, .style = style, .colour = colour};
    for (int k = 0; k <= curve_points; k++) {
        series.x.push_back(end * std::max(1e-6, 1.0 * k / curve_points));
        series.y.push_back(value(series.x.back()));
    }
    return series;
}

void add_marker(Series& series, double x, double y, double error) {
    series.x.push_back(x);
    series.y.push_back(y);
    series.error.push_back(error);
}

/// Ascending.
std::vector<double> couplings_of(const Extrapolation& approach) {
    std::vector<double> g;
    for (const Spacing& spacing : approach.spacings)
        for (const PointValue& value : spacing.values)
            if (std::ranges::count(g, value.g) == 0) g.push_back(value.g);
    std::ranges::sort(g);
    return g;
}

/// f - 4g. At a large g that difference would lose its digits, and the series is exact enough.
double string_remainder(double g) {
    constexpr double large_g = 1e4;
    const double at = std::min(g, large_g), remainder = exact_cusp_anomaly(at) - 4 * at;
    return string_one_loop() + (remainder - string_one_loop()) * at / g;
}

Panel coupling_panel(const Scan& scan, const Extrapolation& approach) {
    const double end = 1.05 / couplings_of(approach).front();
    Panel panel{{.label = "1 / g", .low = 0, .high = end}, {"f - 4g"}};
    for (int k = 0; k < std::ssize(approach.spacings); k++) {
        const Spacing& spacing = approach.spacings[k];
        const std::string name = format("N = %d: ", spacing.size[dir_s]);
        const int colour = k % black;
        Series points{.label = name + "simulation", .colour = colour};
        for (const PointValue& value : spacing.values)
            add_marker(points, 1 / value.g, value.estimate.f - 4 * value.g, value.estimate.error);
        panel.series.push_back(points);
        if (const std::optional<LinearFit>& fit = spacing.fit)
            panel.series.push_back(curve(
                name + "fit", Style::line, colour, std::min(end, 1.05 / scan.g_min),
                [&](double x) { return fitted_value(*fit, coupling_terms(1 / x, scan.order)); }));
        panel.series.push_back(
            curve(name + "lattice, two loops", Style::dashed, colour, end,
                  [&](double x) { return spacing.loops.f1 + spacing.loops.f2 * x; }));
    }
    panel.series.push_back(curve("string theory, exact", Style::line, black, end,
                                 [](double x) { return string_remainder(1 / x); }));
    return panel;
}

Panel remainder_panel(const Extrapolation& approach) {
    const double end = 1.05 / couplings_of(approach).front();
    Panel panel{{.label = "1 / g", .low = 0, .high = end}, {"f - (4g + f1 + f2 / g)"}};
    for (int k = 0; k < std::ssize(approach.spacings); k++) {
        const Spacing& spacing = approach.spacings[k];
        Series points{.label = format("N = %d: simulation", spacing.size[dir_s]),
                      .colour = k % black};
        for (const PointValue& value : spacing.values)
            add_marker(points, 1 / value.g,
                       value.estimate.f - two_loop_cusp_anomaly(spacing.loops, value.g),
                       value.estimate.error);
        panel.series.push_back(points);
    }
    panel.series.push_back(
        curve("lattice, two loops", Style::dashed, black, end, [](double) { return 0; }));
    return panel;
}

Axis spacing_axis(const Extrapolation& approach) {
    const double end = 1.05 * approach.spacings.front().model.m;
    return {.label = "spacing a m = Lm / N", .low = -0.02 * end, .high = end};
}

Series string_line(double end) {
    return curve("string theory, infinite g and volume", Style::line, black, end,
                 [](double) { return string_one_loop(); });
}

Panel spacing_panel(const Extrapolation& approach) {
    Panel panel{spacing_axis(approach), {"f - 4g"}};
    int colour = 0;
    for (const double g : couplings_of(approach)) {
        Series points{.label = format("g = %g: simulation", g), .colour = colour};
        Series loops{.label = format("g = %g: lattice, two loops", g),
                     .style = Style::dashed,
                     .colour = colour};
        for (const Spacing& spacing : approach.spacings) {
            loops.x.push_back(spacing.model.m);
            loops.y.push_back(spacing.loops.f1 + spacing.loops.f2 / g);
            for (const PointValue& value : spacing.values)
                if (value.g == g)
                    add_marker(points, spacing.model.m, value.estimate.f - 4 * g,
                               value.estimate.error);
        }
        panel.series.insert(panel.series.end(), {points, loops});
        colour = (colour + 1) % black;
    }
    panel.series.push_back(string_line(panel.x.high.value_or(0)));
    return panel;
}

Panel limit_panel(const Scan& scan, const Extrapolation& approach) {
    const double Lm = scan.run.model.Lm;
    Panel panel{spacing_axis(approach), {"f1 = f - 4g at infinite g"}};
    const double end = panel.x.high.value_or(0);
    Series points{.label = "simulation, fitted in 1/g", .colour = 0};
    Series loops{
        .label = format("lattice, one loop, Lm = %g", Lm), .style = Style::dashed, .colour = 2};
    const Extent coarsest = approach.spacings.front().size;
    for (const Spacing& spacing : approach.spacings) {
        if (spacing.fit)
            add_marker(points, spacing.model.m, spacing.fit->parameters[0],
                       parameter_error(*spacing.fit, 0));
        loops.x.push_back(spacing.model.m);
        loops.y.push_back(spacing.loops.f1);
    }
    if (points.x.empty()) return panel;
    for (const int multiple : {2, 4}) {
        const Extent finest = approach.spacings.back().size;
        const Extent size{multiple * finest[dir_t], multiple * finest[dir_s]};
        loops.x.push_back(Lm / size[dir_s]);
        loops.y.push_back(one_loop_cusp_anomaly(
            size, model_like(approach.spacings.back().model, size, 1, approach.discretisation)));
    }
    loops.x.push_back(0);
    loops.y.push_back(one_loop_limit(coarsest, Lm));
    panel.series = {points, loops, string_line(end)};
    if (const std::optional<LinearFit>& fit = approach.limit) {
        panel.series.push_back(curve("fit of f1 + (a + b ln N) / N^2", Style::line, 0,
                                     std::min(end, 1.05 * Lm / scan.Ns_min), [&](double x) {
                                         return fitted_value(*fit, spacing_terms(Lm / x));
                                     }));
        const double f1 = fit->parameters[0], error = limit_error(approach);
        panel.series.push_back({"its limit, " + value_with_error(f1, error) +
                                    (approach.objection.empty() ? "" : ", not claimed"),
                                Style::points,
                                {0},
                                {f1},
                                {error},
                                1});
    }
    return panel;
}

/// The exact f2 on the simulated lattices, and with `finer` on up to 16 times the last, as far as a
/// few seconds allow.
Series exact_f2(const Extrapolation& approach, bool finer) {
    constexpr double most_sites = 768 * 384;
    Series series{.label = "lattice, two loops", .style = Style::dashed, .colour = 2};
    for (const Spacing& spacing : approach.spacings) {
        series.x.push_back(spacing.model.m);
        series.y.push_back(spacing.loops.f2);
    }
    const Spacing& last = approach.spacings.back();
    for (int multiple = 2; finer && multiple <= 16; multiple *= 2) {
        const Extent size{multiple * last.size[dir_t], multiple * last.size[dir_s]};
        Model model = last.model;
        model.m /= multiple;
        double f2 = NAN;
        if (1.0 * size[dir_t] * size[dir_s] > most_sites ||
            error_from([&] { f2 = loop_coefficients(size, model).f2; }))
            break;
        series.x.push_back(model.m);
        series.y.push_back(f2);
        series.label = format("lattice, two loops, up to N = %d", size[dir_s]);
    }
    return series;
}

/// The fits beside the exact values, and below them the exact values alone. Those may grow so much
/// that the fits could not be seen on their scale.
std::vector<Panel> f2_panels(const Extrapolation& approach) {
    Series points{.label = "simulation, fitted in 1/g", .colour = 0};
    for (const Spacing& spacing : approach.spacings)
        if (spacing.fit)
            add_marker(points, spacing.model.m, spacing.fit->parameters[1],
                       parameter_error(*spacing.fit, 1));
    const Series fine = exact_f2(approach, true);
    const Series nodes{"", Style::points, fine.x, fine.y, {}, fine.colour};
    const Axis f2{"f2, the term in 1/g"};
    const Axis logarithmic{"spacing a m = Lm / N, on a logarithmic scale", true,
                           fine.x.back() / 1.2, 1.2 * fine.x.front()};
    return {{spacing_axis(approach), f2, {points, exact_f2(approach, false)}},
            {logarithmic, f2, {fine, nodes}}};
}

/// String theory's pole is not drawn, since an effective mass differs from it at the order 1/g.
Panel mass_panel(const Extrapolation& approach, std::size_t field) {
    const double end = 1.05 / couplings_of(approach).front();
    Panel panel{{.label = "1 / g  (the mass is a mean of effective masses, and not a pole)",
                 .low = -0.02 * end,
                 .high = end},
                {format("mass_%s^2 / m^2", mass_fields[field])}};
    for (int k = 0; k < std::ssize(approach.spacings); k++) {
        const Spacing& spacing = approach.spacings[k];
        const std::string name = format("N = %d: ", spacing.size[dir_s]);
        const double m2 = spacing.model.m * spacing.model.m;
        Series points{.label = field == 0 ? name + "simulation" : "", .colour = k % black};
        Series loops{
            .label = name + "one loop, same rows", .style = Style::dashed, .colour = k % black};
        for (const PointValue& value : spacing.values) {
            const Mass& mass = value.masses[field];
            add_marker(points, 1 / value.g, mass.value * mass.value / m2,
                       2 * mass.value * mass.error / m2);
            loops.x.push_back(1 / value.g);
            loops.y.push_back(mass.loops * mass.loops / m2);
        }
        loops.x.push_back(0);
        loops.y.push_back(std::pow(pole_mass(mass_squared(spacing.model, Excitation::x)), 2) / m2);
        panel.series.push_back(points);
        if (field == 0) panel.series.push_back(loops);
    }
    return panel;
}

}  // namespace

NamedPlots extrapolation_plots(const Scan& scan, const std::vector<Extrapolation>& approaches) {
    NamedPlots plots;
    for (const std::string& name : discretisation_names())
        for (const char* kind : {"-coupling", "-remainder", "-spacing", "-limit", "-f2", "-mass"})
            plots[name + kind] = {};
    if (scan.options.plots == PlotFormat::none) return plots;
    for (const Extrapolation& approach : approaches) {
        const Spacing& first = approach.spacings.front();
        const std::string text = operator_text(first.model);
        const std::string title =
            format("%s, Lm = %g, Nt / Ns = %g",
                   text.empty() ? approach.discretisation.c_str() : text.c_str(), first.model.Lm,
                   1.0 * first.size[dir_t] / first.size[dir_s]);
        const auto add = [&](const char* kind, const Panel& panel) {
            if (!panel.series.empty()) plots[approach.discretisation + kind] = {title, {panel}};
        };
        add("-coupling", coupling_panel(scan, approach));
        add("-remainder", remainder_panel(approach));
        add("-spacing", spacing_panel(approach));
        add("-limit", limit_panel(scan, approach));
        plots[approach.discretisation + "-f2"] = {title, f2_panels(approach)};
        Plot& masses = plots[approach.discretisation + "-mass"];
        masses.title = title;
        for (std::size_t field = 0; field < measured_masses(scan); field++)
            masses.panels.push_back(mass_panel(approach, field));
    }
    return plots;
}

}  // namespace opencusp
