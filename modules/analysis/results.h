// The second stage of cusp-analyse -i: the observables of one point.
#pragma once

#include <cmath>
#include <map>

#include "analysis/points.h"
#include "loops/loops.h"
#include "stats/diagnosis.h"

namespace opencusp {

/// The correlator of one field, and the masses that it gives. Its rows run from t = 0 to the middle
/// of the lattice.
struct Channel {
    std::string field;        ///< x, lnz, theta or eta
    bool is_fermion = false;  ///< then its row 0 is not on the cosh, and has no effective mass
    double tree_mass = 0;
    std::vector<Observable> rows{};
    std::vector<std::string> replicas{};  ///< the names of their histories
    std::vector<Estimate> correlator{};
    std::vector<std::optional<Estimate>> effective{};  ///< the mass from this row and the next
    int first = 0;                                     ///< the row at which the plateau starts
    std::vector<double> weights{};  ///< the shares of its rows in the mass; empty if there is none
    std::vector<double> predicted{};  ///< effective masses of the one-loop propagator, if known
};

inline int plateau_end(const Channel& channel) {
    return channel.first + static_cast<int>(channel.weights.size()) - 1;
}

/// NaN where the trace table has no errors to go by.
struct ErrorBudget {
    double estimator = 0, ensemble = 0;  ///< the two parts of the error of f
    double probes_used = 0, probes_needed = 0;
};

struct PointResults {
    std::vector<Average> averages;
    std::vector<Channel> channels;  ///< of the fields that were measured
    ErrorBudget budget;
    std::vector<std::string> controlled;  ///< the averages that controls were subtracted from
    std::string reweighting = "none";     ///< or "sign", "mu", "sign and mu"
    std::string sign = "not computed";
    Warnings warnings;  ///< each starts with the name of the run

    std::optional<Loops> loops;
    std::string why_no_loops;                 ///< empty if they are there, or if nothing needs them
    std::map<std::string, double> predicted;  ///< by them, for the averages of these names
};

/// The mean of a field's effective masses on some rows, which is not its pole. NaN if there is
/// none.
struct Mass {
    double value = NAN, error = NAN;
    double loops = NAN;              ///< the same mean at one loop; known for x only
    double first = NAN, last = NAN;  ///< the rows
};

/// All but x need cusp-measure.
inline constexpr std::array mass_fields{"x", "lnz", "theta", "eta"};

/// f at one point: a row of *.scan.dat, from cusp-analyse or from cusp-scan.
struct CuspValue {
    Run run;
    double f = 0, error = 0, tau_int = 0.5;
    std::optional<Loops> loops{};

    // From cusp-analyse.
    double mu = 0;
    std::optional<Estimate> z2{};
    Warnings warnings{};

