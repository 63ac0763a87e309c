// The controls, against reference values, their own definition, and the exact gradient.
#include <omp.h>

#include <cmath>
#include <numbers>
#include <sstream>

#include "support/chance.h"
#include "support/check.h"
#include "support/programs.h"
#include "trace/control_values.h"

using namespace opencusp;

namespace {

/// The controls of f, and then D(p) and E(p) of each mode. E is averaged over its walls.
std::vector<double> all_controls(const Filters& filters, const Bosons& fields,
                                 const Bosons& gradient, int walls = 1) {
    std::vector<double> all = controls(filters, fields, gradient);
    const std::size_t first = all.size();
    all.resize(first + 2 * fields.lattice->size[dir_t]);
    for (int number = 0; number < walls; ++number) {
        double* sum = &all[first];
        for (const ModeOfX mode : modes_of_x(filters, fields, gradient, number)) {
            *sum++ += mode.D / walls;
            *sum++ += mode.E / walls;
        }
    }
    return all;
}

std::vector<double> all_controls(const Model& model, const Bosons& fields, const Bosons& gradient) {
    return all_controls(make_filters(*fields.lattice, model), fields, gradient);
}

std::vector<double> sampled_controls(Tracer& tracer, const Bosons& fields, int number) {
    Bosons gradient;
    estimate_trace_and_gradient(tracer, fields, number, gradient, fields.lattice->across);
    return all_controls(tracer.solver.dirac.model, fields, gradient);
}

}  // namespace

TEST_CASE("the exact controls are the reference values", "[mpi]") {
    const auto lines = read_file(data_path("controls.dat"));
    for (const std::string name : {"g50N8n1", "g10N8n1", "stagsmalln1", "stagg12N4n1"}) {
        std::istringstream row(lines.substr(lines.find("\n" + name)));
        const StoredConfiguration stored = stored_configuration(name + ".h5");
        Bosons gradient;
        exact_trace_and_gradient(stored.model, stored.fields, gradient);
        std::vector<double> found = all_controls(stored.model, stored.fields, gradient);
        found.insert(found.begin(), bosonic_mass_derivative(stored.model, stored.fields));
        std::string label, discretisation;
        row >> label >> discretisation;
        for (int k = 0; k < 5; ++k) {
            double expected = 0;
            row >> expected;
            INFO(name << ", column " << k);
            CHECK(relative_error(found[k], expected) < 1e-9);
        }
    }
}

// That is all it takes for the mean to vanish. A control is linear in G, which gives its F.
TEST_CASE("each control is F . G less the divergence of F") {
    const Extent size{5, 4};
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, size);
    const Model model = make_model(size, 10, 3);
    const Bosons fields = rough_configuration(lattice, 0.3, 1), zero = make_bosons(lattice);
    const Filters filters = make_filters(lattice, model);
    const std::vector<double> at_zero = all_controls(filters, fields, zero, size[dir_t]);
    const double step = 1e-4;
    std::vector<double> divergence(at_zero.size());
    for (std::size_t j = 0; j < fields.data.size(); ++j)
        for (const double shift : {-step, step}) {
            if (j % boson_width >= q_width) continue;
            Bosons moved = fields, unit = zero;
            moved.data[j] += shift;
            unit.data[j] = 1;
            const std::vector<double> with = all_controls(filters, moved, unit);
            const std::vector<double> without = all_controls(filters, moved, zero);
            for (std::size_t k = 0; k < with.size(); ++k)
                divergence[k] += (with[k] - without[k]) / (2 * shift);
        }
    REQUIRE(at_zero.size() == control_names().size() + 2 * size[dir_t]);
    for (std::size_t k = 0; k < at_zero.size(); ++k)
        CHECK(relative_error(-at_zero[k], divergence[k]) < 1e-6);
}

TEST_CASE("a plane wave in x has one mode", "[mpi]") {
    const Extent size{8, 5};
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, size);
    Bosons fields = vacuum_configuration(lattice);
    for (std::int64_t n = 0; n < lattice.local_volume; ++n) {
        const double angle = 2 * std::numbers::pi * 3 * global_coordinates(lattice, n)[dir_t] / 8;
        fields.site(n)[field_x] = 0.5 * std::cos(angle);
        fields.site(n)[field_x + 1] = 0.5 * std::sin(angle);
    }
    const std::vector<ModeOfX> modes =
        modes_of_x(make_filters(lattice, make_model(size, 10, 3)), fields, fields, 1);
    for (int k = 0; k < 8; ++k) {
        CHECK(std::abs(modes[k].x2 - (k == 3 ? 10 : 0)) < 1e-12);
        CHECK(std::abs(modes[k].D - (k == 3 ? 4 : -1)) < 1e-12);
    }
}

