#include "linsolv/refine.h"

#include <cmath>
#include <limits>

#include "fields/sweep.h"

namespace opencusp {
namespace {

/// residual = source - A x. Returns its norm.
double true_residual(const LinearOperator& A, const Spinor& source, const Spinor& x,
                     Spinor& residual) {
    A(x, residual);
    return std::sqrt(sweep_and_sum<double, 1>(
        *x.lattice, [b = registers(source), r = registers(residual)](std::int64_t k, auto* sum) {
            r[k] = b[k] - r[k];
            sum[0] += r[k] * r[k];
        })[0]);
}

}  // namespace

SolveReport refine(const LinearOperator& A, const Cycle& cycle, const Spinor& source, Spinor& x,
                   const StopRule& stop, Start start) {
    SolveReport report;
    Spinor residual = source;
    const double source_norm = std::sqrt(norm_squared(source));
    const double goal = stop.res * source_norm;
    double norm = source_norm;
    if (start == Start::from_zero) {
        set_zero(x);
    } else {
        norm = true_residual(A, source, x, residual);
        ++report.operator_calls;
    }
    double before = std::numeric_limits<double>::infinity();
    while (norm > goal && norm < before / 2 && report.iterations < stop.nmx) {
        const SolveReport spent = cycle(residual, norm, goal, stop.nmx - report.iterations, x);
        report.iterations += spent.iterations;
        report.operator_calls += spent.operator_calls + 1;
        before = std::exchange(norm, true_residual(A, source, x, residual));
        if (!spent.converged) break;
    }
    report.residual = norm == 0 ? 0 : norm / source_norm;
    report.converged = std::isfinite(norm) && norm <= goal;
    return report;
}

void require_converged(const SolveReport& report, const StopRule& stop, const std::string& what) {
    if (report.converged) return;
    const char* cure = "It has stalled: the operator is too ill-conditioned for this res.";
    if (report.iterations >= stop.nmx) cure = "Raise nmx in [Solver], or res in a new run.";
    if (!std::isfinite(report.residual)) cure = "The fields or the source overflow.";
    fail("%s did not converge: the residual is %.2e after %d iterations, and res is %.2e. %s",
         what.c_str(), report.residual, report.iterations, stop.res, cure);
}

}  // namespace opencusp
