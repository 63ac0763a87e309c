// The plots of a scan, and of its fits. Each lattice or coupling has a colour, and the key names a
// kind of curve only once.
#include <algorithm>
#include <cmath>

#include "discretisations/discretisation.h"
#include "model/tree_level.h"
#include "report/output.h"

namespace opencusp {
namespace {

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

double inverse_g(const Model& model) {
    return 1 / model.g;
}

/// The points of each lattice, less `less(its lattice, g)`.
Panel lattices_panel(const Extrapolation& lattices, Panel panel,
                     const std::function<double(const Model&)>& x,
                     const std::function<double(const Spacing&, double)>& less) {
    for (const Spacing& spacing : lattices.spacings) {
        Series points = cusp_points(format("N = %d", spacing.size[dir_s]),
                                    static_cast<int>(panel.series.size()), spacing.values, x);
        for (std::size_t k = 0; k < points.y.size(); k++)
            points.y[k] -= less(spacing, spacing.values[k].run.model.g);
        panel.series.push_back(points);
    }
    return panel;
}

/// Parameter k of each fit in 1/g, against the spacing.
Series fitted_points(const std::string& label, int colour, const Extrapolation& lattices, int k) {
    Series points = empty_series(label, Style::points, colour);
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

Panel coupling_panel(const Extrapolation& lattices) {
    const FitChoices& choices = lattices.choices;
    const double end = inverse_g_end(lattices);
    Panel panel = lattices_panel(lattices, {{"1 / g", false, 0, end}, {"f - 4g"}}, inverse_g,
                                 [](const Spacing&, double) { return 0; });
    for (int k = 0; k < std::ssize(lattices.spacings); k++) {
        const Spacing& spacing = lattices.spacings[k];
        if (const std::optional<LinearFit>& fit = spacing.fit)
            panel.series.push_back(curve_up_to(k == 0 ? "fit" : "", Style::line, k % black,
                                               std::min(end, 1.05 / choices.g_min), [&](double x) {
                                                   return fitted_value(
                                                       *fit, coupling_terms(1 / x, choices.order));
                                               }));
        panel.series.push_back(
            curve_up_to(k == 0 ? "two loops" : "", Style::dashed, k % black, end,
                        [&](double x) { return spacing.loops.f1 + spacing.loops.f2 * x; }));
    }
    add_reference(panel, curve_up_to("string theory", Style::line, black, end,
                                     [](double x) { return string_remainder(1 / x); }));
    return panel;
}

Panel remainder_panel(const Extrapolation& lattices) {
    const double end = inverse_g_end(lattices);
    Panel panel = lattices_panel(
        lattices, {{"1 / g", false, 0, end}, {"f - (4g + f1 + f2 / g)"}}, inverse_g,
        [](const Spacing& spacing, double g) { return spacing.loops.f1 + spacing.loops.f2 / g; });
    for (int k = 0; k < std::ssize(lattices.spacings); k++)
        if (const std::optional<LinearFit>& rest = lattices.spacings[k].rest)
            panel.series.push_back(
                curve_up_to(k == 0 ? "fit of f3 / g^2 + f4 / g^3" : "", Style::line, k % black, end,
                            [&](double x) { return fitted_value(*rest, rest_terms(1 / x)); }));
    panel.series.push_back(level("two loops", Style::dashed, black, panel.x, 0));
    return panel;
}

/// The spacing and the box shift f at one loop by a known constant. Without it, the lattices can be
/// compared with each other and with string theory.
Panel exact_panel(const Extrapolation& lattices) {
    const std::map<double, CuspValues> couplings = by_coupling(lattices);
    const double low = couplings.begin()->first / 1.15, high = couplings.rbegin()->first * 1.15;
    Panel panel = lattices_panel(
        lattices, {{"g", true, low, high}, {"f - 4g, less the lattice's one-loop artefact"}},
        &Model::g,
        [](const Spacing& spacing, double) { return spacing.loops.f1 - string_one_loop; });
    panel.series.push_back(curve(
        "string theory", Style::line, black, 60,
        [&](int k) { return low * std::pow(high / low, k / 60.0); }, string_remainder));
    if (const std::optional<double> g = controlled_from(lattices)) {
        const auto [bottom, top] = vertical_extent(panel.series);
        const double middle = (bottom + top) / 2, half = 0.55 * (top - bottom);
        panel.y.low = middle - half;
        panel.y.high = middle + half;
        panel.series.push_back({"under control",
                                Style::band,
                                {*g / 1.07, high},
                                {middle, middle},
                                {half, half},
                                grey});
    }
    return panel;
}

Axis spacing_axis(const Extrapolation& lattices) {
    const double end = 1.05 * lattices.spacings.front().model.m;
    return {.label = "spacing a m = Lm / N", .low = -0.02 * end, .high = end};
}

Panel spacing_panel(const Extrapolation& lattices) {
    Panel panel{spacing_axis(lattices), {"f - 4g"}};
    int k = 0;
    for (const auto& [g, values] : by_coupling(lattices)) {
        panel.series.push_back(cusp_points(format("g = %g", g), k, values, &Model::m));
        panel.series.push_back(
            loops_line(k == 0 ? "two loops" : "", k % black, lattices,
                       [at = g](const Loops& loops) { return loops.f1 + loops.f2 / at; }));
        k++;
    }
    add_reference(panel, level("string theory's f1", Style::line, black, panel.x, string_one_loop));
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
    const Series points = fitted_points("simulation", blue, lattices, 0);
    if (points.x.size() < 2) return panel;
    Series loops = loops_line("one loop in this box", green, lattices, &Loops::f1);
    for (const int multiple : {2, 4}) {
        const auto [size, model] = refined(lattices.spacings.back(), multiple);
        add_point(loops, model.m, one_loop_cusp_anomaly(size, model));
    }
    add_point(loops, 0, one_loop_limit(lattices.spacings.front().size, Lm));
    panel.series = {points, loops};
    if (const std::optional<LinearFit>& fit = lattices.limit) {
        panel.series.push_back(
            curve_up_to("fit", Style::line, blue,
                        std::min(panel.x.high.value_or(0), 1.05 * Lm / lattices.choices.Ns_min),
                        [&](double x) { return fitted_value(*fit, spacing_terms(Lm / x)); }));
        const double f1 = fit->parameters[0], statistical = parameter_error(*fit, 0);
        std::string label = format("limit %.5f +- %.5f", f1, statistical);
        if (const double systematic = systematic_error(lattices.truncation);
            !std::isnan(systematic))
            label += format(" (stat.) +- %.5f (syst.)", systematic);
        panel.series.push_back({label + (lattices.objection.empty() ? "" : ", not claimed"),
                                Style::points,
                                {0, 0},
                                {f1, f1},
                                {statistical, limit_error(lattices)},
                                red});
    }
    add_reference(panel, level("string theory, infinite g and volume", Style::line, black, panel.x,
                               string_one_loop));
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
    }
    return series;
}

/// The exact values go on to finer lattices, as long as they stay near the simulated ones.
Panel f2_panel(const Extrapolation& lattices, int colour) {
    const std::string name = discretisation_of(lattices.spacings.front().model).name;
    Series exact = loops_line(name + ", exact", colour, lattices, &Loops::f2);
    const double reach = 5 * std::max(std::abs(exact.y.back()), 1.0);
    exact = with_finer_f2(exact, lattices.spacings.back());
    while (std::abs(exact.y.back()) > reach) {
        exact.x.pop_back();
        exact.y.pop_back();
    }
    return {{"spacing a m = Lm / N", true, exact.x.back() / 1.2, 1.2 * exact.x.front()},
            {"f2, the term in 1/g"},
            {fitted_points(name + ", simulation", colour, lattices, 1), exact}};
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
        const std::string name = format("N = %d", spacing.size[dir_s]);
        const double m2 = spacing.model.m * spacing.model.m;
        Series points = empty_series(field == 0 ? name : "", Style::points, k % black);
        Series loops = empty_series(k == 0 ? "one loop, same rows" : "", Style::dashed, k % black);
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

std::string box_title(const Spacing& spacing) {
    return format("Lm = %g, Nt / Ns = %g", spacing.model.Lm,
                  1.0 * spacing.size[dir_t] / spacing.size[dir_s]);
}

}  // namespace

NamedPlots extrapolation_plots(const std::vector<Extrapolation>& all) {
    NamedPlots plots{{"f2", {}}};
    for (const std::string& name : discretisation_names())
        for (const char* kind :
             {"-coupling", "-remainder", "-exact", "-spacing", "-limit", "-f2", "-mass"})
            plots[name + kind] = {};
    Panel all_f2;
    for (const Extrapolation& lattices : all) {
        const Spacing& first = lattices.spacings.front();
        const std::string name = discretisation_of(first.model).name;
        const auto add = [&](const char* kind, const Panel& panel) {
            if (panel.series.empty()) return;
            plots[name + kind].title = operator_name(first.model) + ", " + box_title(first);
            plots[name + kind].panels.push_back(panel);
        };
        if (lattices.spacings.size() > 1) add("-spacing", spacing_panel(lattices));
        if (by_coupling(lattices).size() == 1) continue;
        add("-coupling", coupling_panel(lattices));
        add("-remainder", remainder_panel(lattices));
        add("-exact", exact_panel(lattices));
        add("-limit", limit_panel(lattices));
        for (std::size_t field = 0; field < first.values.front().masses.size(); field++)
            add("-mass", mass_panel(lattices, field));
        const Panel f2 = f2_panel(lattices, static_cast<int>(&lattices - all.data()) % black);
        add("-f2", f2);
        if (all_f2.series.empty()) all_f2 = {f2.x, f2.y};
        all_f2.x.low = std::min(all_f2.x.low, f2.x.low);
        all_f2.x.high = std::max(all_f2.x.high, f2.x.high);
        extend(all_f2.series, f2.series);
    }
    if (all_f2.series.size() > 2) plots["f2"] = {box_title(all.front().spacings.front()), {all_f2}};
    return plots;
}

}  // namespace opencusp
