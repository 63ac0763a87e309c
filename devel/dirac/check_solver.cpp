// solve_dirac: its residuals, its cost, its fallback and its failures.
#include "opencusp/dirac.h"
#include "support/check.h"

namespace opencusp {
namespace {

struct Solved {
    SolveReport report;
    double residual;  ///< recomputed here
};

Solved solve_on(const Model& model, const Bosons& fields, const SolverParameters& parameters) {
    const Lattice& lattice = *fields.lattice;
    DiracSolver solver = make_dirac_solver(lattice, model, parameters);
    set_configuration(solver, fields);
    const Spinor source = random_spinor(lattice, 1);
    Spinor x = make_spinor(lattice);
    Spinor image = make_spinor(lattice);
    const SolveReport report = solve_dirac(solver, source, x);
    apply_dirac(make_dirac(model, fields), x, image);
    return {report, relative_error(image, source)};
}

}  // namespace

TEST_CASE("Every solver reaches the residual that it reports", "[mpi]") {
    const Extent size{9, 6};
    const Model model = make_model(size, 20, 4);
    for (const Layout& layout : all_grids(size)) {
        const Lattice lattice = make_lattice(MPI_COMM_WORLD, size, layout);
        const Bosons fields = gaussian_configuration(lattice, model, 1, 1);
        for (const SolverKind kind :
             {SolverKind::automatic, SolverKind::bicgstab, SolverKind::cg}) {
            for (const double res : {1e-3, 1e-13}) {
                const Solved solved = solve_on(model, fields, {kind, {res, 1000}});
                CHECK(solved.residual <= res);
                CHECK(relative_error(solved.report.residual, solved.residual) < 1e-6);
            }
        }
    }
}

TEST_CASE("At 64x32 and g = 50 a solve takes at most 40 operator calls") {
    const Extent size{64, 32};
    const Model model = make_model(size, 50, 4);
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, size);
    for (int number = 1; number <= 3; ++number) {
        const Solved solved =
            solve_on(model, gaussian_configuration(lattice, model, 1, number), {});
        CHECK(solved.residual <= 1e-10);
        CHECK(solved.report.operator_calls <= 40);
    }
}

TEST_CASE("Where BiCGStab stalls, auto falls back to CG") {
    const Extent size{6, 6};
    const Model model = make_model(size, 10, 4);
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, size);
    Bosons fields = rough_configuration(lattice, 0.8, 1);
    SECTION("on rough fields") {}
    SECTION("where the mean of z vanishes, and P with it") {
        fields = vacuum_configuration(lattice);
        for (std::int64_t n = 0; n < lattice.volume / 2; ++n) fields.site(n)[field_z + 5] = -1;
    }
    const auto fast_only = [&] { solve_on(model, fields, {SolverKind::bicgstab, {}}); };
    CHECK(contains(error_of(exit_failure, fast_only), "BiCGStab on O P did not converge"));
    CHECK(solve_on(model, fields, {}).residual <= 1e-10);
}

TEST_CASE("A solve that cannot converge fails, and says why", "[mpi]") {
    const Extent size{6, 4};
    const Model model = make_model(size, 50, 4);
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, size);
    Bosons fields = gaussian_configuration(lattice, model, 1, 1);
    const auto message = [&](StopRule stop) {
        return error_of(exit_failure, [&] {
            solve_on(model, fields, {SolverKind::automatic, stop});
        });
    };
    CHECK(contains(message({1e-10, 2}), "Raise nmx"));
    CHECK(contains(message({1e-19, 20000}), "stalled"));
    if (lattice.comm.rank == 0) fields.data[field_phi] = std::nan("");
    CHECK(contains(message({}), "overflow"));
}

}  // namespace opencusp
