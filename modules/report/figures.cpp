// The plots of cusp-analyse.
#include <algorithm>
#include <cmath>
#include <set>

#include "discretisations/discretisation.h"
#include "model/couplings.h"
#include "report/output.h"

namespace opencusp {
namespace {

constexpr int grey = 6, black = 7;

void add_point(Series& series, double x, double y, double error) {
    series.x.push_back(x);
    series.y.push_back(y);
    series.error.push_back(error);
}

Series level(const std::string& label, Style style, const Axis& x, double y, int colour) {
    return {label, style, {x.low.value_or(0), x.high.value_or(1)}, {y, y}, {}, colour};
}

// ---- One point

/// Vertical lines where each replica's thermalisation ends, and where `first` starts its analysis.
/// Only the top panel names them.
void add_marks(const AnalysisPoint& point, TableOf table, bool has_key, Panel& panel) {
    double low = INFINITY, high = -INFINITY;
    for (const Series& series : panel.series)
        for (const double y : series.y)
            if (std::isfinite(y)) {
                low = std::min(low, y);
                high = std::max(high, y);
            }
    std::set<double> thermalised, starts;
    for (const ReplicaTables& replica : point.replicas) {
        if (!(replica.*table)) continue;
        if (table != &ReplicaTables::rhmc) {
            if (replica.first > 1) starts.insert(replica.first);
            continue;
        }
        const double nth = header_number(replica.rhmc->table, "nth");
        if (nth > 0) thermalised.insert(nth + 1);
        if (replica.first > 1 && !replica.trajectories.empty())
            starts.insert(replica.trajectories.front());
    }
    const auto mark = [&](const std::set<double>& places, const char* label, int colour) {
        for (const double next : places)
            panel.series.push_back({has_key && next == *places.begin() ? label : "",
                                    Style::dashed,
                                    {next - 0.5, next - 0.5},
                                    {panel.y.low.value_or(low), panel.y.high.value_or(high)},
                                    {},
                                    colour});
    };
    mark(thermalised, "end of thermalisation", black);
    mark(starts, "start of the analysis", grey);
}

/// The first trajectories may have a dH so large that it would hide all later ones.
Axis dH_axis(const AnalysisPoint& point) {
    double largest = 0;
    for (const double dH :
         all_values(raw_column(point, &ReplicaTables::rhmc, "dH", &ReplicaTables::trajectories)))
        if (std::isfinite(dH)) largest = std::max(largest, std::abs(dH));
    return largest > 0 ? Axis{"dH", false, -1.2 * largest, 1.2 * largest} : Axis{"dH"};
}

/// Of the raw measurements, and for cusp-rhmc with the thermalisation. A long history shows only
/// the extremes of each of some thousand stretches, which gives the same picture.
void add_history_panel(const AnalysisPoint& point, TableOf table, const std::string& column,
                       Plot& plot) {
    constexpr std::size_t stretches = 2500;
    Panel panel{{table == &ReplicaTables::rhmc ? "trajectory" : "configuration"}, {column}};
    const bool has_key = point.replicas.size() > 1 && point.replicas.size() <= 7;
    for (const ReplicaTables& replica : point.replicas) {
        const SharedTable& numbered = replica.*table;
        if (!numbered || !has_column(numbered->table, column)) continue;
        const std::vector<double>& values = table_column(numbered->table, column);
        Series series{has_key ? replica.run.name : "", Style::line};
        series.colour = static_cast<int>(&replica - point.replicas.data());
        const std::size_t length = 1 + values.size() / stretches;
        for (std::size_t begin = 0; begin < values.size(); begin += length) {
            const auto [low, high] = std::minmax_element(
                values.data() + begin, values.data() + std::min(begin + length, values.size()));
            for (const double* value : std::set{low, high})
                add_point(series, numbered->numbers[value - values.data()], *value, 0);
        }
        panel.series.push_back(series);
    }
    if (panel.series.empty()) return;
    if (column == "dH") panel.y = dH_axis(point);
    add_marks(point, table, plot.panels.empty(), panel);
    plot.panels.push_back(panel);
}

Plot history_plot(const AnalysisPoint& point) {
    const bool has_rhmc = has_numbers(point, &ReplicaTables::trajectories);
    Plot plot;
    for (const char* column : {"S_B", "z2"})
        add_history_panel(point, has_rhmc ? &ReplicaTables::rhmc : &ReplicaTables::bosons, column,
                          plot);
    add_history_panel(point, &ReplicaTables::rhmc, "dH", plot);
    add_history_panel(point, &ReplicaTables::bosons, "mdSB_dm", plot);
    add_history_panel(point, &ReplicaTables::trace, "trace", plot);
    return plot;
}

Plot autocorrelation_plot(const PointResults& results, double S) {
    Plot plot;
    for (const std::string name : {"f", "trace", "traj_S_B", "traj_z2", "S_B", "z2"}) {
        const Average* entry = find_average(results, name);
        if (!entry || entry->estimate.rho.size() < 2 || plot.panels.size() == 4) continue;
        const Estimate estimate = gamma_method(entry->named.observable, S);
        const double step = estimate.spacing;
        const Axis lag{
            entry->over_trajectories ? "distance in trajectories" : "distance in configurations",
            false, -0.3 * step, (estimate.rho.size() - 0.7) * step};
        Series rho{
            "tau_int = " + value_with_error(estimate.tau_int * step, estimate.tau_int_error * step),
            Style::points,
            {},
            estimate.rho,
            estimate.window <= 2000 ? autocorrelation_errors(estimate) : std::vector<double>{}};
        for (std::size_t t = 0; t < rho.y.size(); t++) rho.x.push_back(t * step);
        const double end = (estimate.window + 0.5) * step;
        plot.panels.push_back({lag,
                               {"rho of " + name, false, {}, 1.1},
                               {rho,
                                {"end of the window", Style::dashed, {end, end}, {0, 1}},
                                level("", Style::line, lag, 0, black)}});
    }
    return plot;
}

Plot mass_plot(const AnalysisPoint& point, const PointResults& results, const std::string& field) {
    const Channel* channel = find_channel(results, field);
    if (channel == nullptr) return {};
    const int count = static_cast<int>(channel->correlator.size());
    const std::string label = field == "lnz" ? "ln z" : field;
    const Axis time{"t", false, -0.5, count - 0.5};
    Axis distance = time;
    if (channel->is_fermion) distance.label = "distance from the source";
    Series correlator, masses{"effective mass"};
    Series predicted{"one loop on this lattice", Style::line, {}, {}, {}, 2};
    for (int t = channel->is_fermion ? 1 : 0; t < count; t++) {
        add_point(correlator, channel->is_fermion ? fermion_distance(point.run.model, t) : t,
                  channel->correlator[t].value, channel->correlator[t].error);
        if (const std::optional<Estimate>& mass = channel->effective[t])
            add_point(masses, t, mass->value, mass->error);
        if (t < std::ssize(channel->predicted)) add_point(predicted, t, channel->predicted[t], 0);
    }
    const double tree = channel->tree_mass;
    Panel panel{time,
                {"mass of " + label + ", in lattice units", false, 0, 2 * tree},
                {masses, predicted, level("tree level", Style::dashed, time, tree, black)}};
    if (const Average* mass = find_average(results, "mass_" + field)) {
        const double M = mass->estimate.value, error = mass->estimate.error;
        const double left = channel->first - 0.3, right = plateau_end(*channel) + 0.3;
        const double margin = std::max(10 * error, 3 * std::abs(M - tree));
        panel.y.low = std::max(0.0, M - margin);
        panel.y.high = std::min(2 * std::max(tree, M), M + margin + 1e-6 * M);
        panel.series.push_back({"plateau " + value_with_error(M, error),
                                Style::line,
                                {left, right, right, left, left},
                                {M - error, M - error, M + error, M + error, M - error},
                                {},
                                1});
    }
    return {"", {{distance, {"correlator of " + label}, {correlator}}, panel}};
}

// ---- Several points

/// The entries that share a label, in the order of their first appearance.
using ScanGroups = std::vector<std::pair<std::string, std::vector<ScanEntry>>>;

ScanGroups group_by(const std::vector<ScanEntry>& scan,
                    const std::function<std::string(const Run&)>& label_of) {
    const bool is_mixed = std::ranges::any_of(scan, [&](const ScanEntry& entry) {
        return &discretisation_of(entry.run.model) != &discretisation_of(scan.front().run.model);
    });
    ScanGroups groups;
    for (const ScanEntry& entry : scan) {
        std::string label = label_of(entry.run) + format(", Lm = %g", entry.run.model.Lm);
        const std::string text = operator_text(entry.run.model);
        if (is_mixed || !text.empty())
            label += ", " + (text.empty() ? discretisation_of(entry.run.model).name : text);
        if (entry.mu > 0) label += format(", mu = %g", entry.mu);
        auto group = std::ranges::find(groups, label, &ScanGroups::value_type::first);
        if (group == groups.end()) group = groups.insert(group, {label, {}});
        group->second.push_back(entry);
    }
    return groups;
}

constexpr const char* string_theory = "exact string theory, infinite volume";

std::string size_label(const Run& run) {
    return format("%dx%d", run.size[dir_t], run.size[dir_s]);
}

Axis coupling_axis(const std::vector<ScanEntry>& scan) {
    const auto [weakest, strongest] =
        std::ranges::minmax(scan, {}, [](const ScanEntry& entry) { return entry.run.model.g; });
    return {"g", true, weakest.run.model.g / 1.5, strongest.run.model.g * 1.5};
}

void add_curve(Panel& panel, const std::string& label, Style style, int colour,
               const std::function<double(double)>& of_g) {
    const double low = panel.x.low.value_or(1), high = panel.x.high.value_or(1);
    Series series{label, style, {}, {}, {}, colour};
    for (int i = 0; i <= 32; i++) {
        const double g = low * std::pow(high / low, i / 32.0);
        add_point(series, g, of_g(g), 0);
    }
    panel.series.push_back(series);
}

/// Those of any entry that has them. The entries differ only in g.
std::optional<Loops> shared_loops(const std::vector<ScanEntry>& entries) {
    for (const ScanEntry& entry : entries)
        if (entry.loops) return entry.loops;
    return {};
}

/// The key names a prediction once, and not for the lattice of each colour.
std::string prediction_label(const std::string& what, const ScanGroups& groups,
                             const ScanGroups::value_type& group) {
    if (&group != &groups.front()) return "";
    return what + (groups.size() == 1 ? " on this lattice" : " on each lattice");
}

/// Beside string theory: f / 4g with a key to the lattices, or else f - 4g with lattice
/// perturbation theory.
Panel coupling_panel(const std::vector<ScanEntry>& scan, bool ratio) {
    Panel panel{coupling_axis(scan), {ratio ? "f / (4g)" : "f - 4g"}};
    const ScanGroups groups = group_by(scan, size_label);
    int colour = 0;
    for (const auto& group : groups) {
        const std::vector<ScanEntry>& entries = group.second;
        Series points{ratio ? group.first : "", Style::points, {}, {}, {}, colour};
        for (const ScanEntry& entry : entries) {
            const double g = entry.run.model.g, f = entry.f.value;
            add_point(points, g, ratio ? f / (4 * g) : f - 4 * g,
                      entry.f.error / (ratio ? 4 * g : 1));
        }
        panel.series.push_back(points);
        const double f1 = one_loop_f(entries.front()) - 4 * entries.front().run.model.g;
        const std::optional<Loops> loops = shared_loops(entries);
        if (!ratio && loops)
            add_curve(panel, prediction_label("f1 + f2/g", groups, group), Style::line, colour,
                      [&](double g) { return f1 + loops->f2 / g; });
        if (!ratio)
            panel.series.push_back(
                level(prediction_label("f1", groups, group), Style::dashed, panel.x, f1, colour));
        colour = (colour + 1) % black;
    }
    add_curve(panel, ratio ? string_theory : "", Style::line, black, [&](double g) {
        const double f = exact_cusp_anomaly(g);
        return ratio ? f / (4 * g) : f - 4 * g;
    });
    return panel;
}

/// Times g, so that one loop is a level and the next order shows.
Panel z2_panel(const std::vector<ScanEntry>& scan) {
    Panel panel{coupling_axis(scan), {"g (z2 - 1)"}};
    const ScanGroups groups = group_by(scan, size_label);
    int colour = 0;
    for (const auto& group : groups) {
        Series points{"", Style::points, {}, {}, {}, colour};
        for (const ScanEntry& entry : group.second) {
            const double g = entry.run.model.g;
            if (entry.z2) add_point(points, g, g * (entry.z2->value - 1), g * entry.z2->error);
        }
        panel.series.push_back(points);
        if (const std::optional<Loops> loops = shared_loops(group.second))
            panel.series.push_back(level(prediction_label("one loop", groups, group), Style::dashed,
                                         panel.x, loops->z2_1, colour));
        colour = (colour + 1) % black;
    }
    return panel;
}

Plot coupling_plot(const std::vector<ScanEntry>& scan) {
    Plot plot{"The cusp anomaly and z2 at finite lattice spacing",
              {coupling_panel(scan, true), coupling_panel(scan, false)}};
    if (std::ranges::any_of(scan, [](const ScanEntry& entry) { return entry.z2.has_value(); }))
        plot.panels.push_back(z2_panel(scan));
    return plot;
}

Plot spacing_plot(const std::vector<ScanEntry>& scan) {
    double coarsest = 0;
    for (const ScanEntry& entry : scan) coarsest = std::max(coarsest, entry.run.model.m);
    Panel panel{{"lattice spacing a m = Lm / Ns", false, -0.05 * coarsest, 1.1 * coarsest},
                {"f / (4g)"}};
    int colour = 0;
    for (const auto& [label, entries] :
         group_by(scan, [](const Run& run) { return format("g = %g", run.model.g); })) {
        const double g = entries.front().run.model.g;
        Series points{label, Style::points, {}, {}, {}, colour};
        Series predicted{
            colour == 0 ? "two loops on each lattice" : "", Style::line, {}, {}, {}, colour};
        for (const ScanEntry& entry : entries) {
            const double m = entry.run.model.m;
            add_point(points, m, entry.f.value / (4 * g), entry.f.error / (4 * g));
            if (entry.loops)
                add_point(predicted, m, two_loop_cusp_anomaly(*entry.loops, g) / (4 * g), 0);
        }
        panel.series.push_back(points);
        if (predicted.x.size() > 1) panel.series.push_back(predicted);
        panel.series.push_back(level(colour == 0 ? string_theory : "", Style::dashed,
                                     {"", false, panel.x.low, 0.1 * coarsest},
                                     exact_cusp_anomaly(g) / (4 * g), colour));
        colour++;
    }
    return {"The cusp anomaly against the spacing", {panel}};
}

}  // namespace

NamedPlots point_plots(const AnalysisPoint& point, const PointResults& results) {
    const std::optional<ScanEntry> entry = scan_entry(point, results);
    NamedPlots plots{{"history", history_plot(point)},
                     {"autocorrelation", autocorrelation_plot(results, point.options.S)},
                     {"mass", mass_plot(point, results, "x")},
                     {"f", entry ? coupling_plot({*entry}) : Plot{}}};
    for (const std::string field : {"lnz", "theta", "eta"})
        plots["mass-" + field] = mass_plot(point, results, field);
    for (auto& [kind, plot] : plots) plot.title = point.run.name + ": " + point_title(point);
    return plots;
}

NamedPlots scan_plots(const std::vector<ScanEntry>& scan) {
    if (scan.empty()) return {{"scan-coupling", {}}, {"scan-spacing", {}}};
    return {{"scan-coupling", coupling_plot(scan)}, {"scan-spacing", spacing_plot(scan)}};
}

}  // namespace opencusp
