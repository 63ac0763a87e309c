// Conjugate gradients: on a positive operator, on the normal equations, and on an indefinite one.
#include "fields/sweep.h"
#include "linsolv/refine.h"

namespace opencusp {
namespace {

/// x += alpha p and r -= alpha q. Returns the new |r|^2.
double descend(double alpha, const Spinor& p, const Spinor& q, Spinor& x, Spinor& r) {
    return sweep_and_sum<double, 1>(
        *x.lattice, [alpha, p = registers(p), q = registers(q), x = registers(x), r = registers(r)](
                        std::int64_t k, auto* sum) {
            x[k] += alpha * p[k];
            r[k] -= alpha * q[k];
            sum[0] += r[k] * r[k];
        })[0];
}

}  // namespace

Cycle cg_cycle(const LinearOperator& Q) {
    return [&Q](Spinor& r, double norm, double goal, int iterations, Spinor& x) {
        SolveReport spent;
        Spinor p = r;
        Spinor q = make_spinor(*r.lattice);
        for (double r2 = norm * norm; r2 > goal * goal && spent.iterations < iterations;) {
            Q(p, q);
            spent.operator_calls = ++spent.iterations;
            const double previous = r2;
            r2 = descend(r2 / dot(p, q).real(), p, q, x, r);
            combine(1, r, r2 / previous, p);
            spent.converged = r2 <= goal * goal;
        }
        return spent;
    };
}

SolveReport cg(const LinearOperator& Q, const Spinor& source, Spinor& x, const StopRule& stop) {
    return refine(Q, cg_cycle(Q), source, x, stop, Start::from_zero);
}

SolveReport cg_normal(const LinearOperator& A, const LinearOperator& A_adjoint,
                      const Spinor& source, Spinor& x, const StopRule& stop) {
    const auto cycle = [&](Spinor& r, double norm, double goal, int iterations, Spinor& solution) {
        SolveReport spent;
        Spinor p = make_spinor(*r.lattice);
        Spinor q = make_spinor(*r.lattice);
        double previous = 1;
        for (double r2 = norm * norm; r2 > goal * goal && spent.iterations < iterations;) {
            A_adjoint(r, q);
            const double gradient2 = norm_squared(q);
            combine(1, q, gradient2 / previous, p);
            previous = gradient2;
            A(p, q);
            r2 = descend(gradient2 / norm_squared(q), p, q, solution, r);
            spent.operator_calls = 2 * ++spent.iterations;
            spent.converged = r2 <= goal * goal;
        }
        return spent;
    };
    return refine(A, cycle, source, x, stop, Start::from_zero);
}

SolveReport indefinite_cg(const LinearOperator& H, const LinearOperator& M, const Spinor& source,
                          Spinor& x, const StopRule& stop) {
    constexpr int patience = 1000;  // it stays level until it has found the modes near zero
    const auto cycle = [&](Spinor& r, double norm, double goal, int iterations, Spinor& solution) {
        SolveReport spent;
        Spinor p = make_spinor(*r.lattice);
        Spinor q = make_spinor(*r.lattice);
        double previous = 1;
        StallWatch watch{patience, norm * norm};
        for (double r2 = norm * norm; r2 > goal * goal && spent.iterations < iterations;) {
            M(r, q);
            const double rho = dot(r, q).real();
            combine(1, q, rho / previous, p);
            previous = rho;
            H(p, q);
            r2 = descend(rho / dot(p, q).real(), p, q, solution, r);
            spent.operator_calls = ++spent.iterations;
            spent.converged = r2 <= goal * goal;
            if (has_stalled(watch, r2)) break;
        }
        return spent;
    };
    return refine(H, cycle, source, x, stop, Start::from_zero);
}

}  // namespace opencusp
