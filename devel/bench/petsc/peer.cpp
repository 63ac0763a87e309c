#include "bench/petsc/peer.h"

namespace opencusp {
namespace {

template <class Object>
std::shared_ptr<Object> owned(Object* object, PetscErrorCode (*destroy)(Object**)) {
    return {object, [destroy](Object* finished) { destroy(&finished); }};
}

PeerSolver make_solver(Mat A, KSPType type, PCType preconditioner) {
    KSP ksp = nullptr;
    PC pc = nullptr;
    require_success(KSPCreate(PETSC_COMM_SELF, &ksp));
    require_success(KSPSetOperators(ksp, A, A));
    require_success(KSPSetType(ksp, type));
    require_success(KSPGetPC(ksp, &pc));
    require_success(PCSetType(pc, preconditioner));
    return owned(ksp, KSPDestroy);
}

using MatrixPair = std::array<Mat, 2>;

template <int which>
PetscErrorCode multiply_by_member(Mat shell, Vec in, Vec out) {
    MatrixPair* pair = nullptr;
    PetscCall(MatShellGetContext(shell, static_cast<void*>(&pair)));
    return MatMult((*pair)[which], in, out);
}

}  // namespace

void require_success(PetscErrorCode code) {
    if (code != 0) fail("PETSc failed with code %d", static_cast<int>(code));
}

PeerMatrix assemble(const Lattice& lattice, const LinearOperator& A, int block) {
    const Stencil stencil = extract_stencil(lattice, A);
    const auto n = static_cast<PetscInt>(spinor_width * lattice.volume);
    const int blocks_a_row = 5 * spinor_width / block;
    Mat matrix = nullptr;
    require_success(
        block == 1
            ? MatCreateSeqAIJ(PETSC_COMM_SELF, n, n, blocks_a_row, nullptr, &matrix)
            : MatCreateSeqBAIJ(PETSC_COMM_SELF, block, n, n, blocks_a_row, nullptr, &matrix));
    for (PetscInt row = 0; row < n; ++row) {
        const int site = row / spinor_width;
        for (int step = 0; step < std::ssize(stencil_steps); ++step) {
            Extent far = global_coordinates(lattice, site);
            for (const Direction mu : {dir_t, dir_s})
                far[mu] = (far[mu] + stencil_steps[step][mu] + lattice.size[mu]) % lattice.size[mu];
            const PetscInt first = spinor_width * (far[dir_t] * lattice.size[dir_s] + far[dir_s]);
            for (int column = 0; column < spinor_width; ++column) {
                const Complex value =
                    stencil.site(site)[stencil_slot(step, row % spinor_width, column)];
                if (value != 0.0)
                    require_success(MatSetValue(matrix, row, first + column, value, INSERT_VALUES));
            }
        }
    }
    require_success(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
    require_success(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
    return owned(matrix, MatDestroy);
}

PeerVector to_peer(const Spinor& x) {
    Vec vector = nullptr;
    PetscScalar* entries = nullptr;
    require_success(VecCreateSeq(PETSC_COMM_SELF, static_cast<PetscInt>(x.data.size()), &vector));
    require_success(VecGetArray(vector, &entries));
    for (std::int64_t k = 0; k < std::ssize(x.data); ++k)
        entries[global_index(*x.lattice, k)] = x.data[k];
    require_success(VecRestoreArray(vector, &entries));
    return owned(vector, VecDestroy);
}

double distance(const PeerVector& peer, const Spinor& x) {
    const PeerVector difference = to_peer(x);
    PetscReal norm = 0;
    require_success(VecAXPY(difference.get(), -1, peer.get()));
    require_success(VecNorm(difference.get(), NORM_2, &norm));
    return norm / std::sqrt(norm_squared(x));
}

PeerSolver make_lsqr(const PeerMatrix& A, const PeerMatrix& adjoint, double res) {
    const auto pair = std::make_shared<MatrixPair>(MatrixPair{A.get(), adjoint.get()});
    PeerMatrix matrix = A;
    if (adjoint) {
        using Untyped = void (*)();
        Mat shell = nullptr;
        PetscInt n = 0;
        require_success(MatGetSize(A.get(), &n, nullptr));
        require_success(MatCreateShell(PETSC_COMM_SELF, n, n, n, n, pair.get(), &shell));
        require_success(MatShellSetOperation(shell, MATOP_MULT,
                                             reinterpret_cast<Untyped>(multiply_by_member<0>)));
        require_success(MatShellSetOperation(shell, MATOP_MULT_HERMITIAN_TRANSPOSE,
                                             reinterpret_cast<Untyped>(multiply_by_member<1>)));
        matrix = owned(shell, MatDestroy);
    }
    const PeerSolver solver = make_solver(matrix.get(), KSPLSQR, PCNONE);
    require_success(KSPSetTolerances(solver.get(), res, 0, PETSC_DEFAULT, 100000));
    return {solver.get(), [solver, pair](KSP) {}};  // keeps the shell's context alive
}

PeerSolver make_mumps(const PeerMatrix& A) {
    PeerSolver solver = make_solver(A.get(), KSPPREONLY, PCLU);
    PC pc = nullptr;
    require_success(KSPGetPC(solver.get(), &pc));
    require_success(PCFactorSetMatSolverType(pc, MATSOLVERMUMPS));
    require_success(KSPSetUp(solver.get()));
    return solver;
}

int peer_solve(const PeerSolver& solver, const PeerVector& source, const PeerVector& x) {
    KSPConvergedReason reason{};
    PetscInt iterations = 0;
    require_success(KSPSolve(solver.get(), source.get(), x.get()));
    require_success(KSPGetConvergedReason(solver.get(), &reason));
    require_success(KSPGetIterationNumber(solver.get(), &iterations));
    if (reason <= 0) fail("PETSc's solver did not converge: %s", KSPConvergedReasons[reason]);
    return iterations;
}

}  // namespace opencusp
