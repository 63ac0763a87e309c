// The last stage of cusp-analyse: tables, text, plots and exports.
#pragma once

#include <iosfwd>

#include "analysis/results.h"
#include "stats/export.h"

namespace opencusp {

// ---- summary.cpp

/// The table "observable value error tau_int ...".
std::string averages_table(const Parameters& parameters, const std::vector<Average>& averages);

/// What the results table and the export say of the point and of its analysis.
Parameters results_parameters(const AnalysisPoint& point, const PointResults& results);

std::string results_table(const AnalysisPoint& point, const PointResults& results);
std::string slices_table(const AnalysisPoint& point, const PointResults& results);
std::string summary_text(const AnalysisPoint& point, const PointResults& results);

/// f at one point.
struct ScanEntry {
    Run run;
    double mu = 0;
    Estimate f;
    Warnings warnings{};
    std::optional<Estimate> z2{};
    std::optional<Loops> loops{};
};

/// Nothing if the results have no f.
std::optional<ScanEntry> scan_entry(const AnalysisPoint& point, const PointResults& results);

/// 4 g + f1 on the entry's lattice, at the entry's g.
double one_loop_f(const ScanEntry& entry);

std::string scan_table(const std::vector<ScanEntry>& scan);
std::string scan_text(const std::vector<ScanEntry>& scan);

// ---- figures.cpp

/// By the last part of their file names. A plot for which there is nothing to show has no panels.
using NamedPlots = std::map<std::string, Plot>;

NamedPlots point_plots(const AnalysisPoint& point, const PointResults& results);
NamedPlots scan_plots(const std::vector<ScanEntry>& scan);

// ---- runs.cpp

/// Writes the files of cusp-analyse for one point, prints nothing, and returns the warnings.
Warnings write_quietly(const AnalysisPoint& point, const PointResults& results);

// ---- output.cpp. An analysis replaces or removes only what an analysis has written.

/// Bad input if the file holds something, and that is not an export, or not a table of ours with
/// this text in its header.
void require_replaceable_export(const std::string& path);
void require_replaceable_table(const std::string& path, const std::string& marker,
                               const char* writer = "cusp-analyse");

/// Whether the file is an export with more than the observable of this name.
bool exports_others(const std::string& path, const std::string& name);

/// The paths that an analysis has changed.
struct Written {
    std::vector<std::string> made, removed;
};

/// A file of results. One without `write` is a result that this analysis does not have.
struct ResultFile {
    std::string path;
    std::function<void(std::ostream&)> write{};
};

/// Without `write` if the text is empty.
ResultFile text_file(const std::string& path, std::string text);

/// Replaces or removes the files of an earlier analysis, but none unless all can be written and
/// `then`, which is called after that, succeeds too.
void renew_files(std::span<const ResultFile> files, Written& written,
                 const std::function<void()>& then);

/// Draws the plots as <plot_dir>/<name>.<kind>.*, and removes older ones that are not drawn again.
void renew_plots(const NamedPlots& plots, const std::string& name, const AnalysisOptions& options,
                 Written& written, Warnings& warnings);

/// The names for pyerrors of the chains that made these ensembles, such as e or e-r1.
std::vector<ChainName> chain_names(const std::vector<std::string>& ensembles);

/// Without `write` if there are no entries. Their observables must outlive it.
ResultFile export_file(const std::string& path, ExportHeader header,
                       std::vector<ExportEntry> entries);

}  // namespace opencusp
