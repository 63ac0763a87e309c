// cusp-analyse -i.
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <tuple>

#include "report/analysis.h"

namespace opencusp {
namespace {

/// Returns what to add to the list of files written.
std::string draw_plots(const NamedPlots& plots, const std::string& name,
                       const AnalysisOptions& options, Warnings& warnings) {
    if (options.plots == PlotFormat::none) return "";
    const std::string stem = options.plot_dir + "/" + name + ".";
    for (const auto& [kind, plot] : plots) {
        const std::string problem = draw_plot(stem + kind, plot, options.plots);
        if (!problem.empty() && std::ranges::count(warnings, problem) == 0)
            warnings.push_back(problem);
    }
    return " " + stem + "*";
}

/// Without the averages over trajectories, whose numbers pyerrors would take for configurations'.
std::string export_results(const AnalysisPoint& point, const PointResults& results) {
    std::vector<NamedObservable> observables;
    for (const Average& entry : results.averages)
        if (!entry.over_trajectories) observables.push_back(entry.named);
    const std::string path = point.run.dat_dir + "/" + point.run.name + ".results.json";
    remove_file(path);
    if (observables.empty()) return "";
    replace_file(path, pyerrors_json(point.run.name, point_title(point), observables));
    return " " + path;
}

void write_results(const AnalysisPoint& point, PointResults& results) {
    const Run& run = point.run;
    std::string written = table_path(run, "results");
    replace_file(written, results_table(point, results));
    remove_file(table_path(run, "slices"));
    if (!results.slices.empty()) {
        replace_file(table_path(run, "slices"), slices_table(point, results));
        written += " " + table_path(run, "slices");
    }
    written += export_results(point, results);

    std::string text = summary_text(point, results);
    std::fputs(text.c_str(), stdout);
    written += draw_plots(point_plots(point, results), run.name, point.options, results.warnings);
    std::printf("  written: %s\n", written.c_str());
    print_warnings(results.warnings);
    for (const std::string& warning : results.warnings) text += "warning: " + warning + "\n";
    make_directory(run.log_dir);
    replace_file(run.log_dir + "/" + run.name + ".analyse.log", text);
}

void write_scan(std::vector<ScanEntry> scan, const std::string& name, const AnalysisPoint& first) {
    std::ranges::stable_sort(scan, {}, [](const ScanEntry& entry) {
        return std::tuple(entry.run.size[dir_s], entry.run.model.g);
    });
    std::printf("\n%-8s %-10s %-8s %-16s %-16s %s\n", "g", "size", "a m", "f", "f / (4g)", "run");
    for (const auto& [run, mu, f] : scan)
        std::printf(
            "%-8g %-10s %-8.4g %-16s %-16s %s\n", run.model.g,
            format("%dx%d", run.size[dir_t], run.size[dir_s]).c_str(), run.model.m,
            value_with_error(f.value, f.error).c_str(),
            value_with_error(f.value / (4 * run.model.g), f.error / (4 * run.model.g)).c_str(),
            run.name.c_str());
    const std::string path = first.run.dat_dir + "/" + name + ".scan.dat";
    replace_file(path, scan_table(scan));
    Warnings warnings;
    std::printf("written: %s%s\n", path.c_str(),
                draw_plots(scan_plots(scan), name, first.options, warnings).c_str());
    print_warnings(warnings);
}

}  // namespace

void analyse_runs(const Arguments& arguments) {
    if (!arguments.options.contains("-i"))
        bad_input("give -i FILE... or --table FILE --column NAME; see cusp-analyse --help");
    const std::string scan_name =
        arguments.options.contains("--name") ? option_value(arguments, "--name") : "cusp";
    if (scan_name.empty() || scan_name.find('/') != std::string::npos)
        bad_input("--name takes a name without a slash, not \"%s\"", scan_name.c_str());
    std::vector<Input> inputs;
    for (const std::string& path : arguments.options.at("-i"))
        inputs.push_back(read_input(MPI_COMM_SELF, path));

    if (arguments.options.contains("--dry-run")) {
        for (Input& input : inputs) {
            const Run run = read_run(input);
            read_ensemble(input, run);
            read_analysis_options(input, run);
            std::printf("%s\n# Memory: about that of the tables on disk.\n",
                        settings_text(input).c_str());
        }
        return;
    }

    const std::vector<AnalysisPoint> points = read_points(inputs);
    std::vector<ScanEntry> scan;
    for (const AnalysisPoint& point : points) {
        if (&point != &points.front()) std::puts("");
        PointResults results = analyse_point(point);
        write_results(point, results);
        if (const Average* f = find_average(results, "f"))
            scan.push_back({point.run, point.mu, f->estimate});
    }
    if (points.size() > 1 && !scan.empty()) write_scan(scan, scan_name, points.front());
}

}  // namespace opencusp
