// Many shifts of Q = S A S from one sequence of conjugate gradients. All is collective.
//
// S is positive, and as costly to apply as S^2. So the vectors are kept as S x or as S^-1 x, and an
// iteration applies A and S^2 once each. The residuals here are those of the recursion.
#pragma once

#include "linsolv/tridiagonal.h"
#include "opencusp/linsolv.h"

namespace opencusp {

template <class Real>
struct SplitOperator {
    OperatorOf<Real> A;
    OperatorOf<Real> S_squared{};  ///< empty if S is 1
};

/// As the residual falls, rounding matters less and less. With `single` given, a solve that is near
/// enough to its goal goes on in single precision.
struct MixedOperator {
    SplitOperator<double> precise;
    SplitOperator<float> single{};
    double condition = 1;  ///< of Q, as far as it is known
};

/// A source b.
template <class Real>
struct SplitSource {
    SpinorOf<Real> over_S;   ///< S^-1 b
    SpinorOf<Real> times_S;  ///< S b
};

SplitSource<float> rounded(const SplitSource<double>& b);

/// The order to add weight S (Q + shift)^-1 b to a field. Several may name the same one.
template <class Real>
struct Pole {
    double shift = 0;
    double weight = 1;
    SpinorOf<Real>* sum = nullptr;
    double leverage = 1;  ///< the pole is done when this times its residual is within stop.res
};

/// Q is Hermitian, and positive with each shift. There is at least one pole.
template <class Real>
SolveReport add_poles(const SplitOperator<Real>& Q, const SplitSource<Real>& b,
                      std::vector<Pole<Real>> poles, const StopRule& stop);

SolveReport add_poles(const MixedOperator& Q, const SplitSource<double>& b,
                      std::vector<Pole<double>> poles, const StopRule& stop);

/// All that b^+ f(Q) b needs, for any f. It is Gauss's rule for the spectral density that b sees,
/// so its error is of the second order in the residual.
struct Quadrature {
    double norm_squared = 0;  ///< of b
    Tridiagonal matrix;       ///< of Q + shift
    SpectrumReport spectrum;  ///< of Q + shift. It has `converged` if both aims were met
};

/// weight / (Q + shift + c), with a positive weight and c >= 0.
struct Resolvent {
    double c = 0;
    double weight = 1;
};

/// Iterates until the ends of the spectrum are known to the relative `end_accuracy`, and
/// b^+ (the sum of these terms) b to the relative stop.res.
Quadrature make_quadrature(const MixedOperator& Q, double shift, const SplitSource<double>& b,
                           const std::vector<Resolvent>& terms, const StopRule& stop,
                           double end_accuracy);

/// b^+ (Q + shift + c)^-1 b.
double resolvent(const Quadrature& quadrature, double c);

}  // namespace opencusp
