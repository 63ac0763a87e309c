// The outer loop that all solvers share.
#pragma once

#include "opencusp/linsolv.h"

namespace opencusp {

/// Adds to x an approximate solution of A e = residual, aiming to leave a residual of norm `goal`
/// in at most `iterations`. It may overwrite the residual, whose norm it is given.
/// Returns the iterations and operator calls that it spent.
using Cycle = std::function<SolveReport(Spinor& residual, double norm, double goal, int iterations,
                                        Spinor& x)>;

enum class Start { from_zero, from_x };

/// Runs cycles until the true residual of A x = source meets the stop rule, or a cycle fails to
/// halve it.
SolveReport refine(const LinearOperator& A, const Cycle& cycle, const Spinor& source, Spinor& x,
                   const StopRule& stop, Start start);

/// Conjugate gradients on Q as a cycle. It refers to Q.
Cycle cg_cycle(const LinearOperator& Q);

}  // namespace opencusp
