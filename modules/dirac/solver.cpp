// Solving O x = source.
#include "dirac/algebra.h"

namespace opencusp {

DiracSolver make_dirac_solver(const Lattice& lattice, const Model& model,
                              const SolverParameters& parameters) {
    DiracSolver solver;
    solver.parameters = parameters;
    solver.dirac.model = model;
    solver.P_single = make_free_inverse<float>(lattice, model);
    return solver;
}

void set_configuration(DiracSolver& solver, const Bosons& fields) {
    solver.dirac = make_dirac(solver.dirac.model, fields);
    solver.dirac_single = make_dirac<float>(solver.dirac.model, fields);
    solver.P_single.z = mean_z(fields);
}

SolveReport solve_dirac(const DiracSolver& solver, const Spinor& source, Spinor& x) {
    const auto& [kind, stop] = solver.parameters;
    const PreconditionedOperator op{
        [&](const auto& in, auto& out) { apply_dirac(solver.dirac, in, out); },
        [&](const auto& in, auto& out) { apply_dirac(solver.dirac_single, in, out); },
        [&](const auto& in, auto& out) { apply_free_inverse(solver.P_single, in, out); }};
    const auto O_adjoint = [&](const Spinor& in, Spinor& out) {
        apply_dirac_adjoint(solver.dirac, in, out);
    };

    SolveReport fast;
    if (kind != SolverKind::cg) fast = bicgstab(op, source, x, stop);
    if (fast.converged) return fast;
    if (kind == SolverKind::bicgstab) require_converged(fast, stop, "BiCGStab on O P");

    SolveReport report = cg_normal(op.A, O_adjoint, source, x, stop);
    require_converged(report, stop, "CG on O+ O");
    report.iterations += fast.iterations;
    report.operator_calls += fast.operator_calls;
    return report;
}

double dirac_solver_bytes_per_site() {
    constexpr double single = spinor_width * sizeof(std::complex<float>);
    constexpr double coefficients = coefficient_count * (sizeof(double) + sizeof(float));
    constexpr double fft_buffers = 3 * single;
    constexpr double bicgstab_vectors = (7 + 2) * single;  // the 2 is the residual in double
    return coefficients + fft_buffers + bicgstab_vectors;
}

}  // namespace opencusp
