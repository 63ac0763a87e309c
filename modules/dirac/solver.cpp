// Solving O x = source: three methods, from the fastest to the surest.
#include <algorithm>

#include "dirac/operator.h"
#include "discretisations/discretisation.h"
#include "linsolv/bicgstab.h"
#include "opencusp/dirac.h"

namespace opencusp {
namespace {

SolveReport solve_by_bicgstab(const DiracSolver& solver, const Spinor& source, Spinor& x,
                              int patience) {
    const PreconditionedOperator op{
        dirac_as_operator(solver.dirac),
        [&](const auto& in, auto& out) { apply_dirac(solver.dirac_single, in, out); },
        [&](const auto& in, auto& out) { apply_local_inverse(solver.preconditioner, in, out); }};
    return bicgstab(op, source, x, solver.parameters.stop, patience, solver.work);
}

/// On rough fields, O has modes near zero that the preconditioner turns to any phase. BiCGStab then
/// stalls, and CG on the Hermitian G5 O does not. It needs double precision.
SolveReport solve_hermitian_form(const DiracSolver& solver, const Spinor& source, Spinor& x) {
    const Lattice& lattice = *source.lattice;
    const LocalInverseOf<float>& single = solver.preconditioner;
    LocalInverseOf<double> inverse{make_free_inverse(lattice, solver.dirac.model),
                                   {lattice, single.frame.width}};
    inverse.core.z = single.core.z;
    std::copy(single.frame.data.begin(), single.frame.data.end(), inverse.frame.data.begin());

    const auto H = [&](const Spinor& in, Spinor& out) {
        apply_dirac(solver.dirac, in, out);
        apply_gamma5(out, out);
    };
    const auto M = [&](const Spinor& in, Spinor& out) {  // its sign does not matter
        apply_gamma5(in, out);
        apply_local_inverse(inverse, out, out);
    };
    Spinor turned_source = make_spinor(lattice);
    apply_gamma5(source, turned_source);
    return indefinite_cg(H, M, turned_source, x, solver.parameters.stop);
}

SolveReport solve_normal_form(const DiracSolver& solver, const Spinor& source, Spinor& x) {
    const auto O_adjoint = [&](const Spinor& in, Spinor& out) {
        apply_dirac_adjoint(solver.dirac, in, out);
    };
    const SolveReport report =
        cg_normal(dirac_as_operator(solver.dirac), O_adjoint, source, x, solver.parameters.stop);
    require_converged(report, solver.parameters.stop, "CG on O+ O");
    return report;
}

/// The report of a later attempt, with the cost of the earlier ones.
SolveReport after(const SolveReport& earlier, SolveReport report) {
    report.iterations += earlier.iterations;
    report.operator_calls += earlier.operator_calls;
    return report;
}

}  // namespace

DiracSolver make_dirac_solver(const Lattice& lattice, const Model& model,
                              const SolverParameters& parameters) {
    DiracSolver solver;
    solver.parameters = parameters;
    solver.dirac.model = model;
    solver.preconditioner.core = make_free_inverse<float>(lattice, model);
    return solver;
}

void set_configuration(DiracSolver& solver, const Bosons& fields) {
    solver.dirac = make_dirac(solver.dirac.model, fields);
    solver.dirac_single = rounded(solver.dirac);
    align_local_inverse(solver.preconditioner, fields);
}

SolveReport solve_dirac(const DiracSolver& solver, const Spinor& source, Spinor& x) {
    if (solver.parameters.kind == SolverKind::cg) return solve_normal_form(solver, source, x);
    const bool has_fallback = solver.parameters.kind == SolverKind::automatic;
    const bool has_hermitian_form =
        has_fallback && discretisation_of(solver.dirac.model).is_gamma5_hermitian;
    SolveReport report = solve_by_bicgstab(solver, source, x, has_hermitian_form ? 12 : 200);
    if (!has_fallback) require_converged(report, solver.parameters.stop, "BiCGStab");
    if (!report.converged && has_hermitian_form)
        report = after(report, solve_hermitian_form(solver, source, x));
    if (!report.converged) report = after(report, solve_normal_form(solver, source, x));
    return report;
}

double dirac_solver_bytes_per_site() {
    constexpr double single = spinor_width * sizeof(std::complex<float>);
    // The most that a tuned kernel keeps, for O, the frame and B; and both copies of the fields.
    constexpr double coefficients =
        (52 + 24) * (sizeof(double) + sizeof(float)) + (36 + 2 * boson_width) * sizeof(double);
    constexpr double fft_buffers = 3 * single;
    constexpr double hermitian_form = 2 * (fft_buffers + 4 * single);
    return coefficients + fft_buffers + 7 * single + hermitian_form;
}

}  // namespace opencusp
