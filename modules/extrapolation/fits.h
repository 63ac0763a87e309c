// From the points' f to the limits of large g and of zero spacing.
#pragma once

#include "analysis/results.h"
#include "stats/least_squares.h"

namespace opencusp {

/// The tags of [Scan] that choose the fits.
struct FitChoices {
    int order = 1;  ///< the highest power of 1/g
    double g_min = 0;
    int Ns_min = 0;
};

/// The points of one discretisation on one lattice.
struct Spacing {
    Extent size{};
    Model model;
    CuspValues values{};              ///< by g
    Loops loops{};                    ///< to compare with; only `rest` sees them
    std::optional<LinearFit> fit{};   ///< f - 4g = f1 + f2 / g + ...
    std::optional<LinearFit> rest{};  ///< f less two loops = f3 / g^2 + f4 / g^3, at all g
};

/// The errors of the limit from cutting off its two series (doc/scan.md).
struct Truncation {
    double spacing = NAN, coupling = NAN;
};

inline double systematic_error(const Truncation& truncation) {
    return std::hypot(truncation.spacing, truncation.coupling);
}

/// The lattices of one discretisation.
struct Extrapolation {
    FitChoices choices{};
    std::vector<Spacing> spacings{};   ///< by Ns
    std::optional<LinearFit> limit{};  ///< f1(N) = f1 + (a + b ln N) / N^2
    Truncation truncation{};

    /// The same limit from other fits, by what is different in them.
    std::vector<std::pair<std::string, LinearFit>> variants{};

    Warnings bad_fits{};
    std::string objection{};  ///< why no limit can be claimed even at one loop
};

std::vector<double> coupling_terms(double g, int order);
std::vector<double> rest_terms(double g);
std::vector<double> spacing_terms(double Ns);

/// Fills in all that follows from the values.
void extrapolate(Extrapolation& lattices);

/// The statistical and the systematic error together, or the first if the second is unknown.
double limit_error(const Extrapolation& lattices);

/// The least g from which on every lattice is within `tolerated_rest` of two loops: by its fit, and
/// by each point up to two errors. Nothing if even the largest g is not.
std::optional<double> controlled_from(const Extrapolation& lattices);
constexpr double tolerated_rest = 0.01;

/// The f1 of perturbation theory at zero spacing, in the box of this lattice.
double one_loop_limit(Extent size, double Lm);

}  // namespace opencusp
