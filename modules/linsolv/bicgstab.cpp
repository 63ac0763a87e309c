// BiCGStab in single precision, as the cycle of a defect correction in double precision.
#include "linsolv/bicgstab.h"

#include <algorithm>
#include <cmath>

#include "fields/sweep.h"
#include "linsolv/refine.h"

namespace opencusp {
namespace {

using Single = SpinorOf<float>;
using Factor = ComplexFactor<float>;

/// The most that a cycle tries to gain: near 1e-7, rounding parts its residual from the true one.
constexpr double deepest_reduction = 2e-6;

struct BicgstabVectors {
    Single &b, &x, &r, &p, &v, &t, &Pp, &Pr;
};

/// r -= alpha v. Returns the new |r|^2.
double half_step(Complex alpha, BicgstabVectors& w) {
    return sweep_and_sum<float, 1>(*w.r.lattice, [alpha = Factor(alpha), v = registers(w.v),
                                                  r = registers(w.r)](std::int64_t k, auto* sum) {
        r[k] -= alpha * v[k];
        sum[0] += r[k] * r[k];
    })[0];
}

/// The omega that minimises |r - omega t|, and b^+ t.
std::pair<Complex, Complex> smoothing(BicgstabVectors& w) {
    const auto total = sweep_and_sum<float, 5>(
        *w.r.lattice,
        [b = registers(w.b), t = registers(w.t), r = registers(w.r)](std::int64_t k, auto* sum) {
            const auto it = times_i(t[k]);
            sum[0] += t[k] * t[k];
            sum[1] += t[k] * r[k];
            sum[2] += it * r[k];
            sum[3] += t[k] * b[k];
            sum[4] -= it * b[k];
        });
    return {Complex(total[1], total[2]) / total[0], Complex(total[3], total[4])};
}

/// Ends an iteration: updates x, r and p. Returns the new |r|^2 and b^+ r.
std::pair<double, Complex> full_step(Complex alpha, Complex omega, Complex beta,
                                     BicgstabVectors& w) {
    const auto total = sweep_and_sum<float, 3>(
        *w.r.lattice,
        [Pp = registers(w.Pp), Pr = registers(w.Pr), alpha = Factor(alpha), omega = Factor(omega),
         beta = Factor(beta), b = registers(w.b), t = registers(w.t), v = registers(w.v),
         x = registers(w.x), r = registers(w.r), p = registers(w.p)](std::int64_t k, auto* sum) {
            const auto next_r = r[k] - omega * t[k];
            x[k] += alpha * Pp[k] + omega * Pr[k];
            p[k] = next_r + beta * (p[k] - omega * v[k]);
            r[k] = next_r;
            sum[0] += next_r * next_r;
            sum[1] += b[k] * next_r;
            sum[2] += times_i(b[k]) * next_r;
        });
    return {total[0], Complex(total[1], total[2])};
}

/// Solves A x = b, for |b| = 1, until the residual is below `goal`.
SolveReport iterate_single(const PreconditionedOperator& op, double goal, int iterations,
                           int patience, BicgstabVectors& w) {
    SolveReport spent;
    const auto apply = [&](const Single& in, Single& preconditioned, Single& out) {
        op.P_single(in, preconditioned);
        op.A_single(preconditioned, out);
        ++spent.operator_calls;
    };
    set_zero(w.x);
    w.r = w.p = w.b;
    Complex rho = 1;
    double r2 = 1;
    StallWatch watch{patience, r2};
    while (r2 > goal * goal && spent.iterations < iterations) {
        ++spent.iterations;
        apply(w.p, w.Pp, w.v);
        const Complex bv = dot(w.b, w.v);
        const Complex alpha = rho / bv;
        r2 = half_step(alpha, w);
        if (r2 <= goal * goal) {
            add_scaled(alpha, w.Pp, w.x);
            break;
        }
        apply(w.r, w.Pr, w.t);
        // The half step made b^+ r zero. So beta is known before r is, and one pass does the rest.
        const auto [omega, bt] = smoothing(w);
        std::tie(r2, rho) = full_step(alpha, omega, -bt / bv, w);
        if (has_stalled(watch, r2)) break;
    }
    spent.converged = r2 <= goal * goal;
    spent.residual = std::sqrt(r2);
    return spent;
}

}  // namespace

SolveReport bicgstab(const PreconditionedOperator& op, const Spinor& source, Spinor& x,
                     const StopRule& stop, int patience) {
    std::vector<Single> work;
    return bicgstab(op, source, x, stop, patience, work);
}

SolveReport bicgstab(const PreconditionedOperator& op, const Spinor& source, Spinor& x,
                     const StopRule& stop, int patience, std::vector<Single>& work) {
    while (work.size() < 8) work.push_back(make_spinor<float>(*source.lattice));
    BicgstabVectors w{work[0], work[1], work[2], work[3], work[4], work[5], work[6], work[7]};
    const auto cycle = [&](Spinor& residual, double norm, double goal, int iterations,
                           Spinor& solution) {
        // Cycles of equal depth, which end a little below the goal to allow for rounding.
        const double needed = std::clamp(0.9 * goal / norm, 1e-20, 0.4);
        const double cycles = std::ceil(std::log(needed) / std::log(deepest_reduction));
        round_scaled(1 / norm, residual, w.b);
        const SolveReport spent =
            iterate_single(op, std::pow(needed, 1 / cycles), iterations, patience, w);
        if (spent.residual < 1) add_scaled(norm, w.x, solution);
        return spent;
    };
    return refine(op.A, cycle, source, x, stop, Start::from_zero);
}

}  // namespace opencusp
