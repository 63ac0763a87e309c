// cusp-analyse -i.
#include <algorithm>
#include <cmath>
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
    std::vector<std::string> ensembles;
    ensembles.reserve(point.replicas.size());
    for (const ReplicaTables& replica : point.replicas) ensembles.push_back(replica.ensemble);
    const std::vector<ChainName> chains = chain_names(ensembles);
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
            entries.push_back(export_entry(average.named, chains_of(average.replicas)));
    // With all Nt rows, since pyerrors takes the length of a correlator for its period.
    for (const Channel& channel : results.channels) {
        entries.push_back(
            {"correlator_" + channel.field, point.is_weighted, {}, chains_of(channel.replicas)});
        for (int t = 0; t < point.run.size[dir_t]; t++)
            entries.back().observables.push_back(&unfolded_row(point.run, channel, t));
    }
    return entries;
}

void print_written(const Written& written, const char* indent) {
    if (!written.made.empty()) std::printf("%swritten: %s\n", indent, join(written.made).c_str());
    if (!written.removed.empty())
        std::printf("%sremoved, as out of date: %s\n", indent, join(written.removed).c_str());
}

void require_replaceable_results(const AnalysisPoint& point) {
    require_replaceable_table(table_path(point.run, "results"), "\n# observable ");
    require_replaceable_table(table_path(point.run, "slices"), "\n# t ");
    require_replaceable_export(export_path(point.run));
}

/// Returns the warnings. If it `speaks`, it also prints them, after the summary.
Warnings write_results(const AnalysisPoint& point, const PointResults& results, bool speaks) {
    const Run& run = point.run;
    std::vector<std::string> description{point_title(point)};
    std::ranges::copy(results.warnings, std::back_inserter(description));
    const std::array files{text_file(table_path(run, "results"), results_table(point, results)),
                           text_file(table_path(run, "slices"),
                                     results.channels.empty() ? "" : slices_table(point, results)),
                           export_file(export_path(run),
                                       {join(description, "; warning: "),
                                        results_parameters(point, results),
                                        {"replicas", "chains"}},
                                       export_entries(point, results))};

    std::string text = summary_text(point, results);
    if (speaks) std::fputs(text.c_str(), stdout);
    Warnings warnings = results.warnings;
    Written written;
    make_directory(run.log_dir);
    renew_files(files, written, [&] {
        renew_plots(point_plots(point, results), run.name, point.options, written, warnings);
        for (const std::string& warning : warnings) text += "warning: " + warning + "\n";
        replace_file(run.log_dir + "/" + run.name + ".analyse.log", text);
    });
    if (speaks) {
        print_written(written, "  ");
        print_warnings(warnings);
    }
    return warnings;
}

void write_scan(std::vector<ScanEntry> scan, const std::string& name, const AnalysisPoint& first) {
    std::ranges::stable_sort(scan, {}, [](const ScanEntry& entry) {
        return std::tuple(entry.run.size[dir_s], entry.run.model.g);
    });
    if (!scan.empty()) std::fputs(scan_text(scan).c_str(), stdout);
    Written written;
    Warnings warnings;
    const std::array files{text_file(scan_path(first, name), scan.empty() ? "" : scan_table(scan))};
    renew_files(files, written,
                [&] { renew_plots(scan_plots(scan), name, first.options, written, warnings); });
    print_written(written, "");
    print_warnings(warnings);
}

}  // namespace

Warnings write_quietly(const AnalysisPoint& point, const PointResults& results) {
    require_replaceable_results(point);
    return write_results(point, results, false);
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

    if (arguments.options.contains("--dry-run")) {
        for (Input& input : inputs) {
            const Run run = read_run(input);
            read_ensemble(input, run);
            read_analysis_options(input, run);
            std::printf("%s\n# Memory: at most twice the size of the tables.\n",
                        settings_text(input).c_str());
        }
        return;
    }

    const std::vector<AnalysisPoint> points = read_points(inputs);
    for (const AnalysisPoint& point : points) require_replaceable_results(point);
    if (points.size() > 1)
        require_replaceable_table(scan_path(points.front(), scan_name), "\n# runs = ");

    // Nothing is written before the last point has been accepted.
    std::vector<PointResults> results(points.size());
    std::ranges::transform(points, results.begin(), analyse_point);
    std::vector<ScanEntry> scan;
    for (std::size_t k = 0; k < points.size(); k++) {
        if (k > 0) std::puts("");
        write_results(points[k], results[k], true);
        if (const std::optional<ScanEntry> entry = scan_entry(points[k], results[k]))
            scan.push_back(*entry);
    }
    if (points.size() > 1) write_scan(scan, scan_name, points.front());
}

}  // namespace opencusp
