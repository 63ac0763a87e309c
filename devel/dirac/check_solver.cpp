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

TEST_CASE("The local inverse is exact for any constant z, and keeps O's symmetry", "[mpi]") {
    const Extent size{6, 5};
    const Model model = make_model(size, 10, 4);
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, size);
    LocalInverseOf<double> inverse{make_free_inverse(lattice, model), {}};
    const Spinor x = random_spinor(lattice, 1);
    Spinor y = x;

    Bosons constant = make_bosons(lattice);
    for (std::int64_t n = 0; n < lattice.local_volume; ++n)
        for (int M = 0; M < 6; ++M) constant.site(n)[field_z + M] = 0.2 * M - 0.3;
    align_local_inverse(inverse, constant);
    apply_dirac(make_dirac(model, constant), x, y);
    apply_local_inverse(inverse, y, y);
    CHECK(relative_error(y, x) < 1e-14);

    align_local_inverse(inverse, rough_configuration(lattice, 0.3, 1));
    apply_gamma5(x, y);
    apply_local_inverse(inverse, y, y);
    CHECK(relative_error(dot(x, y), dot(x, y).real()) < 1e-13);
}

TEST_CASE("At 64x32 and g = 10, auto needs a tenth of the calls of CG") {
    const Extent size{64, 32};
    const Model model = make_model(size, 10, 4);
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, size);
    const Bosons fields = gaussian_configuration(lattice, model, 1, 1);
    const Solved solved = solve_on(model, fields, {});
    CHECK(solved.residual <= 1e-10);
    CHECK(10 * solved.report.operator_calls <
          solve_on(model, fields, {SolverKind::cg, {}}).report.operator_calls);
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
    CHECK(contains(error_of(exit_failure, fast_only), "BiCGStab did not converge"));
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
