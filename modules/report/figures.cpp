// The plots of one point.
#include <algorithm>
#include <cmath>
#include <set>

#include "report/output.h"

namespace opencusp {
namespace {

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
    for (const Replica& replica : point.replicas) {
        if (!(replica.*table)) continue;
        if (table != &Replica::rhmc) {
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
         all_values(raw_column(point, &Replica::rhmc, "dH", &Replica::trajectories)))
        if (std::isfinite(dH)) largest = std::max(largest, std::abs(dH));
    return largest > 0 ? Axis{"dH", false, -1.2 * largest, 1.2 * largest} : Axis{"dH"};
}

/// Of the raw measurements, and for cusp-rhmc with the thermalisation. A long history shows only
/// the extremes of each of some thousand stretches, which gives the same picture.
void add_history_panel(const AnalysisPoint& point, TableOf table, const std::string& column,
                       Plot& plot) {
    constexpr std::size_t stretches = 2500;
    Panel panel{{table == &Replica::rhmc ? "trajectory" : "configuration"}, {column}};
    const bool has_key = point.replicas.size() > 1 && point.replicas.size() <= 7;
    for (const Replica& replica : point.replicas) {
        const SharedTable& numbered = replica.*table;
        if (!numbered || !has_column(numbered->table, column)) continue;
        const std::vector<double>& values = table_column(numbered->table, column);
        Series series = empty_series(has_key ? replica.run.name : "", Style::line,
                                     static_cast<int>(&replica - point.replicas.data()));
        const std::size_t length = 1 + values.size() / stretches;
        for (std::size_t begin = 0; begin < values.size(); begin += length) {
            const auto [low, high] = std::minmax_element(
                values.data() + begin, values.data() + std::min(begin + length, values.size()));
            for (const double* value : std::set{low, high})
                add_point(series, numbered->numbers[value - values.data()], *value);
        }
        panel.series.push_back(series);
    }
    if (panel.series.empty()) return;
    if (column == "dH") panel.y = dH_axis(point);
    add_marks(point, table, plot.panels.empty(), panel);
    plot.panels.push_back(panel);
}

Plot history_plot(const AnalysisPoint& point) {
    const bool has_rhmc = has_numbers(point, &Replica::trajectories);
    Plot plot;
    for (const char* column : {"S_B", "z2"})
        add_history_panel(point, has_rhmc ? &Replica::rhmc : &Replica::bosons, column, plot);
    add_history_panel(point, &Replica::rhmc, "dH", plot);
    add_history_panel(point, &Replica::bosons, "mdSB_dm", plot);
    add_history_panel(point, &Replica::trace, "trace", plot);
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
                                level("", Style::line, black, lag, 0)}});
    }
    return plot;
}

/// The mean of the configurations so far, with the replicas one after another.
Plot running_plot(const PointResults& results) {
    const Average* const f = find_average(results, "f");
    if (f == nullptr) return {};
    const std::vector<double> fluctuations = all_values(f->named.observable.fluctuations);
    const auto count = static_cast<double>(fluctuations.size());
    const auto [value, error] = std::pair{f->estimate.value, f->estimate.error};
    const Axis used{"configurations used", false, 0, count};
    Series band = empty_series("its error", Style::band, blue);
    Series mean = empty_series("running mean, ending at " + value_with_error(value, error),
                               Style::line, blue);
    double sum = 0;
    for (std::size_t k = 1; k <= fluctuations.size(); k++) {
        sum += fluctuations[k - 1];
        if (20.0 * k < count || (fluctuations.size() - k) % (1 + fluctuations.size() / 500) != 0)
            continue;
        add_point(mean, k, value + sum / k);
        add_point(band, k, value + sum / k, error * std::sqrt(count / k));
    }
    Panel panel{used, {"f"}, {mean, band}};
    if (const double loops = predicted_value(results, "f"); !std::isnan(loops))
        add_reference(panel, level("two loops on this lattice", Style::dashed, black, used, loops));
    return {"", {panel}};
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
    Series predicted = empty_series("one loop on this lattice", Style::line, green);
    for (int t = channel->is_fermion ? 1 : 0; t < count; t++) {
        add_point(correlator, channel->is_fermion ? fermion_distance(point.run.model, t) : t,
                  channel->correlator[t].value, channel->correlator[t].error);
        if (const std::optional<Estimate>& mass = channel->effective[t])
            add_point(masses, t, mass->value, mass->error);
        if (t < std::ssize(channel->predicted)) add_point(predicted, t, channel->predicted[t]);
    }
    const double tree = channel->tree_mass;
    Panel panel{time,
                {"mass of " + label + ", in lattice units", false, 0, 2 * tree},
                {masses, predicted, level("tree level", Style::dashed, black, time, tree)}};
    if (const Average* mass = find_average(results, "mass_" + field)) {
        const double M = mass->estimate.value, error = mass->estimate.error;
        const double left = channel->first - 0.3, right = plateau_end(*channel) + 0.3;
        const double margin = std::max(10 * error, 3 * std::abs(M - tree));
        panel.y.low = std::max(0.0, M - margin);
        panel.y.high = std::min(2 * std::max(tree, M), M + margin + 1e-6 * M);
        panel.series.push_back({"plateau " + value_with_error(M, error),
                                Style::band,
                                {left, right},
                                {M, M},
                                {error, error},
                                red});
    }
    Axis size = logarithmic_y_axis("correlator of " + label, {correlator});
    size.logarithmic = size.low.has_value();
    if (size.logarithmic && std::ranges::min(correlator.y) <= 0) size.label += ", where positive";
    return {"", {{distance, size, {correlator}}, panel}};
}

}  // namespace

NamedPlots point_plots(const AnalysisPoint& point, const PointResults& results) {
    NamedPlots plots{{"history", history_plot(point)},
                     {"autocorrelation", autocorrelation_plot(results, point.options.S)},
                     {"mass", mass_plot(point, results, "x")},
                     {"f", running_plot(results)}};
    for (const std::string field : {"lnz", "theta", "eta"})
        plots["mass-" + field] = mass_plot(point, results, field);
    for (auto& [kind, plot] : plots)
        plot.title = point.run.name + ": " + point_title(point.run, point.mu);
    return plots;
}

}  // namespace opencusp
