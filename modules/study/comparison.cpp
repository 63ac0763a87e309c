// Figure 5: the speed-ups of several runs, against N = Ns, for each g.
#include <algorithm>
#include <cmath>
#include <map>

#include "study/comparisons.h"

namespace opencusp {
namespace {

using TablesBySize = std::map<double, Table>;
using TablesByCoupling = std::map<double, TablesBySize>;

/// The last word of a parameter, which for `size` is Ns.
double last_number(const Table& table, const std::string& name) {
    const std::string text = header_value(table, name);
    const std::optional<double> number = parse_number(text.substr(text.rfind(' ') + 1));
    if (!number || !std::isfinite(*number))
        bad_input("%s: the header has no number for %s", table.path.c_str(), name.c_str());
    return *number;
}

TablesByCoupling read_speedups(const Run& own, const std::vector<std::string>& names) {
    const Parameters model = without_parameter(model_parameters(own.model), "g");
    TablesByCoupling tables;
    for (const std::string& name : names) {
        Run run = own;
        run.name = name;
        const std::string path = table_path(run, "speedup");
        if (!file_exists(path))
            bad_input("there is no %s to compare; run the part speedup for %s first", path.c_str(),
                      name.c_str());
        const Table table = read_table(path);
        require_same_model(path, table.header.parameters, model);
        const auto [place, is_new] =
            tables[last_number(table, "g")].emplace(last_number(table, "size"), table);
        if (!is_new && place->second.path != path)
            bad_input("%s and %s have the same g and Ns; compare only one of them",
                      place->second.path.c_str(), path.c_str());
    }
    return tables;
}

double entry(const Table& table, const std::string& method, const std::string& column) {
    const auto row = std::ranges::find(table.labels, method);
    if (row == table.labels.end())
        bad_input("%s has no row for %s", table.path.c_str(), method.c_str());
    return table_column(table, column)[row - table.labels.begin()];
}

Series against_size(const TablesBySize& tables, const std::string& method,
                    const std::string& column, Style style, int colour) {
    Series series = empty_series("", style, colour);
    for (const auto& [size, table] : tables) {
        add_point(series, size, entry(table, method, column));
        if (column == "speedup") series.error.push_back(entry(table, method, "speedup_error"));
    }
    return series;
}

/// Adds labelled points, joined by a line.
void add_joined(std::vector<Series>& series, const std::string& label, Series points) {
    series.push_back({"", Style::line, points.x, points.y, {}, points.colour});
    points.label = label;
    series.push_back(std::move(points));
}

Panel size_panel(const std::string& y_label, const std::vector<Series>& series) {
    std::vector<double> sizes;
    for (const Series& one : series) extend(sizes, one.x);
    const auto [smallest, largest] = std::ranges::minmax(sizes);
    return {{"lattice size N", false, smallest - 2, largest + 2},
            logarithmic_y_axis(y_label, series),
            series};
}

/// The paper's figure, and below it the same in time.
Plot mubw_plot(const TablesByCoupling& tables, const std::string& subject) {
    std::vector<Series> by_rule;
    std::vector<Series> by_time;
    int colour = 0;
    for (const auto& [g, sizes] : tables) {
        const std::string label = format("g = %g", g);
        add_joined(by_rule, label, against_size(sizes, "mubw", "speedup", Style::points, colour));
        by_rule.push_back(against_size(sizes, "mubw", "speedup_whole", Style::dashed, colour));
        add_joined(by_time, label,
                   against_size(sizes, "mubw", "speedup_time", Style::points, colour++));
    }
    return {"Speed-up of mubw over gauss, " + subject + " (dashed: N_s rounded up)",
            {size_panel("ratio of N_s", by_rule), size_panel("ratio of CPU times", by_time)}};
}

/// A panel for each g, with every method but z4, which has the variance of mubw.
Plot methods_plot(const TablesByCoupling& tables, const std::string& column,
                  const std::string& title) {
    Plot plot{title};
    for (const auto& [g, sizes] : tables) {
        std::vector<Series> series;
        int colour = 0;
        for (const Method& method : timed_methods())
            if (method.name != "gauss" && method.name != "z4")
                add_joined(series, method.name,
                           against_size(sizes, method.name, column, Style::points, colour++));
        plot.panels.push_back(size_panel(format("speed-up at g = %g", g), series));
    }
    return plot;
}

}  // namespace

void compare_speedups(Study& study, const std::vector<std::string>& names) {
    const TablesByCoupling tables = read_speedups(study.job.run, names);
    const Model& model = study.job.run.model;
    std::string subject = format("Lm = %g", model.Lm);
    if (const std::string name = operator_text(model); !name.empty()) subject += ", " + name;
    if (study.parameters.plots == PlotFormat::none) return;
    announce(study.job, "\nSpeed-ups of " + join(names));
    save_plot(study, "figure5", mubw_plot(tables, subject));
    save_plot(study, "figure5-variance",
              methods_plot(tables, "speedup", "Speed-up over gauss in variance, " + subject));
    save_plot(study, "figure5-time",
              methods_plot(tables, "speedup_time",
                           "Speed-up over gauss in CPU time, " + subject + " (N_s rounded up)"));
}

}  // namespace opencusp
