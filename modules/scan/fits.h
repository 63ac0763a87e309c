// From the points' f to the limits of large g and of zero spacing, and how all that is shown.
#pragma once

#include "loops/loops.h"
#include "report/output.h"
#include "scan/scan.h"
#include "stats/least_squares.h"

namespace opencusp {

struct PointValue {
    double g = 0;
    CuspEstimate estimate;
    double target = 0;
    CnfgRange range;
    Masses masses{};
};

/// The points of one discretisation on one lattice.
struct Spacing {
    Extent size{};
    Model model;
    std::vector<PointValue> values{};  ///< by g
    Loops loops{};                     ///< to compare with; no fit sees them
    std::optional<LinearFit> fit{};    ///< f - 4g = f1 + f2 / g + ...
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
    std::string discretisation;
    int number = 0;                    ///< its place in Scan::discretisations
    std::vector<Spacing> spacings{};   ///< by Ns
    std::optional<LinearFit> limit{};  ///< f1(N) = f1 + (a + b ln N) / N^2
    Truncation truncation{};

    /// The same limit from other fits, by what is different in them.
    std::vector<std::pair<std::string, LinearFit>> variants{};

    Warnings bad_fits{};
    std::string objection{};  ///< why no limit can be claimed even at one loop
};

// ---- fits.cpp

std::vector<double> coupling_terms(double g, int order);
std::vector<double> spacing_terms(double Ns);

/// Fills in all that follows from the values.
void extrapolate(const Scan& scan, Extrapolation& approach);

/// The statistical and the systematic error together, or the first if the second is unknown.
double limit_error(const Extrapolation& approach);

/// The f1 of perturbation theory at zero spacing, in the box of this lattice.
double one_loop_limit(Extent size, double Lm);

/// -3 ln 2 / pi.
double string_one_loop();

// ---- summary.cpp

/// The tables scan, fits and limit.
std::vector<ResultFile> scan_tables(const Scan& scan, const std::vector<Extrapolation>& approaches,
                                    const Warnings& warnings);

std::string extrapolation_text(const Scan& scan, const Extrapolation& approach);

// ---- figures.cpp

/// Also those, without panels, that an earlier job may have drawn.
NamedPlots extrapolation_plots(const Scan& scan, const std::vector<Extrapolation>& approaches);

}  // namespace opencusp
