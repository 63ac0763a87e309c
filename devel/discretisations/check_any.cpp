// What every discretisation gets from its cell: O, B, P, exact and stochastic traces, and the
// force.
#include <cmath>

#include "discretisations/operators.h"
#include "opencusp/trace.h"
#include "support/chance.h"
#include "update/fixture.h"

namespace opencusp {

TEST_CASE("every O is antisymmetric, its B is m dO/dm, and P inverts it for a constant z",
          "[mpi]") {
    const Extent size{5, 7};
    for (const Discretisation* discretisation : all_discretisations())
        for (const Layout& layout : all_grids(size)) {
            CAPTURE(discretisation->name, layout.grid);
            const Lattice lattice = make_lattice(MPI_COMM_WORLD, size, layout);
            const Model model = model_with(discretisation, size);
            const Bosons fields = rough_configuration(lattice, 0.2, 1);
            const Dirac dirac = make_dirac(model, fields);
            const Spinor x = random_spinor(lattice, 1), y = random_spinor(lattice, 2);
            const Spinor adjoint_x = image_under(apply_dirac_adjoint<double>, dirac, x);
            CHECK(relative_error(dot(conjugate_of(x), O_times(dirac, y)),
                                 -dot(conjugate_of(y), O_times(dirac, x))) < 1e-12);
            CHECK(relative_error(dot(x, O_times(dirac, y)), dot(adjoint_x, y)) < 1e-12);

            Spinor sandwich = x;
            apply_gamma5(sandwich, sandwich);
            apply_gamma5(O_times(dirac, sandwich), sandwich);
            CHECK((relative_error(sandwich, adjoint_x) < 1e-13) ==
                  discretisation->is_gamma5_hermitian);

            const auto at_mass = [&](double factor) {
                Model moved = model;
                moved.m *= factor;
                return O_times(make_dirac(moved, fields), x);
            };
            Spinor slope = at_mass(1 + 1e-5);
            combine(-0.5e5, at_mass(1 - 1e-5), 0.5e5, slope);
            CHECK(relative_error(image_under(apply_mass_term, dirac, x), slope) < 1e-9);

            FreeInverse P = make_free_inverse(lattice, model);
            P.z = oblique_z;
            Spinor back = O_times(make_dirac(model, constant_configuration(lattice, P.z)), x);
            apply_free_inverse(P, back, back);
            CHECK(relative_error(back, x) < 1e-14);
        }
}

TEST_CASE("the tuned kernels equal the plain ones", "[mpi]") {
    for (const Discretisation* tuned : {&wilson(), &staggered(), &improved()})
        for (const Extent size : {Extent{4, 4}, Extent{9, 5}, Extent{5, 131}})
            for (const Layout& layout : all_grids(size)) {
                CAPTURE(tuned->name, size, layout.grid);
                Discretisation plain = *tuned;
                plain.tuned_operator = "";
                const Lattice lattice = make_lattice(MPI_COMM_WORLD, size, layout);
                const Bosons fields = rough_configuration(lattice, 0.25, 2);
                const Spinor x = random_spinor(lattice, 1);
                const Dirac ours = make_dirac(model_with(tuned, size), fields);
                const Dirac theirs = make_dirac(model_with(&plain, size), fields);
                REQUIRE(bool(ours.coefficients.data != theirs.coefficients.data));
                for (const auto apply :
                     {&apply_dirac<double>, &apply_dirac_adjoint<double>, &apply_mass_term})
                    CHECK(relative_error(image_under(apply, ours, x),
                                         image_under(apply, theirs, x)) < 1e-14);

                auto single = make_spinor<float>(lattice), single_image = single;
                round_scaled(1, x, single);
                apply_dirac(make_dirac<float>(ours.model, fields), single, single_image);
                Spinor image = make_spinor(lattice);
                add_scaled(1.0, single_image, image);
                CHECK(relative_error(image, O_times(theirs, x)) < 1e-6);
            }
}

TEST_CASE("every O's gradient is its numerical derivative", "[mpi]") {
    const Extent size{5, 4};
    for (const Discretisation* discretisation : all_discretisations())
        for (const Layout& layout : all_grids(size)) {
            CAPTURE(discretisation->name, layout.grid);
            const Lattice lattice = make_lattice(MPI_COMM_WORLD, size, layout);
            const Model model = model_with(discretisation, size);
            const Bosons fields = rough_configuration(lattice, 0.2, 3);
            const Spinor left = random_spinor(lattice, 1), right = random_spinor(lattice, 2);
            const auto form = [&](const Bosons& at) {
                return 0.7 * dot(left, O_times(make_dirac(model, at), right)).real();
            };
            DiracVariation variation = make_dirac_variation(lattice);
            add_variation(make_dirac(model, fields), 0.7, left, right, variation);
            Bosons gradient = make_bosons(lattice);
            add_dirac_gradient(model, fields, variation, gradient);
            CHECK(worst_gradient_error(form, fields, gradient) < 1e-8);
        }
}

TEST_CASE("every O's subtracted traces are those of the operators", "[mpi]") {
    const Extent size{4, 5};
    for (const Discretisation* discretisation : all_discretisations()) {
        const Model model = model_with(discretisation, size);
        const auto prepare = [&](const Lattice& lattice) {
            FreeInverse P = make_free_inverse(lattice, model);
            P.z = oblique_z;
            return std::pair{make_dirac(model, oblique_configuration(lattice, 0.15)), P};
        };
        const Lattice whole = make_lattice(MPI_COMM_SELF, size);
        const auto prepared = prepare(whole);
        const auto trace_with = [&](int insertions) {
            return trace_of(whole, [&](const Spinor& in, Spinor& out) {
                Spinor x = in;
                apply_free_inverse(prepared.second, x, x);
                for (int k = 0; k < insertions; ++k)
                    apply_free_inverse(prepared.second, O_times(prepared.first, x), x);
                apply_mass_term(prepared.first, x, out);
            });
        };
        const FreeTraces expected{trace_with(0), trace_with(1)};
        for (const Layout& layout : all_grids(size)) {
            CAPTURE(discretisation->name, layout.grid);
            const Lattice lattice = make_lattice(MPI_COMM_WORLD, size, layout);
            const auto [dirac, P] = prepare(lattice);
            const FreeTraces traces = free_traces(dirac, P);
            CHECK(relative_error(traces.BP, expected.BP) < 1e-12);
            CHECK(relative_error(traces.BPOP, expected.BPOP) < 1e-12);
        }
    }
}

TEST_CASE("every O has an exact trace and determinant, and a stochastic trace") {
    const Extent size{5, 4};
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, size);
    for (const Discretisation* discretisation : all_discretisations()) {
        CAPTURE(discretisation->name);
        const Model model = model_with(discretisation, size);
        const Bosons fields = oblique_configuration(lattice, 0.08);
        const Dirac dirac = make_dirac(model, fields);
        const DenseMatrix ratio = dense_ratio(dirac);
        double dense_trace = 0;
        for (std::int64_t j = 0; j < ratio.n; ++j) dense_trace += ratio(j, j).real();
        CHECK(relative_error(exact_trace(dirac), dense_trace) < 1e-12);
        const LinearOperator Q = normal_operator(dirac);
        CHECK(relative_error(2 * exact_determinant(dirac).ln_det, dense_ln_det(lattice, Q, 0)) <
              1e-11);
        CHECK(relative_error(exact_ln_det_normal(dirac, 0.4), dense_ln_det(lattice, Q, 0.16)) <
              1e-11);

        Tracer tracer = make_tracer(lattice, model, {.rule = {.count = 64}, .seed = check_seed()});
        const TraceEstimate estimate = estimate_trace(tracer, fields, 1);
        CHECK(tracer.subtracts);
        CHECK(agrees({estimate.mean, estimate.error, 63}, {dense_trace},
                     0.01 * (ratio.n - dense_trace)));
    }
}