TEST_CASE("C_x, C_1 and C_sx cancel the part of x in m dS_B/dm, to the first order in ln z",
          "[mpi]") {
    const Extent size{12, 6};
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, size);
    const Model model = make_model(size, 10, 3, "staggered");
    const Bosons rough = rough_configuration(lattice, 0.3, 1);
    const auto rest_and_C_sx = [&](double size_of_x) {
        Bosons fields = vacuum_configuration(lattice), gradient = make_bosons(lattice);
        for (std::int64_t n = 0; n < lattice.local_volume; ++n) {
            for (int k = 0; k < 2; ++k) fields.site(n)[k] = size_of_x * rough.site(n)[k];
            fields.site(n)[field_z + 5] += 1e-5 * rough.site(n)[field_z];
        }
        add_bosonic_gradient(model, fields, 1, gradient);
        const std::vector<double> C = all_controls(model, fields, gradient);
        return std::pair{bosonic_mass_derivative(model, fields) - C[0] - C[2] - C[7], C[7]};
    };
    const auto [with_x, C_sx] = rest_and_C_sx(1);
    const auto [without_x, constant] = rest_and_C_sx(0);
    CHECK(std::abs(with_x - without_x) < 1e-3 * std::abs(C_sx - constant));
}

// With the bosonic force alone, A H is x itself, up to the accuracy of the scalar inverse.
TEST_CASE("E takes the fluctuation of x out of its modes", "[mpi]") {
    const Extent size{12, 6};
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, size);
    const Model model = make_model(size, 1e6, 3, "staggered");
    const Filters filters = make_filters(lattice, model);
    const auto rest = [&](const Bosons& fields) {
        Bosons gradient = make_bosons(lattice);
        add_bosonic_gradient(model, fields, 1, gradient);
        return modes_of_x(filters, fields, gradient, 1);
    };
    Bosons fields = rough_configuration(lattice, 0.2, 1);
    const std::vector<ModeOfX> with_x = rest(fields);
    for (std::int64_t n = 0; n < lattice.local_volume; ++n)
        std::fill_n(fields.site(n) + field_x, 2, 0);
    const std::vector<ModeOfX> without_x = rest(fields);
    for (int k = 0; k < size[dir_t]; ++k)
        CHECK(std::abs(with_x[k].x2 - with_x[k].E + without_x[k].E) < 1e-5 * with_x[k].x2);
}

TEST_CASE("the sampled controls are unbiased") {
    const std::string name = GENERATE("smalln1", "stagsmalln1");
    const Subtraction subtract =
        GENERATE(Subtraction::automatic, Subtraction::quick, Subtraction::none);
    const StoredConfiguration stored = stored_configuration(name + ".h5");
    Bosons gradient;
    exact_trace_and_gradient(stored.model, stored.fields, gradient);
    const std::vector<double> exact = all_controls(stored.model, stored.fields, gradient);
    gradient = make_bosons(*stored.lattice);
    add_bosonic_gradient(stored.model, stored.fields, 1, gradient);
    const std::vector<double> bosonic = all_controls(stored.model, stored.fields, gradient);

    TraceMethod method{.subtract = subtract, .rule = {8}, .seed = check_seed()};
    method.solver.stop.res = 1e-5;
    method.solves_to_noise = subtract == Subtraction::quick;
    Tracer tracer = make_tracer(*stored.lattice, stored.model, method);
    std::vector<Moments> found(control_names().size() + 4);
    for (int number = 1; number <= 200; ++number) {
        const std::vector<double> sample = sampled_controls(tracer, stored.fields, number);
        for (std::size_t k = 0; k < found.size(); ++k) add_sample(found[k], sample[k]);
    }
    // C_0 sees a wrong factor in the fermions' share of G. The others are resolved as well.
    CHECK(std::abs(exact[1] - bosonic[1]) > 50);
    for (std::size_t k = 0; k < found.size(); ++k) {
        INFO(name << ", control " << k);
        CHECK(agrees(sample_mean(found[k]), {exact[k]}, k == 1 ? 1.5 : 0.3));
    }
}

TEST_CASE("the sampled controls do not depend on the grid, the groups or the threads", "[mpi]") {
    const Extent size{64, 33};  // large enough for two threads on each of four ranks
    const Model model = make_model(size, 50, 4, GENERATE("wilson", "staggered"));
    const auto measured = [&](MPI_Comm world, Layout layout, int threads) {
        omp_set_num_threads(threads);
        const Lattice lattice = make_lattice(world, size, layout);
        Tracer tracer = make_tracer(lattice, model, {.subtract = Subtraction::quick, .rule = {2}});
        const std::vector<double> all =
            sampled_controls(tracer, rough_configuration(lattice, 0.05, 1), 3);
        omp_set_num_threads(1);
        return all;
    };
    std::vector<Layout> layouts = all_grids(size);
    const int ranks = layouts[0].grid[dir_t] * layouts[0].grid[dir_s];
    if (ranks % 2 == 0) layouts.push_back({{ranks / 2, 1}, 2});
    const std::vector<double> expected = measured(MPI_COMM_SELF, {}, 1);
    for (const Layout& layout : layouts)
        CHECK(std::ranges::equal(
            measured(MPI_COMM_WORLD, layout, 2), expected,
            [](double x, double y) { return std::abs(x - y) < 1e-10 * (1 + std::abs(y)); }));
}
