// Krylov solvers on an abstract operator. All are collective over the fields' lattice.
//
// A solver starts from x = 0. It ends by recomputing the residual from x, and goes on from there
// if that is too large. It does not throw: look at `converged`, or call `require_converged`.
#pragma once

#include <functional>
#include <span>
#include <string>

#include "opencusp/fields.h"

namespace opencusp {

/// out = A in. The two are different fields.
template <class Real>
using OperatorOf = std::function<void(const SpinorOf<Real>& in, SpinorOf<Real>& out)>;
using LinearOperator = OperatorOf<double>;

struct StopRule {
    double res = 1e-10;  ///< stop when |source - A x| <= res |source|
    int nmx = 20000;     ///< or give up after this many iterations
};

struct SolveReport {
    bool converged = false;
    int iterations = 0;
    int operator_calls = 0;  ///< in either precision, those for true residuals included
    double residual = 0;     ///< true and relative; of several shifts the largest; may be NaN
};

/// Fails with a message that names `what` and the residual reached, unless the solve converged.
void require_converged(const SolveReport& report, const StopRule& stop, const std::string& what);

/// Solves Q x = source by conjugate gradients. Q is Hermitian and positive.
SolveReport cg(const LinearOperator& Q, const Spinor& source, Spinor& x, const StopRule& stop);

/// Solves (Q + shift[k]) x[k] = source for every k in one Krylov sequence. Q is Hermitian, and
/// positive with each shift. The shifts may come in any order.
SolveReport multishift_cg(const LinearOperator& Q, std::span<const double> shift,
                          const Spinor& source, std::span<Spinor> x, const StopRule& stop);

/// Solves A x = source by conjugate gradients on A^+ A. The residual is that of A.
SolveReport cg_normal(const LinearOperator& A, const LinearOperator& A_adjoint,
                      const Spinor& source, Spinor& x, const StopRule& stop);

/// Solves H x = source by conjugate gradients with the preconditioner M. Both are Hermitian, and
/// neither need be positive. The residual is then erratic; if it stalls, this returns unconverged.
SolveReport indefinite_cg(const LinearOperator& H, const LinearOperator& M, const Spinor& source,
                          Spinor& x, const StopRule& stop);

/// An operator in both precisions, with an approximate inverse P.
struct PreconditionedOperator {
    LinearOperator A;
    OperatorOf<float> A_single;
    OperatorOf<float> P_single;
};

/// Solves A x = source by BiCGStab on A P in single precision, inside a defect correction in
/// double precision. If it stalls it returns early, unconverged, with the best x that it had.
/// It has stalled when the residual has not halved in `patience` iterations.
SolveReport bicgstab(const PreconditionedOperator& op, const Spinor& source, Spinor& x,
                     const StopRule& stop, int patience = 100);

enum class SpectrumEnds { both, lowest, highest };

struct SpectrumReport {
    bool converged = false;
    int iterations = 0;  ///< each is one operator call
    double lowest = 0;   ///< converged or not, both lie inside the spectrum; NaN if Q gave NaN
    double highest = 0;
};

/// The extreme eigenvalues of a Hermitian Q, by the Lanczos method with three vectors, from a
/// Gaussian vector drawn from `stream`. It stops when the residual of each wanted end, which bounds
/// its error, is at most stop.res times its value.
SpectrumReport extreme_eigenvalues(const LinearOperator& Q, const Lattice& lattice,
                                   const RandomStream& stream, const StopRule& stop,
                                   SpectrumEnds wanted = SpectrumEnds::both);

}  // namespace opencusp
