// The peer: O_F assembled as a sparse matrix, and given to PETSc. One rank only.
#pragma once

#include <petscksp.h>

#include <memory>

#include "opencusp/exact.h"

namespace opencusp {

using PeerMatrix = std::shared_ptr<_p_Mat>;
using PeerVector = std::shared_ptr<_p_Vec>;
using PeerSolver = std::shared_ptr<_p_KSP>;

/// Fails unless a PETSc call succeeded.
void require_success(PetscErrorCode code);

/// The operator in the global index, without its zeros: AIJ for blocks of 1, otherwise BAIJ.
PeerMatrix assemble(const Lattice& lattice, const LinearOperator& A, int block);

PeerVector to_peer(const Spinor& x);

/// |peer - x| / |x|.
double distance(const PeerVector& peer, const Spinor& x);

/// LSQR to a relative residual. With an `adjoint`, it multiplies by that stored matrix rather
/// than let PETSc transpose. Both matrices must outlive it.
PeerSolver make_lsqr(const PeerMatrix& A, const PeerMatrix& adjoint, double res);

/// MUMPS's LU decomposition, factorised.
PeerSolver make_mumps(const PeerMatrix& A);

/// Returns the iterations. Fails if the solver does not converge.
int peer_solve(const PeerSolver& solver, const PeerVector& source, const PeerVector& x);

}  // namespace opencusp
