#include <cmath>
#include <cstdio>
#include <map>

#include "opencusp/stats.h"
#include "update/fixture.h"

namespace opencusp {
namespace {

using Histories = std::map<std::string, History>;

void record(Histories& histories, const std::string& name, double value) {
    History& history = histories[name];
    history.value.push_back(value);
    history.number.push_back(static_cast<std::int64_t>(history.value.size()));
}

Estimate mean_of(const Histories& histories, const std::string& name) {
    return gamma_method(average({histories.at(name)}));
}

/// The mean over the sites and the fields begin .. end-1 of field times gradient.
double virial(const Bosons& fields, const Bosons& gradient, Range kind) {
    double sum = 0;
    for (std::int64_t n = 0; n < fields.lattice->local_volume; ++n)
        for (auto k = kind.begin; k < kind.end; ++k) sum += fields.site(n)[k] * gradient.site(n)[k];
    return global_sum(fields.lattice->comm, sum) / fields.lattice->volume / (kind.end - kind.begin);
}

/// An unbiased estimate of T = n - Tr(B O^-1). Its noise is less than that of the ensemble.
double sampled_trace(DiracSolver& solver, const Bosons& fields, std::uint64_t number) {
    const Lattice& lattice = *fields.lattice;
    const Spinor probe = random_spinor(lattice, number);
    Spinor solution = probe;
    Spinor image = probe;
    set_configuration(solver, fields);
    solve_dirac(solver, probe, solution);
    apply_mass_term(solver.dirac, solution, image);
    return spinor_width * lattice.volume - dot(probe, image).real();
}

/// Compares a chain with a table of averages. Its errors may be `error_ratio` times the table's.
void compare_with_reference(Extent size, double g, const std::string& lines, int trajectories,
                            double error_ratio) {
    const std::string table = format("averages-%dx%d-g%g-Lm4.dat", size[0], size[1], g);
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, size);
    const Model model = make_model(size, g, 4);
    Dynamics dynamics = dynamics_with(lattice, model, lines);
    ChainState chain = thermalised_chain(lattice, dynamics, 50);
    DiracSolver solver = make_dirac_solver(lattice, model);
    Histories histories;
    for (int k = 0; k < trajectories; ++k) {
        REQUIRE(advance_chain(dynamics, chain, false).failure.empty());
        REQUIRE(covers(chain.tuning.range, chain.spectrum));
        record(histories, "S_B", bosonic_action(model, chain.fields));
        record(histories, "mdSB_dm", bosonic_mass_derivative(model, chain.fields));
        record(histories, "z2", mean_z_squared(chain.fields));
        record(histories, "trace", sampled_trace(solver, chain.fields, k));
    }
    for (const std::string name : {"S_B", "mdSB_dm", "z2", "trace"}) {
        const Estimate ours = mean_of(histories, name);
        const double value = reference_value(table, name, "value");
        const double error = reference_value(table, name, "error");
        const double pull = (ours.value - value) / std::hypot(ours.error, error);
        const std::string line =
            format("%s, %s: %-8s %.6f +- %.6f, %+.2f sigma, error ratio %.2f", table.c_str(),
                   lines.c_str(), name.c_str(), ours.value, ours.error, pull, ours.error / error);
        if (error_ratio <= 1) std::puts(line.c_str());
        INFO(line);
        CHECK(std::abs(pull) < 3);
        CHECK(ours.error <= error_ratio * error);
    }
}

double tuned_acceptance(Extent size, double g, int trajectories) {
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, size);
    Dynamics dynamics = dynamics_with(lattice, make_model(size, g, 4), "");
    ChainState chain = thermalised_chain(lattice, dynamics, 50);
    double sum = 0;
    for (int k = 0; k < trajectories; ++k) {
        sum += std::min(1.0, std::exp(-advance_chain(dynamics, chain, false).dH));
        REQUIRE(covers(chain.tuning.range, chain.spectrum));
    }
    return sum / trajectories;
}

}  // namespace

TEST_CASE("exp(-dH) and field times dS/dfield average to 1") {
    const std::map<std::string, Range> kinds{{"x", {field_x, field_z}},
                                             {"z", {field_z, field_phi}},
                                             {"phi", {field_phi, field_phi_I}},
                                             {"phi_I", {field_phi_I, boson_width}}};
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, {4, 4});
    const Model model = make_model(lattice.size, 4, 4);
    Dynamics dynamics = dynamics_with(lattice, model, "mu 0.3");
    ChainState chain = thermalised_chain(lattice, dynamics, 50);
    Histories histories;
    for (std::uint64_t k = 0; k < 1500; ++k) {
        record(histories, "exp(-dH)", std::exp(-advance_chain(dynamics, chain, false).dH));
        Bosons gradient = make_bosons(lattice);
        const StopRule& stop = dynamics.hmc.action.stop;
        draw_pseudofermion(dynamics.fermion, chain.fields, dynamics.heat_bath, stop,
                           {1, Purpose::check, k});
        add_pseudofermion_gradient(dynamics.fermion, chain.fields, dynamics.action, stop, 1,
                                   gradient);
        for (const auto& [name, kind] : kinds)
            record(histories, name + " of S_F", virial(chain.fields, gradient, kind));
        add_bosonic_gradient(model, chain.fields, 1, gradient);
        for (const auto& [name, kind] : kinds)
            record(histories, name, virial(chain.fields, gradient, kind));
    }
    for (const std::string name : {"exp(-dH)", "x", "z", "phi", "phi_I"}) {
        const Estimate mean = mean_of(histories, name);
        CAPTURE(name, mean.value, mean.error);
        CHECK(std::abs(mean.value - 1) < 3 * mean.error);
        CHECK(mean.error < 0.03);
        // The fermions' share is well resolved, so that a wrong weight would show.
        if (kinds.contains(name))
            CHECK(std::abs(mean_of(histories, name + " of S_F").value) > 6 * mean.error);
    }
}

TEST_CASE("short chains agree with the exact-determinant averages") {
    compare_with_reference({8, 4}, 30, "preconditioner yes", 800, 3);
    compare_with_reference({8, 4}, 30, "preconditioner no", 800, 3);
}

TEST_CASE("the tuned acceptance is between 70% and 95%") {
    for (const double g : {50, 10}) {
        const double acceptance = tuned_acceptance({16, 8}, g, 50);
        CAPTURE(g);
        CHECK(acceptance > 0.70);
        CHECK(acceptance < 0.95);
    }
}

TEST_CASE("a cold start thermalises, even with too small an nstep") {
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, {16, 8});
    Dynamics dynamics =
        dynamics_with(lattice, make_model(lattice.size, 50, 4), "integrator leapfrog\nnstep 1");
    ChainState chain = start_chain(dynamics, vacuum_configuration(lattice), 1, 0);
    while (chain.trajectory < 30) advance_chain(dynamics, chain, true);
    const double equilibrium = reference_value("averages-16x8-g50-Lm4.dat", "S_B", "value");
    CHECK(relative_error(bosonic_action(dynamics.model, chain.fields), equilibrium) < 0.07);
}

TEST_CASE("long chains with K agree with the exact-determinant averages", "[.long]") {
    compare_with_reference({16, 8}, 50, "preconditioner yes", 800, 1);
    compare_with_reference({8, 4}, 30, "preconditioner yes", 7000, 1);
}

TEST_CASE("long chains with O agree with the exact-determinant averages", "[.long]") {
    compare_with_reference({16, 8}, 50, "preconditioner no", 800, 1);
    compare_with_reference({8, 4}, 30, "preconditioner no", 7000, 1);
}

}  // namespace opencusp
