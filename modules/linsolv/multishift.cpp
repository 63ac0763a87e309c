// Multi-shift conjugate gradients.
//
// The system with the smallest shift is solved by plain CG. The residual of every other one is a
// multiple zeta <= 1 of that residual, so it costs no operator call, and it drops out once it has
// converged.
#include <algorithm>
#include <cmath>

#include "fields/sweep.h"
#include "linsolv/refine.h"

namespace opencusp {
namespace {

struct ShiftedSystem {
    double excess = 0;  ///< its shift, less the smallest
    double zeta = 1;
    double zeta_ratio = 1;  ///< zeta over its value an iteration ago
    Spinor p;
    Spinor* x = nullptr;
};

/// The coefficients of a CG step: x += alpha p, then p = r + beta p.
struct CgStep {
    double alpha = 1;
    double beta = 0;
};

void advance(ShiftedSystem& system, CgStep previous, CgStep step, const Spinor& r) {
    const double memory = step.alpha * previous.beta / previous.alpha * (1 - system.zeta_ratio);
    const double ratio = 1 / (1 + step.alpha * system.excess + memory);
    system.zeta_ratio = ratio;
    system.zeta *= ratio;
    sweep<double>(*r.lattice, [alpha = step.alpha * ratio, beta = step.beta * ratio * ratio,
                               zeta = system.zeta, r = registers(r), p = registers(system.p),
                               x = registers(*system.x)](std::int64_t k) {
        x[k] += alpha * p[k];
        p[k] = zeta * r[k] + beta * p[k];
    });
}

/// Takes the residual r of Q + base one step along p, given q = Q p. Updates r2 = |r|^2.
CgStep step_residual(double base, const Spinor& p, const Spinor& q, Spinor& r, double& r2) {
    const auto curvature = sweep_and_sum<double, 1>(
        *r.lattice, [base, p = registers(p), q = registers(q)](std::int64_t k, auto* sum) {
            sum[0] += p[k] * (q[k] + base * p[k]);
        });
    const double alpha = r2 / curvature[0];
    const auto next =
        sweep_and_sum<double, 1>(*r.lattice, [alpha, base, p = registers(p), q = registers(q),
                                              r = registers(r)](std::int64_t k, auto* sum) {
            r[k] -= alpha * (q[k] + base * p[k]);
            sum[0] += r[k] * r[k];
        });
    return {alpha, next[0] / std::exchange(r2, next[0])};
}

/// Returns the number of iterations.
int iterate_shifts(const LinearOperator& Q, std::span<const double> shift, const Spinor& source,
                   std::span<Spinor> x, const StopRule& stop) {
    const double base = *std::min_element(shift.begin(), shift.end());
    std::vector<ShiftedSystem> active;
    for (std::size_t k = 0; k < shift.size(); ++k) {
        set_zero(x[k]);
        active.push_back({.excess = shift[k] - base, .p = source, .x = &x[k]});
    }
    std::sort(active.begin(), active.end(),
              [](const auto& a, const auto& b) { return a.excess < b.excess; });

    const Spinor& p = active.front().p;
    Spinor r = source;
    Spinor q = make_spinor(*source.lattice);
    double r2 = norm_squared(r);
    const double goal2 = stop.res * stop.res * r2;
    CgStep previous;
    int iterations = 0;
    for (; r2 > goal2 && iterations < stop.nmx; ++iterations) {
        while (active.back().zeta * active.back().zeta * r2 <= goal2) active.pop_back();
        Q(p, q);
        const CgStep step = step_residual(base, p, q, r, r2);
        for (ShiftedSystem& system : active) advance(system, previous, step, r);
        previous = step;
    }
    return iterations;
}

}  // namespace

SolveReport multishift_cg(const LinearOperator& Q, std::span<const double> shift,
                          const Spinor& source, std::span<Spinor> x, const StopRule& stop) {
    if (shift.empty() || shift.size() != x.size())
        fail("multishift_cg needs one solution for each of at least one shift");
    SolveReport report;
    report.converged = true;
    report.operator_calls = report.iterations = iterate_shifts(Q, shift, source, x, stop);
    for (std::size_t k = 0; k < shift.size(); ++k) {
        const LinearOperator shifted = [&](const Spinor& in, Spinor& out) {
            Q(in, out);
            combine(shift[k], in, 1, out);
        };
        const SolveReport own = refine(shifted, cg_cycle(shifted), source, x[k],
                                       {stop.res, stop.nmx - report.iterations}, Start::from_x);
        report.converged = report.converged && own.converged;
        report.iterations += own.iterations;
        report.operator_calls += own.operator_calls;
        if (std::isnan(own.residual) || own.residual > report.residual)
            report.residual = own.residual;
    }
    return report;
}

}  // namespace opencusp
