// The steps of conjugate gradients on Q + shift, for a split Q and without the solution.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "fields/sweep.h"
#include "linsolv/shifted.h"

namespace opencusp {

/// The coefficients of a step: x += alpha p, then p = r + beta p.
struct CgStep {
    double alpha = 1;
    double beta = 0;
};

struct DescentNumbers {
    double shift = 0;
    double b2 = 0, r2 = 0;  ///< the squared norms of the source and of the residual
    CgStep previous{}, step{};
    int iterations = 0;
};

template <class Real>
struct Descent : DescentNumbers {
    SplitSource<Real> r, p;
    SpinorOf<Real> image;  ///< of p
};

template <class Real>
double split_norm_squared(const SplitSource<Real>& x) {
    return sweep_and_sum<Real, 1>(*x.over_S.lattice,
                                  [a = registers(x.over_S), b = registers(x.times_S)](
                                      std::int64_t k, auto* sum) { sum[0] += a[k] * b[k]; })[0];
}

template <class Real>
Descent<Real> start_descent(double shift, const SplitSource<Real>& b) {
    const double b2 = split_norm_squared(b);
    return {{shift, b2, b2}, b, b, make_spinor<Real>(*b.over_S.lattice)};
}

inline Descent<float> rounded(const Descent<double>& cg) {
    return {cg, rounded(cg.r), rounded(cg.p), make_spinor<float>(*cg.image.lattice)};
}

/// Takes the residual one step along p, and leaves p as it is.
template <class Real>
void step_residual(const SplitOperator<Real>& Q, Descent<Real>& cg) {
    const Lattice& lattice = *cg.image.lattice;
    Q.A(cg.p.times_S, cg.image);
    const auto curvature = sweep_and_sum<Real, 1>(
        lattice, [shift = Real(cg.shift), p = registers(cg.p.times_S), u = registers(cg.p.over_S),
                  q = registers(cg.image)](std::int64_t k, auto* sum) {
            q[k] += shift * u[k];
            sum[0] += p[k] * q[k];
        });
    const double alpha = cg.r2 / curvature[0];
    combine(-alpha, cg.image, 1, cg.r.over_S);
    if (Q.S_squared)
        Q.S_squared(cg.r.over_S, cg.r.times_S);
    else
        cg.r.times_S = cg.r.over_S;
    const double before = std::exchange(cg.r2, std::abs(split_norm_squared(cg.r)));
    cg.previous = std::exchange(cg.step, {alpha, cg.r2 / before});
    ++cg.iterations;
}

template <class Real>
void turn_direction(Descent<Real>& cg) {
    combine(1, cg.r.over_S, cg.step.beta, cg.p.over_S);
    combine(1, cg.r.times_S, cg.step.beta, cg.p.times_S);
}

/// About the share of the remaining solution that single precision would get wrong. The speed of
/// the descent so far tells the condition number.
inline double single_precision_loss(const MixedOperator& Q, const DescentNumbers& cg) {
    if (!(cg.r2 < cg.b2)) return INFINITY;
    const double condition = 1 + std::pow(4 * cg.iterations / std::log(cg.b2 / cg.r2), 2);
    return std::numeric_limits<float>::epsilon() * std::max(condition, Q.condition);
}

}  // namespace opencusp
