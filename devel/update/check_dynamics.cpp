#include <omp.h>

#include <cmath>

#include "fft/factors.h"
#include "rhmc/run.h"
#include "runs/chain.h"
#include "support/dense.h"
#include "update/fixture.h"

namespace opencusp {
namespace {

constexpr Extent odd_size{6, 5};
constexpr RandomStream some_stream{7};
const std::vector<std::string> algorithms{"", "preconditioner no\nfourier_acceleration no",
                                          "mu 0.4", "preconditioner no\nmu 0.4"};
const std::string exact_forces =
    "\nforce_tolerance 1e-10\nforce_res 1e-12\ntolerance 1e-10\nres 1e-12";

/// A point in phase space, with its pseudofermion.
struct PhasePoint {
    Dynamics dynamics;
    Motion motion;
    double eta_squared = 0;
};

PhasePoint phase_point(const Lattice& lattice, const std::string& lines) {
    Dynamics dynamics = dynamics_with(lattice, make_model(lattice.size, 30, 3), lines);
    const ChainState chain = thermalised_chain(lattice, dynamics, 0);
    const double eta_squared =
        draw_pseudofermion(dynamics.fermion, chain.fields, chain.spectrum, dynamics.heat_bath,
                           dynamics.hmc.action.stop, {8});
    return {dynamics, start_motion(dynamics.kinetics, chain.fields, some_stream), eta_squared};
}

double fermion_action(Dynamics& dynamics, const Bosons& fields) {
    return pseudofermion_action(dynamics.fermion, fields, dynamics.action,
                                dynamics.hmc.action.stop);
}

double hamiltonian(PhasePoint& point) {
    return bosonic_energy(point.dynamics, point.motion) +
           pseudofermion_weight(point.motion) * fermion_action(point.dynamics, point.motion.fields);
}

double energy_error(PhasePoint point, double length, int steps) {
    const double before = hamiltonian(point);
    integrate(point.dynamics, length, steps, point.motion);
    return hamiltonian(point) - before;
}

double relative_distance(Bosons value, const Bosons& expected) {
    add_scaled(-1, expected, value);
    return std::sqrt(dot(value, value) / dot(expected, expected));
}

}  // namespace

TEST_CASE("the pseudofermion force is the derivative of its action") {
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, odd_size);
    for (const std::string& algorithm : algorithms) {
        PhasePoint point = phase_point(lattice, algorithm + exact_forces);
        Dynamics& dynamics = point.dynamics;
        Bosons gradient = make_bosons(lattice);
        add_pseudofermion_gradient(dynamics.fermion, point.motion.fields, dynamics.action,
                                   dynamics.hmc.action.stop, 1, gradient);
        for (int field = 0; field < boson_width; ++field) {
            Bosons direction = make_bosons(lattice);
            for (std::int64_t n = 0; n < lattice.local_volume; ++n)
                direction.site(n)[field] = random_uniform(some_stream, n) - 0.5;
            const auto action_at = [&](double distance) {
                Bosons moved = point.motion.fields;
                add_scaled(distance, direction, moved);
                return fermion_action(dynamics, moved);
            };
            const double numerical = (action_at(1e-4) - action_at(-1e-4)) / 2e-4;
            CAPTURE(algorithm, field, numerical);
            CHECK(std::abs(dot(gradient, direction) - numerical) < 1e-6);
            CHECK(std::abs(numerical) > 1e-4);
        }
    }
}

TEST_CASE("the pseudofermion action is that of the dense (Q + mu^2)^(-1/4)") {
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, {4, 4});
    const bool preconditioned = GENERATE(true, false);
    PhasePoint point = phase_point(lattice, algorithms[preconditioned ? 2 : 3] + exact_forces);
    const Dirac dirac = make_dirac(point.dynamics.model, point.motion.fields);
    const Smoother smoother = make_smoother(lattice, point.dynamics.model);
    Spinor xi = point.dynamics.fermion.xi.over_S;
    if (preconditioned) apply_factor(smoother.fft, smoother.S, xi, xi);
    Spinor image = xi;
    dense_function(lattice,
                   preconditioned ? normal_operator(dirac, smoother) : normal_operator(dirac),
                   [](double q) { return std::pow(q + 0.16, -0.25); })(xi, image);
    CHECK(relative_error(fermion_action(point.dynamics, point.motion.fields), dot(xi, image)) <
          3e-10);
}

