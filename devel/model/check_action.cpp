// The bosonic action against its derivatives, its quadratic form and known numbers.
#include <cmath>

#include "discretisations/operators.h"
#include "support/programs.h"

namespace opencusp {

TEST_CASE("S_B and m dS_B/dm equal the reference", "[mpi]") {
    for (const std::string name : {"g50N8n1", "g50N8n2", "g50N8n3", "g50N8n4", "g10N8n1",
                                   "g50N16n1", "smalln1", "negativen1"}) {
        const StoredConfiguration stored = stored_configuration(name + ".h5");
        CHECK(relative_error(bosonic_action(stored.model, stored.fields),
                             reference_value("values.dat", name, "S_B")) < 1e-13);
        CHECK(relative_error(bosonic_mass_derivative(stored.model, stored.fields),
                             reference_value("values.dat", name, "mdSB_dm")) < 1e-13);
    }
}

TEST_CASE("The bosonic gradient and m dS/dm are the numerical derivatives", "[mpi]") {
    const Extent size{5, 4};
    for (const Discretisation* discretisation : all_discretisations())
        for (const Layout& layout : all_grids(size)) {
            CAPTURE(discretisation->name, layout.grid);
            const Model model = model_with(discretisation, size, 7);
            const Lattice lattice = make_lattice(MPI_COMM_WORLD, size, layout);
            const Bosons fields = rough_configuration(lattice, 0.2, 1);
            Bosons gradient = make_bosons(lattice);
            add_bosonic_gradient(model, fields, -0.5, gradient);
            const auto action = [&](const Bosons& at) { return -0.5 * bosonic_action(model, at); };
            CHECK(worst_gradient_error(action, fields, gradient) < 1e-8);

            const double h = 1e-5;
            const auto at_mass = [&](double factor) {
                Model moved = model;
                moved.m *= factor;
                return bosonic_action(moved, fields);
            };
            const double difference = at_mass(1 + h) - at_mass(1 - h);
            CHECK(relative_error(bosonic_mass_derivative(model, fields), difference / (2 * h)) <
                  1e-8);
        }
}

TEST_CASE("The vacuum is stationary, and gives f = 4 g") {
    const Extent size{6, 5};
    const Model model = make_model(size, 7, 3);
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, size);
    const Bosons vacuum = vacuum_configuration(lattice);
    Bosons gradient = make_bosons(lattice);
    add_bosonic_gradient(model, vacuum, 1, gradient);
    CHECK(dot(gradient, gradient) < 1e-25);
    CHECK(relative_error(cusp_anomaly(size, model, bosonic_mass_derivative(model, vacuum), 16 * 30),
                         28) < 1e-14);
    CHECK(mean_z(vacuum) == std::array<double, 6>{0, 0, 0, 0, 0, 1});
    CHECK(mean_z_squared(vacuum) == 1);
}

TEST_CASE("At large g, tree-level fluctuations carry the action 1/2 for each mode", "[mpi]") {
    // A configuration is linear in its white noise, whose square the action must then reproduce.
    const Extent size{9, 6};
    const Model model = make_model(size, 1e9, 4);
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, size);
    Bosons noise = make_bosons(lattice);
    fill_gaussian({5, Purpose::fluctuations, 2}, noise);
    double squares = dot(noise, noise);
    for (int M = 0; M < 5; ++M) squares -= lattice.volume * std::pow(mean_z(noise)[M], 2);
    const double excess = bosonic_action(model, gaussian_configuration(lattice, model, 5, 2)) -
                          bosonic_action(model, vacuum_configuration(lattice));
    CHECK(relative_error(excess, squares / 2) < 1e-4);
}

TEST_CASE("The one-loop anomaly has its known values, and tends to the continuum's") {
    const auto f1 = [](Extent size, double Lm) {
        return one_loop_cusp_anomaly(size, make_model(size, 1, Lm));
    };
    CHECK(std::abs(f1({8, 4}, 4) + 0.90919) < 5e-6);
    CHECK(std::abs(f1({16, 8}, 4) + 0.86954) < 5e-6);
    const double fine = f1({2048, 1024}, 32);
    CHECK(std::abs(fine + 0.66226) < 5e-6);
    CHECK(std::abs(continuum_cusp_anomaly(1e6) - 4e6 - fine) < 4e-4);
}

TEST_CASE("The continuum's anomaly has the two-loop term of the literature") {
    // With lambda = (4 pi g)^2, f = (sqrt(lambda) - 3 ln 2 - K / sqrt(lambda)) / pi.
    double catalan = 0;
    for (int k = 20000; k >= 0; --k) catalan += (k % 2 == 0 ? 1 : -1) / std::pow(2 * k + 1, 2);
    const double root = 4 * M_PI * 0.7;
    CHECK(relative_error(continuum_cusp_anomaly(0.7),
                         (root - 3 * std::log(2) - catalan / root) / M_PI) < 1e-9);
}

}  // namespace opencusp
