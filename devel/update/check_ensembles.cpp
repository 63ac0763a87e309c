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

Measurand mean_of(const Histories& histories, const std::string& name) {
    const History& history = histories.at(name);
    Measurand mean = chain_mean(gamma_method(average({history})));
    mean.skewness = sample_mean(moments_of(history.value)).skewness;
    return mean;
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
    const Spinor probe = random_spinor(lattice, check_seed() << 32 | number);
    Spinor solution = probe;
    Spinor image = probe;
    set_configuration(solver, fields);
    solve_dirac(solver, probe, solution);
    apply_mass_term(solver.dirac, solution, image);
    return spinor_width * lattice.volume - dot(probe, image).real();
}

/// Compares a chain with a table of averages, to within `resolution` times the table's errors.
void compare_with_reference(Extent size, double g, const std::string& lines, int trajectories,
                            double resolution) {
    const std::string table = format("averages-%dx%d-g%g-Lm4.dat", size[0], size[1], g);
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, size);
    const Model model = make_model(size, g, 4);
    Dynamics dynamics = dynamics_with(lattice, model, lines);
    ChainState chain = thermalised_chain(lattice, dynamics, 50, check_seed());
    DiracSolver solver = make_dirac_solver(lattice, model);
    Histories histories;
    int mishaps = 0;
    for (int k = 0; k < trajectories; ++k) {
        mishaps += !advance_chain(dynamics, chain, false).failure.empty();
        mishaps += !covers(chain.tuning.range, chain.spectrum);
        record(histories, "S_B", bosonic_action(model, chain.fields));
        record(histories, "mdSB_dm", bosonic_mass_derivative(model, chain.fields));
        record(histories, "z2", mean_z_squared(chain.fields));
        record(histories, "trace", sampled_trace(solver, chain.fields, k));
    }
    CHECK(count_agrees(mishaps, trajectories, 0, 1e-5));
    for (const std::string name : {"S_B", "mdSB_dm", "z2", "trace"}) {
        const Measurand reference{reference_value(table, name, "value"),
                                  reference_value(table, name, "error")};
        const Verdict verdict =
            agrees(mean_of(histories, name), reference, resolution * reference.error);
        const std::string subject =
            format("%s, %s: %-8s", table.c_str(), lines.c_str(), name.c_str());
        if (resolution < 10) std::printf("%s %s\n", subject.c_str(), verdict.text.c_str());
        INFO(subject);
        CHECK(verdict);
    }
}

}  // namespace

// <exp(-dH)> = 1 has a heavy tail. It follows from P(-dH) = exp(-dH) P(dH), and so does the zero
// mean of the bounded tanh(dH) / (1 + exp(dH)).
TEST_CASE("dH obeys detailed balance, and field times dS/dfield averages to 1") {
    const std::map<std::string, Range> kinds{{"x", {field_x, field_z}},
                                             {"z", {field_z, field_phi}},
                                             {"phi", {field_phi, field_phi_I}},
                                             {"phi_I", {field_phi_I, boson_width}}};
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, {4, 4});
    const Model model = make_model(lattice.size, 4, 4);
    Dynamics dynamics = dynamics_with(lattice, model, "mu 0.3");
    ChainState chain = thermalised_chain(lattice, dynamics, 50, check_seed());
    Histories histories;
    for (std::uint64_t k = 0; k < 1500; ++k) {
        const double dH = advance_chain(dynamics, chain, false).dH;
        record(histories, "balance", std::tanh(dH) / (1 + std::exp(dH)));
        Bosons gradient = make_bosons(lattice);
        const StopRule& stop = dynamics.hmc.action.stop;
        draw_pseudofermion(dynamics.fermion, chain.fields, chain.spectrum, dynamics.heat_bath, stop,
                           {check_seed(), Purpose::check, k});
        add_pseudofermion_gradient(dynamics.fermion, chain.fields, dynamics.action, stop, 1,
                                   gradient);
        for (const auto& [name, kind] : kinds)
            record(histories, name + " of S_F", virial(chain.fields, gradient, kind));
        add_bosonic_gradient(model, chain.fields, 1, gradient);
        for (const auto& [name, kind] : kinds)
            record(histories, name, virial(chain.fields, gradient, kind));
    }
    CHECK(agrees(mean_of(histories, "balance"), {0}, 0.03));
    for (const auto& kind : kinds) {
        // The fermions' share is resolved, so that a wrong weight would show.
        const double share = std::abs(mean_of(histories, kind.first + " of S_F").value);
        CAPTURE(kind.first, share);
        CHECK(agrees(mean_of(histories, kind.first), {1}, share));
    }
}

