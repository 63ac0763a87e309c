// Signs that an error cannot be trusted.
#pragma once

#include "opencusp/utils.h"
#include "stats/chains.h"
#include "utils/lists.h"

namespace opencusp {

/// A chain drifts if its `drift_significance` exceeds this.
constexpr double drift_limit = 4;

struct Average {
    NamedObservable named;
    Estimate estimate;
    std::vector<std::string> replicas;  ///< the names of its histories
    bool over_trajectories = false;     ///< and not over configurations
    bool is_tested = true;              ///< whether `diagnose` looks at it
};

/// What rounding may do to a result of this size. Part of it is the same on all configurations, so
/// no number of them brings the error below this.
double rounding_of(double value);

/// `estimate_by_rows`, with an error of at least the rounding, unless all values are equal.
Estimate estimate_with_rounding(const Observable& observable, double S = 2);

/// Warns of chains that are too short or still drift, of replicas that disagree, and of errors that
/// are those of rounding. Nothing more is said of the length or the drift of those that are
/// `stuck`.
void diagnose(const std::vector<Average>& averages, const std::vector<std::string>& stuck,
              Warnings& warnings);

/// Warns if a few weights dominate, or if they cancel. `subject` names them.
void diagnose_weights(const Samples& weights, const std::string& subject, Warnings& warnings);

/// Warns if the values stay the same for longer than chance allows, and returns whether they do.
/// `unit` is what the numbers count.
bool diagnose_standstill(const History& history, const std::string& chain,
                         const std::string& column, const std::string& unit, Warnings& warnings);

}  // namespace opencusp