TEST_CASE("the action after the heat bath is |eta|^2", "[mpi]") {
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, odd_size);
    for (const std::string& algorithm : algorithms) {
        CAPTURE(algorithm);
        PhasePoint point = phase_point(lattice, algorithm);
        CHECK(relative_error(fermion_action(point.dynamics, point.motion.fields),
                             point.eta_squared) < 3e-8);
        point = phase_point(lattice, algorithm + exact_forces);
        CHECK(relative_error(fermion_action(point.dynamics, point.motion.fields),
                             point.eta_squared) < 3e-10);
    }
}

TEST_CASE("the kinetic energy of new momenta is that of their noise", "[mpi]") {
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, odd_size);
    Bosons noise = make_bosons(lattice);
    fill_gaussian(some_stream, noise);
    for (const char* const lines : {"fourier_acceleration yes", "fourier_acceleration no"}) {
        PhasePoint point = phase_point(lattice, lines);
        point.motion.dilation_momentum = 0;
        CHECK(relative_error(kinetic_energy(point.dynamics.kinetics, point.motion),
                             dot(noise, noise) / 2) < 1e-13);
    }
}

TEST_CASE("the dilation's momentum is distributed as exp(-its kinetic energy), on its own") {
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, {4, 4});
    const PhasePoint point = phase_point(lattice, "");
    const Kinetics& kinetics = point.dynamics.kinetics;
    Motion unit = point.motion;
    unit.momenta = make_bosons(lattice);
    unit.dilation_momentum = 1;
    const double width = 1 / std::sqrt(2 * kinetic_energy(kinetics, unit));

    constexpr int count = 10000;
    Moments momentum;
    int same_signs = 0;  // as the momentum that takes the stream's first number
    for (std::uint64_t k = 0; k < count; ++k) {
        const Motion motion = start_motion(kinetics, unit.fields, {check_seed(), {}, k});
        add_sample(momentum, motion.dilation_momentum / width);
        same_signs += motion.dilation_momentum * motion.momenta.data[0] > 0;
    }
    CHECK(agrees(sample_mean(momentum), {0}, 0.06));
    CHECK(variance_agrees(sample_variance(momentum), 1, count, 0, 0.07));
    CHECK(count_agrees(same_signs, count, 0.5, 0.5));
}

TEST_CASE("the rational functions in use keep their tolerance over their range") {
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, odd_size);
    const Dynamics dynamics = phase_point(lattice, "range 1e-5 300\ntolerance 1e-9").dynamics;
    const auto worst_error = [](const RationalFunction& r, double power, SpectralRange range) {
        double worst = 0;
        for (int k = 0; k <= 2000; ++k) {
            const double x = range.lo * std::pow(range.hi / range.lo, k / 2000.0);
            worst = std::max(worst, relative_error(evaluate(r, x), std::pow(x, power)));
        }
        return worst;
    };
    CHECK(worst_error(dynamics.heat_bath, 0.125, {1e-5, 300}) <= 1e-9);
    CHECK(worst_error(dynamics.action, -0.25, {1e-5, 300}) <= 1e-9);
    CHECK(worst_error(dynamics.force, -0.25, {dynamics.force.lo, dynamics.force.hi}) <=
          dynamics.hmc.force.tolerance);
}

