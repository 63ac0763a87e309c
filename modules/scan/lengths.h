// How long a point runs. This follows from its measurements alone, never from timing.
#pragma once

#include <optional>

namespace opencusp {

/// The configurations of each chain that count.
struct CnfgRange {
    int first = 1, last = 0;
    bool operator==(const CnfgRange&) const = default;
};

inline int length_of(CnfgRange range) {
    return range.last - range.first + 1;
}

/// What such a range gives.
struct CuspEstimate {
    double f = 0, error = 0, tau_int = 0.5;
    bool drifts = false;  ///< it is not in equilibrium
};

struct LengthRule {
    double target = 0;  ///< the error of f
    int replicas = 1;
    int first = 1;  ///< of the first range
    int most = 0;   ///< no chain gets more configurations
};

/// Long enough to fit the controls, to estimate an error and to see a drift.
CnfgRange first_range(const LengthRule& rule);

/// The `last` at which the error should reach the target. It may exceed rule.most.
double needed_last(const LengthRule& rule, CnfgRange range, const CuspEstimate& estimate);

enum class StopCause { none, target_reached, out_of_trajectories, never_settles };

struct Decision {
    StopCause stop = StopCause::none;
    CnfgRange next;
};

Decision decide_length(const LengthRule& rule, CnfgRange range, const CuspEstimate& estimate);

}  // namespace opencusp