TEST_CASE("for every O and subtraction, the sampled matrix has the exact trace") {
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, {5, 4});
    const Bosons fields = oblique_configuration(lattice, 0.08);
    for (const Discretisation* discretisation : all_discretisations()) {
        const Model model = model_with(discretisation, lattice.size);
        const double exact = exact_trace(make_dirac(model, fields));
        for (std::size_t k = 0; k < subtraction_names().size(); ++k) {
            CAPTURE(discretisation->name, subtraction_names()[k]);
            Tracer tracer = make_tracer(lattice, model, {.subtract = static_cast<Subtraction>(k)});
            set_configuration(tracer, fields, 1);
            const double sampled = trace_of(lattice, [&](const Spinor& in, Spinor& out) {
                apply_sampled_matrix(tracer, in, out);
            });
            CHECK(relative_error(tracer.exact_part + sampled, exact) < 1e-7);
        }
    }
}

TEST_CASE("every O's force is the numerical derivative of the pseudofermion's action") {
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, {5, 4});
    for (const Discretisation* discretisation : all_discretisations()) {
        CAPTURE(discretisation->name);
        Dynamics dynamics = dynamics_with(lattice, model_with(discretisation, lattice.size), "");
        const Bosons fields = thermalised_chain(lattice, dynamics, 0).fields;
        Pseudofermion& fermion = dynamics.fermion;
        const StopRule stop{1e-13};
        draw_pseudofermion(fermion, fields, {dynamics.heat_bath.lo, dynamics.heat_bath.hi},
                           dynamics.heat_bath, stop, {8});
        Bosons gradient = make_bosons(lattice);
        add_pseudofermion_gradient(fermion, fields, dynamics.force, stop, 1, gradient);
        const auto action = [&](const Bosons& at) {
            return pseudofermion_action(fermion, at, dynamics.force, stop);
        };
        CHECK(worst_gradient_error(action, fields, gradient) < 1e-7);
    }
}

