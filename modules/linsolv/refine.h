// The outer loop that all solvers share.
#pragma once

#include "opencusp/linsolv.h"

namespace opencusp {

/// Adds to x an approximate solution of A e = residual, aiming to leave a residual of norm `goal`
/// in at most `iterations`. It may overwrite the residual, whose norm it is given.
/// Returns the iterations and operator calls that it spent, and whether it believes it got there.
using Cycle = std::function<SolveReport(Spinor& residual, double norm, double goal, int iterations,
                                        Spinor& x)>;

enum class Start { from_zero, from_x };

/// Runs cycles until the true residual of A x = source meets the stop rule, or a cycle gives
/// up or fails to halve it.
SolveReport refine(const LinearOperator& A, const Cycle& cycle, const Spinor& source, Spinor& x,
                   const StopRule& stop, Start start);

/// Notices when a residual has not halved in `patience` iterations.
struct StallWatch {
    int patience;
    double record;  ///< the squared residual at the last halving
    int idle = 0;
};

/// To be called after each iteration.
inline bool has_stalled(StallWatch& watch, double r2) {
    if (r2 < watch.record / 4) watch = {watch.patience, r2, -1};
    return ++watch.idle >= watch.patience;
}

/// Conjugate gradients on Q as a cycle. It refers to Q.
Cycle cg_cycle(const LinearOperator& Q);

}  // namespace opencusp
