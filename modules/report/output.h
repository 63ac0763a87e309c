// From numbers to tables, text, plots and exports.
#pragma once

#include "extrapolation/fits.h"
#include "plot/drawing.h"
#include "stats/export.h"

namespace opencusp {

/// A file of results. One without `write` is a result that this analysis does not have.
struct ResultFile {
    std::string path;
    std::function<void(std::ostream&)> write{};
};

/// By the last part of their file names. A plot for which there is nothing to show has no panels.
using NamedPlots = std::map<std::string, Plot>;

// ---- summary.cpp and figures.cpp: one point

/// "16x8, g = 50, Lm = 4", and the operator and mu where they are not the defaults.
std::string point_title(const Run& run, double mu = 0);

/// "value error tau_int ...".
NamedRow average_row(const Average& average);

/// What the results table and the export say of the point and of its analysis.
Parameters results_parameters(const AnalysisPoint& point, const PointResults& results);

std::string results_table(const AnalysisPoint& point, const PointResults& results);
std::string slices_table(const AnalysisPoint& point, const PointResults& results);
NamedPlots point_plots(const AnalysisPoint& point, const PointResults& results);

/// For the log, and the main results alone for the terminal.
std::string summary_text(const AnalysisPoint& point, const PointResults& results);
std::string brief_text(const AnalysisPoint& point, const PointResults& results);

// ---- scan_summary.cpp, comparison_figures.cpp and scan_figures.cpp: several points

/// `operator_text`, or the name of the default.
std::string operator_name(const Model& model);

/// For the column `discretisation`: its place in the list that the header has.
double discretisation_number(const Parameters& parameters, const Model& model);

/// f - 4g against x(the point).
Series cusp_points(const std::string& label, int colour, const CuspValues& values,
                   const std::function<double(const Model&)>& x);

/// String theory's exact f - 4g.
double string_remainder(double g);

/// Of cusp-analyse. A plot has no panels if the points do not differ along its axis.
std::string scan_table(const CuspValues& values);
std::string scan_text(const CuspValues& values);
Plot coupling_plot(const CuspValues& values);
Plot spacing_plot(const CuspValues& values);

/// Of cusp-scan: the tables scan, fits and limit. The parameters include `discretisations`.
std::vector<ResultFile> extrapolation_tables(const Run& run, const Parameters& parameters,
                                             const std::vector<Extrapolation>& all);
std::string extrapolation_text(const Extrapolation& lattices);

/// Also those, without panels, that an earlier job may have drawn.
NamedPlots extrapolation_plots(const std::vector<Extrapolation>& all);

// ---- runs.cpp

/// Writes the files of cusp-analyse for one point, and prints nothing. The warnings include those
/// of the results.
ChangedFiles write_results(const AnalysisPoint& point, const PointResults& results);

// ---- output.cpp. An analysis replaces or removes only what an analysis has written.

/// Bad input if the file holds something, and that is not an export, or not a table of ours with
/// this text in its header.
void require_replaceable_export(const std::string& path);
void require_replaceable_table(const std::string& path, const std::string& marker,
                               const char* writer = "cusp-analyse");

/// Whether the file is an export with more than the observable of this name.
bool exports_others(const std::string& path, const std::string& name);

/// Without `write` if the text is empty.
ResultFile text_file(const std::string& path, std::string text);

/// Replaces or removes the files of an earlier analysis, but none unless all can be written and
/// `then`, which is called after that, succeeds too. The plots are <stem>.<kind>.*.
ChangedFiles renew_results(
    const std::vector<ResultFile>& files, const NamedPlots& plots = {},
    const std::string& stem = "", PlotFormat format = PlotFormat::none,
    const std::function<void(ChangedFiles&)>& then = [](ChangedFiles&) {});

/// "written: ..." and "removed, ...", as far as there is anything.
std::vector<std::string> change_lines(const ChangedFiles& changed);

/// warning_1, warning_2, ... for the header of a table, after these parameters.
Parameters with_warnings(Parameters parameters, const Warnings& warnings);

void print_warnings(const Warnings& warnings);

/// The names for pyerrors of the chains that made these ensembles, such as e or e-r1.
std::vector<ChainName> chain_names(const std::vector<std::string>& ensembles);

/// Without `write` if there are no entries. Their observables must outlive it.
ResultFile export_file(const std::string& path, ExportHeader header,
                       std::vector<ExportEntry> entries);

}  // namespace opencusp