TEST_CASE("every O's trajectories reverse, and keep H to second order") {
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, {5, 4});
    for (const Discretisation* discretisation : all_discretisations()) {
        CAPTURE(discretisation->name);
        Dynamics dynamics =
            dynamics_with(lattice, model_with(discretisation, lattice.size),
                          "integrator omf2\nforce_tolerance 1e-7\nforce_res 1e-8\ninner_step 0.1");
        const Bosons fields = thermalised_chain(lattice, dynamics, 0).fields;
        const StopRule& stop = dynamics.hmc.action.stop;
        draw_pseudofermion(dynamics.fermion, fields, {dynamics.heat_bath.lo, dynamics.heat_bath.hi},
                           dynamics.heat_bath, stop, {8});
        const auto H = [&](const Motion& motion) {
            return bosonic_energy(dynamics, motion) +
                   pseudofermion_weight(motion) *
                       pseudofermion_action(dynamics.fermion, motion.fields, dynamics.action, stop);
        };
        const Motion start = start_motion(dynamics.kinetics, fields, {7});
        Motion coarse = start, fine = start;
        integrate(dynamics, 0.4, 2, coarse);
        integrate(dynamics, 0.4, 4, fine);
        const double gain = (H(coarse) - H(start)) / (H(fine) - H(start));  // 1 for a wrong force
        CHECK(std::abs(gain - 4) < 0.5);

        integrate(dynamics, -0.4, 2, coarse);
        add_scaled(-1, fields, coarse.fields);
        CHECK(dot(coarse.fields, coarse.fields) < 1e-22 * dot(fields, fields));
    }
}

TEST_CASE("the anisotropic vacuum has its own closed form") {
    const Extent size{5, 4};
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, size);
    const Model model = model_with(&anisotropic(), size);
    const double r_t = (1 + model.m) / 4;
    double ln_det = 0;
    for (int k = 0; k < lattice.volume; ++k) {
        const double p_t = momentum(size, Boundary::antiperiodic, dir_t, k / size[dir_s]);
        const double p_s = momentum(size, Boundary::antiperiodic, dir_s, k % size[dir_s]);
        ln_det += 8 * std::log(vacuum_d(model, p_t, p_s) +
                               4 * (r_t * r_t - 1) * std::pow(std::sin(p_t / 2), 4));
    }
    const Dirac dirac = make_dirac(model, vacuum_configuration(lattice));
    CHECK(relative_error(exact_determinant(dirac).ln_det, ln_det) < 1e-12);
}

}  // namespace opencusp
