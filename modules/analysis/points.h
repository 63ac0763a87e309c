// The first stage of cusp-analyse -i: the tables of each chain, sorted into points.
#pragma once

#include <memory>

#include "opencusp/plot.h"
#include "runs/chain.h"

namespace opencusp {

/// [Analysis].
struct AnalysisOptions {
    int first = 1, last = 2'000'000'000;
    bool reweight = true;
    double S = 2;
    std::vector<int> plateau;
    bool is_plateau_given = false;
    PlotFormat plots = PlotFormat::png;
    std::string plot_dir;
};

/// The rows for the mass of x, unless the input gives them.
inline std::vector<int> default_plateau(int Nt) {
    return {Nt / 16, 3 * Nt / 16};
}

/// A run, and how to analyse it.
struct AnalysisRequest {
    std::string input_path;  ///< for messages
    Run run;
    Ensemble ensemble;
    AnalysisOptions options;
    bool expects_measurements = false;  ///< the input has the section [Measurements]
    bool lists_points = false;          ///< it has g or Ns in [Scan]
};

/// Null for a table that is missing or has no rows.
using SharedTable = std::shared_ptr<const NumberedTable>;

/// The tables of one Markov chain, and the numbers to use from them. A replica takes no part in the
/// averages for which it has no numbers.
struct Replica {
    Run run;                        ///< with the replica's name
    std::string ensemble;           ///< the name of its configurations
    std::string chain = no_chain;   ///< as its tables name it
    std::string source = "stored";  ///< or vacuum, or gaussian
    int first = 1, last = 0;
    SharedTable rhmc, measure, correlators, trace, controls, modes;
    SharedTable bosons;  ///< measure or controls, whichever gives S_B, mdSB_dm and z2

    Numbers trajectories;  ///< after thermalisation
    Numbers measured;      ///< in measure
    Numbers correlated;    ///< and in correlators
    Numbers bosonic;       ///< in bosons, and in measure if there are weights
    Numbers traced;        ///< and in trace. If no replica has bosons, all of trace
    Numbers controlled;    ///< and in controls, if those apply
    Numbers resolved;      ///< and in modes
};

using TableOf = SharedTable Replica::*;
using NumbersOf = Numbers Replica::*;

/// The replicas of one set of parameters.
struct AnalysisPoint {
    Run run;  ///< that of the first input, with the name for the results
    AnalysisOptions options;
    double mu = 0;
    Parameters physics;  ///< what the replicas share: size, g, Lm, the operator, source, mu, ...
    std::vector<Replica> replicas;
    bool expects_measurements = false;  ///< an input has the section [Measurements]
    bool has_negative_signs = false;
    bool is_weighted = false;  ///< the averages take their weights from the measure tables
    Warnings warnings;
};

// ---- points.cpp

AnalysisOptions read_analysis_options(Input& input, const Run& run);
AnalysisRequest read_analysis_request(Input& input);

/// Reads the tables of each run and of its replicas, and sorts them into points.
std::vector<AnalysisPoint> read_points(const std::vector<AnalysisRequest>& requests);

/// Whether some replica has such numbers, how many there are, and the names of those that have.
bool has_numbers(const AnalysisPoint& point, NumbersOf numbers);
std::size_t count_numbers(const AnalysisPoint& point, NumbersOf numbers);
std::vector<std::string> replica_names(const AnalysisPoint& point, NumbersOf numbers);

// ---- replica.cpp

/// Without any numbers yet. Bad input if a table does not suit the input or the other tables.
Replica read_replica(const ReplicaFiles& files, const AnalysisRequest& request, Warnings& warnings);

/// Bad input if two replicas are one chain, which would shrink the errors for nothing.
void require_independent(const Replica& a, const Replica& b);

/// Warns each point whose chains drew the same random numbers as another chain.
void warn_of_shared_streams(std::vector<AnalysisPoint>& points);

// ---- selection.cpp

/// Whether the averages are those of the model's own action, under which a control has mean 0.
bool has_true_action(const AnalysisPoint& point);

/// Sets the numbers of each replica and the point's weighting, and names what is left out.
void select_numbers(AnalysisPoint& point);

}  // namespace opencusp