TEST_CASE("trajectories reverse, with the loose default forces", "[mpi]") {
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, odd_size);
    for (const std::string& integrator : integrator_names())
        for (const std::string& algorithm : {algorithms[0], algorithms[1]}) {
            PhasePoint point =
                phase_point(lattice, join({algorithm, "integrator " + integrator}, "\n"));
            const Motion& start = point.motion;
            Motion motion = start;
            const auto there_and_turn = [&] {
                integrate(point.dynamics, 1.5, 3, motion);
                add_scaled(-2, Bosons(motion.momenta), motion.momenta);
                motion.dilation_momentum *= -1;
            };
            CAPTURE(integrator, algorithm);
            there_and_turn();
            CHECK(relative_distance(motion.fields, start.fields) > 0.1);
            there_and_turn();
            CHECK(relative_distance(motion.fields, start.fields) < 1e-9);
            CHECK(relative_distance(motion.momenta, start.momenta) < 1e-9);
            CHECK(std::abs(motion.dilation) < 1e-9);
            CHECK(std::abs(motion.dilation_momentum - start.dilation_momentum) < 1e-9);
        }
}

TEST_CASE("dH falls with the order of the integrator") {
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, odd_size);
    const auto measured_order = [&](const std::string& lines, int steps) {
        const PhasePoint point = phase_point(lattice, lines + exact_forces);
        return std::log2(energy_error(point, 1, steps) / energy_error(point, 1, 2 * steps));
    };
    CHECK(std::abs(measured_order("integrator leapfrog", 16) - 2) < 0.05);
    CHECK(std::abs(measured_order("integrator omf2", 16) - 2) < 0.05);
    CHECK(std::abs(measured_order("integrator gauss", 64) - 2) < 0.05);
    CHECK(std::abs(measured_order("integrator omf4", 8) - 4) < 0.1);
    CHECK(std::abs(measured_order("integrator omf4\n" + algorithms[1] + "\ninner_step 1", 16) - 4) <
          0.1);
}

TEST_CASE("gauss sums a weak flow exactly if it is a low polynomial in time, and symmetrically") {
    for (int kicks = 1; kicks <= 30; ++kicks) {
        std::vector<double> parts;
        double now = 0, sum = 0;
        const int degree = 2 * std::min(kicks, 2) - 1;
        compose_flows(
            Integrator::gauss, 1.5, kicks, [&](double time) { now += parts.emplace_back(time); },
            [&](double time) { sum += parts.emplace_back(time) * std::pow(now, degree); });
        CAPTURE(kicks);
        REQUIRE(std::ssize(parts) == 2 * kicks + 1);
        CHECK(relative_error(sum, std::pow(1.5, degree + 1) / (degree + 1)) < 1e-14);
        for (std::size_t k = 0; k < parts.size(); ++k)
            CHECK(relative_error(parts[k], parts[parts.size() - 1 - k]) < 1e-12);
    }
}

TEST_CASE("a chain has the same bits on every grid and with any threads", "[mpi][crowded]") {
    const auto same_everywhere = [](const Model& model, Extent size, const std::string& lines) {
        const auto rows_of = [&](MPI_Comm comm, Layout layout, int threads) {
            omp_set_num_threads(threads);
            const Lattice lattice = make_lattice(comm, size, layout);
            Dynamics dynamics = dynamics_with(lattice, model, lines);
            ChainState chain = thermalised_chain(lattice, dynamics, 1);
            const Trajectory trajectory = advance_chain(dynamics, chain, true);
            Row row = history_row(model, chain, trajectory);
            row.insert(row.end(), {fields_fingerprint(chain.fields), chain.tuning.step});
            omp_set_num_threads(1);
            CHECK(std::isfinite(trajectory.dH));
            return row;
        };
        const Row alone = rows_of(MPI_COMM_SELF, {}, 1);
        for (const Layout& layout : all_grids(size))
            CHECK(rows_of(MPI_COMM_WORLD, layout, 3) == alone);
    };
    for (const std::string discretisation : {"wilson", "staggered"}) {
        CAPTURE(discretisation);
        for (const std::string& lines :
             {algorithms[0], algorithms[1], algorithms[2] + exact_forces})
            same_everywhere(make_model(odd_size, 30, 3, discretisation), odd_size,
                            lines + "\ntau 0.3");
        // Wider than a kernel's tile, and large enough for threads on one or two ranks.
        const Extent wide{16, 67};
        same_everywhere(make_model(wide, 400, 30, discretisation), wide, "tau 0.2");
    }
}

