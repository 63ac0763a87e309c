// cusp-analyse -i.
#include <algorithm>
#include <cstdio>
#include <tuple>

#include "opencusp/report.h"
#include "report/output.h"

namespace opencusp {
namespace {

std::string export_path(const Run& run) {
    return run.dat_dir + "/" + run.name + ".results.json";
}

std::string scan_path(const AnalysisPoint& first, const std::string& name) {
    return first.run.dat_dir + "/" + name + ".scan.dat";
}

/// Without the averages over trajectories, whose numbers pyerrors would take for configurations'.
std::vector<ExportEntry> export_entries(const AnalysisPoint& point, const PointResults& results) {
    const std::vector<ChainName> chains = chain_names(list_of(point.replicas, &Replica::ensemble));
    const auto chains_of = [&](const std::vector<std::string>& replicas) {
        std::vector<ChainName> own;
        for (std::size_t r = 0; r < chains.size(); r++)
            if (own.size() < replicas.size() && replicas[own.size()] == point.replicas[r].run.name)
                own.push_back(chains[r]);
        return own;
    };
    std::vector<ExportEntry> entries;
    for (const Average& average : results.averages)
        if (!average.over_trajectories)
            entries.push_back({average.named.name,
                               average.named.reweighted,
                               {&average.named.observable},
                               chains_of(average.replicas)});
    // With all Nt rows, since pyerrors takes the length of a correlator for its period.
    for (const Channel& channel : results.channels) {
        entries.push_back(
            {"correlator_" + channel.field, point.is_weighted, {}, chains_of(channel.replicas)});
        for (int t = 0; t < point.run.size[dir_t]; t++)
            entries.back().observables.push_back(&unfolded_row(point.run, channel, t));
    }
    return entries;
}

void print_changes(const ChangedFiles& changed, const char* indent) {
    for (const std::string& line : change_lines(changed))
        std::printf("%s%s\n", indent, line.c_str());
    print_warnings(changed.warnings);
}

void require_replaceable_results(const AnalysisPoint& point) {
    require_replaceable_table(table_path(point.run, "results"), "\n# observable ");
    require_replaceable_table(table_path(point.run, "slices"), "\n# t ");
    require_replaceable_export(export_path(point.run));
}

void write_scan(CuspValues scan, const std::string& name, const AnalysisPoint& first) {
    std::ranges::stable_sort(scan, {}, [](const CuspValue& value) {
        return std::tuple(value.run.size[dir_s], value.run.model.g);
    });
    if (!scan.empty()) std::fputs(scan_text(scan).c_str(), stdout);
    const NamedPlots plots{{"scan-coupling", coupling_plot(scan)},
                           {"scan-spacing", spacing_plot(scan)}};
    print_changes(renew_results({text_file(scan_path(first, name), scan_table(scan))}, plots,
                                first.options.plot_dir + "/" + name, first.options.plots),
                  "");
}

}  // namespace

ChangedFiles write_results(const AnalysisPoint& point, const PointResults& results) {
    require_replaceable_results(point);
    const Run& run = point.run;
    std::vector<std::string> description{point_title(run, point.mu)};
    extend(description, results.warnings);
    const ExportHeader header{join(description, "; warning: "),
                              results_parameters(point, results),
                              {"replicas", "chains"}};
    const std::vector files{text_file(table_path(run, "results"), results_table(point, results)),
                            text_file(table_path(run, "slices"), slices_table(point, results)),
                            export_file(export_path(run), header, export_entries(point, results))};
    const auto write_log = [&](ChangedFiles& changed) {
        Warnings& warnings = changed.warnings;
        warnings.insert(warnings.begin(), results.warnings.begin(), results.warnings.end());
        std::string text = summary_text(point, results);
        for (const std::string& warning : warnings) text += "warning: " + warning + "\n";
        const std::string path = run.log_dir + "/" + run.name + ".analyse.log";
        replace_file(path, text);
        changed.made.push_back(path);
    };
    make_directory(run.log_dir);
    return renew_results(files, point_plots(point, results),
                         point.options.plot_dir + "/" + run.name, point.options.plots, write_log);
}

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

    const bool is_dry_run = arguments.options.contains("--dry-run");
    std::vector<AnalysisRequest> requests;
    for (Input& input : inputs) {
        requests.push_back(read_analysis_request(input));
        if (is_dry_run)
            std::printf("%s\n# Memory: at most twice the size of the tables.\n",
                        settings_text(input).c_str());
    }
    if (is_dry_run) return;

    const std::vector<AnalysisPoint> points = read_points(requests);
    for (const AnalysisPoint& point : points) require_replaceable_results(point);
    if (points.size() > 1)
        require_replaceable_table(scan_path(points.front(), scan_name), "\n# runs = ");

    // Nothing is written before the last point has been accepted.
    const std::vector<PointResults> results = list_of(points, analyse_point);
    CuspValues scan;
    for (std::size_t k = 0; k < points.size(); k++) {
        if (k > 0) std::puts("");
        std::fputs(brief_text(points[k], results[k]).c_str(), stdout);
        print_changes(write_results(points[k], results[k]), "  ");
        if (const auto value = cusp_value(points[k], results[k])) scan.push_back(*value);
    }
    if (points.size() > 1) write_scan(scan, scan_name, points.front());
}

}  // namespace opencusp
