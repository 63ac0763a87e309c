// The stages of cusp-analyse: tables, points, results, and their presentation.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "opencusp/job.h"
#include "opencusp/report.h"
#include "opencusp/stats.h"

namespace opencusp {

using Warnings = std::vector<std::string>;

// ---- numbered.cpp

/// A table whose first column numbers the configurations or trajectories.
struct NumberedTable {
    Table table;
    std::map<std::int64_t, std::size_t> row;  ///< the first row of each number
};

/// Bad input unless the first column holds whole numbers, each on `rows_each` rows in succession.
NumberedTable number_rows(Table table, int rows_each = 1);

std::string header_value(const NumberedTable& table, const std::string& name,
                         const std::string& fallback = "");

/// A column on these numbers, from the row `offset` after the first of each.
History column_history(const NumberedTable& table, const std::string& column,
                       const std::vector<std::int64_t>& numbers, int offset = 0);

/// Bad input that names the table and the number, if a value is NaN or infinite.
void require_finite(const History& history, const NumberedTable& table, const std::string& column);

// ---- replica.cpp and points.cpp

/// [Analysis].
struct AnalysisOptions {
    int first = 1, last = 0;
    bool reweight = true;
    double S = 2;
    std::vector<int> plateau;
    PlotFormat plots = PlotFormat::png;
    std::string plot_dir;
};

AnalysisOptions read_analysis_options(Input& input, const Run& run);

/// The tables of one Markov chain, and the numbers to use from them.
struct ReplicaTables {
    std::string name;
    std::optional<NumberedTable> rhmc, measure, trace, correlators;
    std::vector<std::int64_t> trajectories;  ///< after thermalisation
    std::vector<std::int64_t> measured;      ///< in the tables of cusp-measure
    std::vector<std::int64_t> traced;        ///< in the trace table, and measured if any are
};

using TableOf = std::optional<NumberedTable> ReplicaTables::*;
using NumbersOf = std::vector<std::int64_t> ReplicaTables::*;

/// The replicas of one set of parameters. All have the same kinds of table.
struct AnalysisPoint {
    Run run;  ///< that of the first input, with the name for the results
    AnalysisOptions options;
    double mu = 0;
    Parameters physics;  ///< what the replicas share: size, g, Lm, r, source, mu, ...
    std::vector<ReplicaTables> replicas;
    Warnings warnings;
};

/// A point with one replica. `ensemble` names the run of cusp-rhmc, if no table does.
AnalysisPoint read_replica(const Run& run, const std::string& ensemble,
                           const AnalysisOptions& options, const std::string& input_path);

/// Reads the tables of each run, or else of its replicas <name>-r<k>, and sorts them into points.
std::vector<AnalysisPoint> read_points(std::vector<Input>& inputs);

/// "16x8, g = 50, Lm = 4", and r and mu where they are not the defaults.
std::string point_title(const AnalysisPoint& point);

// ---- results.cpp

struct Average {
    NamedObservable named;
    Estimate estimate;
    bool over_trajectories = false;  ///< and not over configurations
};

struct TimeSlice {
    std::map<std::string, Estimate> correlator;  ///< x, lnz, theta, eta
    std::optional<Estimate> effective_mass;
};

/// NaN where the trace table has no errors to go by.
struct ErrorBudget {
    double estimator = 0, ensemble = 0;  ///< the two parts of the error of f
    double probes_used = 0, probes_needed = 0;
};

struct PointResults {
    std::vector<Average> averages;
    std::vector<TimeSlice> slices;  ///< t = 0 .. Nt/2
    std::vector<int> plateau;       ///< the first and the last t that went into the mass
    ErrorBudget budget;
    std::string reweighting = "none";  ///< or "sign", "mu", "sign and mu"
    std::string sign = "not computed";
    Warnings warnings;
};

PointResults analyse_point(const AnalysisPoint& point);

/// Null if there is none of that name.
const Average* find_average(const PointResults& results, const std::string& name);

// ---- weights.cpp

/// `column_history` on each replica. The second refuses NaN and infinity.
Samples raw_column(const AnalysisPoint& point, TableOf table, const std::string& column,
                   NumbersOf numbers, int offset = 0);
Samples finite_column(const AnalysisPoint& point, TableOf table, const std::string& column,
                      NumbersOf numbers, int offset = 0);

std::vector<double> all_values(const Samples& samples);

/// Whether every replica has the column, with a value for each measured configuration.
bool was_computed(const AnalysisPoint& point, TableOf table, const std::string& column);

/// The weights for mu, scaled to at most 1, and those times the sign of the Pfaffian. A factor is 1
/// where it does not apply, and so is a sign that was not computed.
Samples regulator_weights(const AnalysisPoint& point, NumbersOf numbers);
Samples signed_weights(const AnalysisPoint& point, NumbersOf numbers);

/// Sets results.sign and results.reweighting, and warns of weights that are missing or wild.
void describe_weights(const AnalysisPoint& point, PointResults& results);

// ---- mass.cpp

/// The M for which A + B cosh(M (t - Nt/2)) passes through the correlator at t, t + 1 and Nt/2,
/// if there is one. The constant A takes up |<x>|^2, which the Wilson term makes non-zero.
std::optional<Observable> effective_mass(const std::vector<Observable>& correlator, int Nt, int t);

/// The last t that has an effective mass.
inline int last_effective_mass(int Nt) {
    return Nt / 2 - 2;
}

/// Their mean, each weighted by its inverse variance.
Observable plateau_average(const std::vector<Observable>& masses, double S);

/// The M of 4 sinh^2(M/2) = m^2/2.
double tree_level_mass(const Model& model);

// ---- diagnosis.cpp

/// Warns of chains that are too short or still drift, and of replicas that disagree.
void diagnose(const std::vector<Average>& averages, const std::vector<std::string>& replicas,
              Warnings& warnings);

void print_warnings(const Warnings& warnings);

// ---- summary.cpp

/// The table "observable value error tau_int ...".
std::string averages_table(const Parameters& parameters, const std::vector<Average>& averages);

std::string results_table(const AnalysisPoint& point, const PointResults& results);
std::string slices_table(const AnalysisPoint& point, const PointResults& results);
std::string summary_text(const AnalysisPoint& point, const PointResults& results);

/// f at one point.
struct ScanEntry {
    Run run;
    double mu = 0;
    Estimate f;
};

std::string scan_table(const std::vector<ScanEntry>& scan);

// ---- figures.cpp

/// By the last part of their file names.
using NamedPlots = std::map<std::string, Plot>;

NamedPlots point_plots(const AnalysisPoint& point, const PointResults& results);
NamedPlots scan_plots(const std::vector<ScanEntry>& scan);

}  // namespace opencusp