TEST_CASE("the force in single precision is that in double precision") {
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, odd_size);
    PhasePoint point = phase_point(lattice, algorithms[GENERATE(0, 2)]);
    const auto force = [&](double res) {
        Bosons gradient = make_bosons(lattice);
        add_pseudofermion_gradient(point.dynamics.fermion, point.motion.fields,
                                   point.dynamics.force, {res}, 1, gradient);
        return gradient;
    };
    CHECK(relative_distance(force(3e-4), force(1e-12)) < 1e-3);
}

TEST_CASE("a trajectory is accepted if its uniform number is below exp(-dH)") {
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, {4, 4});
    Dynamics dynamics =
        dynamics_with(lattice, make_model(lattice.size, 30, 3), "integrator leapfrog\nnstep 1");
    ChainState chain = thermalised_chain(lattice, dynamics, 20, check_seed());
    constexpr int count = 200;
    int accepted = 0;
    for (int k = 0; k < count; ++k) {
        const Bosons before = chain.fields;
        const Trajectory trajectory = advance_chain(dynamics, chain, false);
        const auto number = static_cast<std::uint64_t>(chain.trajectory);
        const double u = random_uniform({chain.seed, Purpose::metropolis, number}, 0);
        CHECK(trajectory.accepted == (u < std::exp(-trajectory.dH)));
        CHECK(trajectory.accepted == (chain.fields.data != before.data));
        accepted += trajectory.accepted;
    }
    CHECK(count_agrees(accepted, count, 0.5, 0.8));  // both outcomes are common
}

TEST_CASE("a trajectory that fails is rejected, and names its cause", "[mpi]") {
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, odd_size);
    const auto cause_of_failure = [&](const std::function<void(HmcParameters&)>& spoil) {
        Dynamics dynamics = dynamics_with(lattice, make_model(odd_size, 30, 3), "");
        ChainState chain = thermalised_chain(lattice, dynamics, 0);
        const Bosons before = chain.fields;
        spoil(dynamics.hmc);
        const Trajectory trajectory = advance_chain(dynamics, chain, false);
        CHECK_FALSE(trajectory.accepted);
        CHECK(std::isinf(trajectory.dH));
        CHECK(chain.failures == 1);
        CHECK(relative_distance(chain.fields, before) == 0);
        return trajectory.failure;
    };
    CHECK(contains(cause_of_failure([](HmcParameters& hmc) { hmc.force.stop.nmx = 2; }), "force"));
    CHECK(contains(cause_of_failure([](HmcParameters& hmc) {
                       hmc.tau = 1000;
                       hmc.nstep = 1;
                       hmc.inner_step = 20;
                   }),
                   "blew up"));
}

TEST_CASE("dH is right for a proposal outside the range") {
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, odd_size);
    Dynamics dynamics = dynamics_with(lattice, make_model(odd_size, 10, 3),
                                      "nstep 10\nforce_res 1e-8\nrange 1e-5 100");
    ChainState wide = start_chain(dynamics, vacuum_configuration(lattice), 1, 0);
    wide.tuning.seen = {0.05, 10};
    ChainState narrow = wide;
    narrow.tuning.range = {0.8, 1.2};
    const double dH = advance_chain(dynamics, wide, false).dH;
    CHECK(covers(wide.tuning.range, wide.spectrum));
    CHECK(std::abs(advance_chain(dynamics, narrow, false).dH - dH) < 1e-5);
    CHECK_FALSE(covers(narrow.tuning.range, narrow.spectrum));
}

TEST_CASE("a range that the input leaves open follows the spectrum, also after thermalisation") {
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, odd_size);
    Dynamics dynamics = dynamics_with(lattice, make_model(odd_size, 10, 3), "nstep 10");
    ChainState chain = start_chain(dynamics, vacuum_configuration(lattice), 1, 0);
    chain.tuning.range = {0.8, 1.2};
    for (int k = 0; k < 10; ++k) {
        advance_chain(dynamics, chain, false);
        CHECK(
            covers(chain.tuning.range, measure_spectrum(dynamics.fermion, chain.fields, 1000, {})));
    }
    CHECK(chain.spectrum.lo < 0.8);
}

}  // namespace opencusp