    // From cusp-scan.
    double target = 0;           ///< the error that was asked for
    int first = 0, last = 0;     ///< the configurations that count
    std::vector<Mass> masses{};  ///< of the first `mass_fields`
};

using CuspValues = std::vector<CuspValue>;

// ---- results.cpp

PointResults analyse_point(const AnalysisPoint& point);

/// With its error, as an average over these numbers.
Average make_average(const AnalysisPoint& point, const std::string& name, Observable observable,
                     NumbersOf numbers);

/// Null if there is none of that name.
const Average* find_average(const PointResults& results, const std::string& name);

// ---- weights.cpp

/// `column_history` on each replica that has such numbers. The second refuses NaN and infinity.
Samples raw_column(const AnalysisPoint& point, TableOf table, const std::string& column,
                   NumbersOf numbers, int offset = 0);
Samples finite_column(const AnalysisPoint& point, TableOf table, const std::string& column,
                      NumbersOf numbers, int offset = 0);

std::vector<double> all_values(const Samples& samples);

/// Whether the column has a value for each of these numbers. Warns if it has one for only some.
bool was_computed(const AnalysisPoint& point, TableOf table, const std::string& column,
                  NumbersOf numbers, Warnings& warnings);

/// The weights for mu, scaled to at most 1, and those times the sign of the Pfaffian. A factor is 1
/// where it does not apply, and so is a sign that was not computed.
Samples regulator_weights(const AnalysisPoint& point, NumbersOf numbers);
Samples signed_weights(const AnalysisPoint& point, NumbersOf numbers);

/// The average of a column under `signed_weights`.
Observable column_average(const AnalysisPoint& point, TableOf table, const std::string& column,
                          NumbersOf numbers, int offset = 0);

/// Sets results.sign and results.reweighting, and warns of weights that are missing or wild.
void describe_weights(const AnalysisPoint& point, PointResults& results);

// ---- cusp.cpp

/// f, f_plain and the trace, as far as the tables allow.
void add_trace_and_f(const AnalysisPoint& point, PointResults& results);

/// Nothing if the results have no f.
std::optional<CuspValue> cusp_value(const AnalysisPoint& point, const PointResults& results);

/// 4 g + f1 on the point's lattice.
double one_loop_f(const CuspValue& value);

// ---- controlled.cpp

/// The average over the controlled configurations, less the controls of the tables. `tree` is the
/// factor of the coefficients that f has at tree level.
Observable controlled_average(const AnalysisPoint& point, Samples samples, double tree);

/// <|x(p)|^2> at p = (2 pi k / Nt, 0) for k = 0 .. Nt/2, each averaged with that at -p.
std::vector<Observable> mode_averages(const AnalysisPoint& point, bool with_controls);

/// Adds the average with controls as `name`, and the plain one as <name>_plain. Where the controls
/// cover fewer configurations or need not gain, the one with the smaller error is `name`.
void add_controlled(Average controlled, Average plain, bool must_gain, PointResults& results);

/// Warns of controls whose mean is not 0.
void test_controls(const AnalysisPoint& point, Warnings& warnings);

// ---- correlators.cpp

/// The channels, and their masses as the averages mass_<field>.
void add_correlators(const AnalysisPoint& point, PointResults& results);

/// Null if that field has no correlator.
const Channel* find_channel(const PointResults& results, const std::string& field);

/// The row that holds the correlator at any t from 0 to Nt - 1.
const Observable& unfolded_row(const Run& run, const Channel& channel, int t);

/// The distance in t that a row of the fermions' correlators is at.
double fermion_distance(const Model& model, int t);

// ---- mass.cpp

/// The M for which A + B cosh(M (t - Nt/2)) passes through the correlator at t, t + 1 and Nt/2,
/// if there is one. The constant A takes up |<x>|^2, which the Wilson term makes non-zero.
std::optional<Observable> effective_mass(const std::vector<Observable>& correlator, int Nt, int t);

/// That M alone, from the correlator at t and at t + 1, each less that at Nt/2. NaN if there is
/// none.
double cosh_mass(double early, double late, int Nt, int t);

/// The M for which B cosh(M d) is `early` at d = `from_middle`, which is at least 1, and `late` one
/// step nearer the middle, if there is one. A fermion's correlator holds no constant.
std::optional<Observable> fermion_mass(const Observable& early, const Observable& late,
                                       double from_middle);

/// The last t at which a boson has an effective mass.
inline int last_effective_mass(int Nt) {
    return Nt / 2 - 2;
}

/// Their inverse variances, scaled to the sum 1.
std::vector<double> inverse_variances(const std::vector<Observable>& masses, double S);

/// The M at which the lattice propagator 1 / (p^2 + mass_squared) falls off in t.
double pole_mass(double mass_squared);

// ---- predictions.cpp

/// Computes the loop coefficients, or on a large lattice reads those of cusp-loops, and sets all
/// that follows from them. Call it after the averages are in.
void add_predictions(const Run& run, PointResults& results);

/// For the average of this name; NaN if there is none.
double predicted_value(const PointResults& results, const std::string& name);

// ---- health.cpp

/// Warns of failed trajectories, a low acceptance and stuck chains. Returns the stuck replicas.
std::vector<std::string> examine_chains(const AnalysisPoint& point, Warnings& warnings);

/// What shows that the chains are not in equilibrium; empty if nothing does. It needs the controls.
std::string signs_of_drift(const AnalysisPoint& point, const Average& f);

}  // namespace opencusp