TEST_CASE("short chains agree with the exact-determinant averages") {
    compare_with_reference({8, 4}, 30, "preconditioner yes", 800, 20);
    compare_with_reference({8, 4}, 30, "preconditioner no", 800, 20);
}

TEST_CASE("50 trajectories tune the acceptance from a poor guess, if dH is Gaussian") {
    HmcParameters hmc;
    hmc.tau = 100;
    hmc.integrator = GENERATE(Integrator::omf2, Integrator::omf4);
    hmc.acceptance = hmc.integrator == Integrator::omf2 ? 0.87 : 0.7;
    Moments acceptance;
    for (std::uint64_t run = 0; run < 1000; ++run) {
        Tuning tuning;
        tuning.step = run % 2 == 0 ? 0.4 : 1.5;
        const auto width = [&] { return std::pow(tuning.step, integrator_order(hmc.integrator)); };
        for (int k = 0; k < 50; ++k) {
            const double noise = std::sqrt(2) * random_gaussian({check_seed(), {}, run}, k).real();
            tune_step(hmc, width() * (noise + width() / 2), tuning);
        }
        add_sample(acceptance, std::erfc(width() / std::sqrt(8)));
    }
    CHECK(
        lies_between(sample_mean(acceptance), hmc.acceptance - 0.01, hmc.acceptance + 0.01, 0.02));
    CHECK(std::sqrt(sample_variance(acceptance)) < 0.15 * (1 - hmc.acceptance));
}

TEST_CASE("a chain has the acceptance that it was tuned for, and a margin around its spectrum") {
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, {4, 4});
    Dynamics dynamics = dynamics_with(lattice, make_model(lattice.size, 10, 4), "");
    ChainState chain = thermalised_chain(lattice, dynamics, 300, check_seed());
    const Tuning tuning = chain.tuning;
    CHECK(covers(tuning.range, {tuning.seen.lo / 2, tuning.seen.hi}));
    double rejection = 0;
    for (int k = 0; k < 300; ++k)
        rejection += std::tanh(std::abs(advance_chain(dynamics, chain, false).dH) / 2) / 300;
    CHECK(chain.tuning.step == tuning.step);
    // The error, which includes that of the tuning, is the scatter between seeds.
    CHECK(agrees({std::log(rejection), 0.13}, {std::log(0.13)}, 0.65));
}

TEST_CASE("a cold start thermalises, even with too small an nstep") {
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, {16, 8});
    Dynamics dynamics =
        dynamics_with(lattice, make_model(lattice.size, 50, 4), "integrator leapfrog\nnstep 1");
    ChainState chain = start_chain(dynamics, vacuum_configuration(lattice), check_seed(), 0);
    double S_B = 0;
    while (chain.trajectory < 40) {
        advance_chain(dynamics, chain, true);
        if (chain.trajectory > 25) S_B += bosonic_action(dynamics.model, chain.fields) / 15;
    }
    // The vacuum has a third of the equilibrium value. The error bounds the scatter of seeds.
    const double equilibrium = reference_value("averages-16x8-g50-Lm4.dat", "S_B", "value");
    CHECK(agrees({S_B, 20}, {equilibrium}, 0.04 * equilibrium));
}

TEST_CASE("long chains with K agree with the exact-determinant averages", "[.long]") {
    compare_with_reference({16, 8}, 50, "preconditioner yes", 800, 7.5);
    compare_with_reference({8, 4}, 30, "preconditioner yes", 7000, 7.5);
}

TEST_CASE("long chains with O agree with the exact-determinant averages", "[.long]") {
    compare_with_reference({16, 8}, 50, "preconditioner no", 800, 7.5);
    compare_with_reference({8, 4}, 30, "preconditioner no", 7000, 7.5);
}

}  // namespace opencusp
