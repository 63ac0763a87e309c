// The estimators of the trace, against reference values, whole bases and explicit matrices.
#include <omp.h>

#include <cmath>

#include "opencusp/exact.h"
#include "opencusp/trace.h"
#include "support/check.h"
#include "support/programs.h"

using namespace opencusp;

namespace {

constexpr std::array all_subtractions{Subtraction::none, Subtraction::free,
                                      Subtraction::first_order, Subtraction::fitted};

Tracer tracer_on(const StoredConfiguration& stored, const TraceMethod& method = {}) {
    Tracer tracer = make_tracer(*stored.lattice, stored.model, method);
    set_configuration(tracer, stored.fields, 1);
    return tracer;
}

double reference(const std::string& name, const std::string& column) {
    return reference_value("values.dat", name, column);
}

double mean_of_basis(const Tracer& tracer, std::uint64_t a) {
    const auto p = static_cast<std::int64_t>(tracer.sampler.probes.p);
    double sum = 0;
    for (std::int64_t b = 0; b < p; ++b)
        sum += trace_sample(tracer, {{}, static_cast<std::int64_t>(a), b}).estimate;
    return sum / static_cast<double>(p);
}

DenseMatrix sampled_matrix(const Tracer& tracer) {
    return dense_matrix(*tracer.work[0].lattice, [&](const Spinor& in, Spinor& out) {
        apply_sampled_matrix(tracer, in, out);
    });
}

double exact_variance(const Tracer& tracer) {
    return probe_variance(tracer.sampler.probes, sampled_matrix(tracer).data);
}

struct Moments {
    double mean = 0, variance = 0, excess_kurtosis = 0;
};

Moments moments_of(const std::vector<double>& samples) {
    const auto count = static_cast<double>(samples.size());
    Moments moments;
    for (const double X : samples) moments.mean += (X - samples[0]) / count;
    moments.mean += samples[0];
    double fourth = 0;
    for (const double X : samples) {
        const double square = (X - moments.mean) * (X - moments.mean);
        moments.variance += square / count;
        fourth += square * square / count;
    }
    moments.excess_kurtosis = fourth / (moments.variance * moments.variance) - 3;
    return moments;
}

/// Variances need no more than this, and come twice as fast.
TraceMethod loosely_solved(TraceMethod method = {}) {
    method.solver.stop.res = 1e-5;
    return method;
}

/// A measured figure, shown with `-s`.
double figure(const std::string& name, double value) {
    SUCCEED("figure: " << name << " " << value);
    return value;
}

}  // namespace

TEST_CASE("mubw samples are those of the reference table", "[mpi]") {
    const Table table = read_table(data_path("samples.dat"));
    REQUIRE(row_count(table) == 24);
    for (std::size_t row = 0; row < row_count(table); ++row) {
        const StoredConfiguration stored = stored_configuration(table.labels[row] + ".h5");
        const Probe probe{{},
                          static_cast<std::int64_t>(table_column(table, "a")[row]),
                          static_cast<std::int64_t>(table_column(table, "b")[row])};
        const Sample sample =
            trace_sample(tracer_on(stored, {ProbeKind::mubw, Subtraction::none}), probe);
        CHECK(figure(table.labels[row],
                     relative_error(sample.estimate, table_column(table, "estimate")[row])) < 1e-9);
    }
}

TEST_CASE("one whole basis gives the exact trace, with every subtraction") {
    for (const std::string name : {"smalln1", "negativen1"}) {
        const StoredConfiguration stored = stored_configuration(name + ".h5");
        for (const Subtraction subtract : all_subtractions) {
            INFO(name << ", " << subtraction_names()[static_cast<int>(subtract)]);
            const Tracer tracer = tracer_on(stored, {ProbeKind::mubq, subtract});
            CHECK(relative_error(mean_of_basis(tracer, tracer.sampler.probes.bases[3]),
                                 reference(name, "trace")) < 1e-10);
        }
    }
    const StoredConfiguration stored = stored_configuration("smalln1.h5");
    CHECK(relative_error(mean_of_basis(tracer_on(stored), 0), reference("smalln1", "trace")) <
          1e-10);
    const Tracer mub = tracer_on(stored, {ProbeKind::mub, Subtraction::first_order});
    CHECK(relative_error(mean_of_basis(mub, mub.sampler.probes.p), reference("smalln1", "trace")) <
          1e-10);
    const Tracer normal =
        tracer_on(stored, {ProbeKind::mubq, Subtraction::none, TraceOperator::normal});
    CHECK(relative_error(mean_of_basis(normal, 5), reference("smalln1", "trace_normal")) < 1e-12);
}

TEST_CASE("the subtracted traces are those of the operators, on every grid", "[mpi]") {
    const Extent size{5, 6};
    for (const Layout& layout : all_grids(size)) {
        const Lattice lattice = make_lattice(MPI_COMM_WORLD, size, layout);
        const Model model = make_model(size, 10, 3, layout.grid[dir_t] == 2 ? -1 : 1);
        const Dirac dirac = make_dirac(model, rough_configuration(lattice, 0.4, 1));
        FreeInverse P = make_free_inverse(lattice, model);
        P.z = {0.3, -0.5, 0.2, 0.7, -0.4, 0.6};

        Complex BP = 0;
        Complex BPOP = 0;
        Spinor unit = make_spinor(lattice);
        Spinor x = unit;
        Spinor y = unit;
        for (std::int64_t j = 0; j < spinor_width * lattice.volume; ++j) {
            for (std::int64_t k = 0; k < std::ssize(unit.data); ++k)
                unit.data[k] = global_index(lattice, k) == static_cast<std::uint64_t>(j) ? 1 : 0;
            apply_free_inverse(P, unit, x);
            apply_mass_term(dirac, x, y);
            BP += dot(unit, y);
            apply_dirac(dirac, x, y);
            apply_free_inverse(P, y, x);
            apply_mass_term(dirac, x, y);
            BPOP += dot(unit, y);
        }
        const FreeTraces traces = free_traces(dirac, P);
        CHECK(relative_error(traces.BP, BP) < 1e-12);
        CHECK(relative_error(traces.BPOP, BPOP) < 1e-12);
    }
}

TEST_CASE("in the vacuum the default has no noise, and gives the closed form", "[mpi]") {
    const Extent size{12, 7};
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, size);
    const Model model = make_model(size, 50, 4);
    Tracer tracer = make_tracer(lattice, model);
    const TraceEstimate estimate = estimate_trace(tracer, vacuum_configuration(lattice), 1);
    CHECK(relative_error(estimate.mean, vacuum_trace(size, model)) < 1e-11);
    CHECK(estimate.error < 1e-8);
}

TEST_CASE("a configuration whose z has no mean is estimated without bias") {
    const Extent size{4, 4};
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, size);
    const Model model = make_model(size, 50, 4);
    Bosons fields = vacuum_configuration(lattice);
    for (int n = 0; n < 8; ++n) fields.site(n)[field_z + 5] = -1;
    Tracer tracer = make_tracer(lattice, model, {ProbeKind::mubq, Subtraction::first_order});
    set_configuration(tracer, fields, 1);
    CHECK(relative_error(mean_of_basis(tracer, 7), exact_trace(tracer.solver.dirac)) < 1e-9);
}

TEST_CASE("samples do not depend on the grid, the groups or the threads", "[mpi]") {
    const Extent size{64, 33};  // large enough for two threads on each of four ranks
    const Model model = make_model(size, 50, 4);
    const auto samples = [&](MPI_Comm world, Layout layout, int threads, TraceMethod method) {
        omp_set_num_threads(threads);
        const Lattice lattice = make_lattice(world, size, layout);
        Tracer tracer = make_tracer(lattice, model, method);
        const Bosons fields = rough_configuration(lattice, 0.05, 1);
        const TraceEstimate estimate = estimate_trace(tracer, fields, 3, lattice.across);
        omp_set_num_threads(1);
        return estimate.samples;
    };
    std::vector<Layout> layouts = all_grids(size);
    const int ranks = layouts[0].grid[dir_t] * layouts[0].grid[dir_s];
    if (ranks % 2 == 0) layouts.push_back({{ranks / 2, 1}, 2});

    for (TraceMethod method : {TraceMethod{}, TraceMethod{ProbeKind::gauss, Subtraction::none}}) {
        method.rule.count = 3;
        const std::vector<Sample> expected = samples(MPI_COMM_SELF, {}, 1, method);
        for (const Layout& layout : layouts) {
            const std::vector<Sample> found = samples(MPI_COMM_WORLD, layout, 2, method);
            CHECK(std::equal(found.begin(), found.end(), expected.begin(), expected.end(),
                             [](const Sample& x, const Sample& y) {
                                 return x.a == y.a && x.b == y.b &&
                                        relative_error(x.estimate, y.estimate) < 1e-11;
                             }));
        }
    }
}

TEST_CASE("exact variances are the reference values") {
    for (const std::string name : {"smalln1", "negativen1"}) {
        const StoredConfiguration stored = stored_configuration(name + ".h5");
        const DenseMatrix M =
            sampled_matrix(tracer_on(stored, {ProbeKind::mubw, Subtraction::none}));
        for (const ProbeKind kind :
             {ProbeKind::gauss, ProbeKind::z2, ProbeKind::mub, ProbeKind::mubw})
            CHECK(relative_error(probe_variance(make_probes(kind, M.n), M.data),
                                 reference(name, "V_" + probe_names()[static_cast<int>(kind)])) <
                  1e-8);
    }
}

TEST_CASE("mubq has under a quarter of the variance of mubw, and no tails") {
    const std::string name = GENERATE("g50N8n1", "g50N8n2", "g50N8n3", "g50N8n4");
    const bool is_precise = name == "g50N8n1";
    const TraceMethod plain{ProbeKind::mubq, Subtraction::none};
    const StoredConfiguration stored = stored_configuration(name + ".h5");
    const Tracer tracer = tracer_on(stored, is_precise ? plain : loosely_solved(plain));
    const Probes& probes = tracer.sampler.probes;
    const std::vector<double> all = all_mubw_samples(probes.n, sampled_matrix(tracer).data);
    if (is_precise) {
        const Moments mubw = moments_of(all);
        CHECK(figure("mean", relative_error(mubw.mean, reference(name, "trace"))) < 1e-9);
        CHECK(figure("variance", relative_error(mubw.variance, reference(name, "V_mubw"))) < 1e-9);
    }
    std::vector<double> quiet;
    for (const std::uint64_t a : probes.bases)
        quiet.insert(quiet.end(), &all[a * probes.p], &all[a * probes.p] + probes.p);
    const Moments mubq = moments_of(quiet);
    CHECK(figure(name + " mubq gain", reference(name, "V_mubw") / mubq.variance) > 4);
    CHECK(figure(name + " mubq excess kurtosis", mubq.excess_kurtosis) < 1);
}

TEST_CASE("the default has far less variance than mubw") {
    const std::vector<std::pair<std::string, double>> gains{
        {"g50N8n1", 50}, {"g50N8n2", 50}, {"g50N8n3", 50}, {"g50N8n4", 50}, {"g10N8n1", 2.5}};
    for (const auto& [name, gain] : gains) {
        const StoredConfiguration stored = stored_configuration(name + ".h5");
        const double variance = exact_variance(tracer_on(stored, loosely_solved()));
        CHECK(figure(name + " default gain", reference(name, "V_mubw") / variance) > gain);
    }

    const StoredConfiguration rough = stored_configuration("negativen1.h5");
    CHECK(relative_error(exact_variance(tracer_on(rough)), reference("negativen1", "V_mubw")) <
          1e-8);

    // Here the matrix would take 1 GiB. 1000 samples give the variance to 5%.
    const StoredConfiguration stored = stored_configuration("g50N16n1.h5");
    Tracer tracer = make_tracer(*stored.lattice, stored.model, loosely_solved({.rule = {1000}}));
    const TraceEstimate estimate = estimate_trace(tracer, stored.fields, 1);
    const double variance = 1000 * estimate.error * estimate.error;
    CHECK(figure("g50N16n1 default gain", reference("g50N16n1", "V_mubw") / variance) > 35);
    CHECK(std::abs(estimate.mean - reference("g50N16n1", "trace")) < 3 * estimate.error);
}

TEST_CASE(
    "on rough fields, where a fixed subtraction does harm, the default is no worse than mubw") {
    const Extent size{6, 4};
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, size);
    const Model model = make_model(size, 1, 4);
    Tracer plain =
        make_tracer(lattice, model, loosely_solved({ProbeKind::mubw, Subtraction::none}));
    Tracer fixed =
        make_tracer(lattice, model, loosely_solved({ProbeKind::mubq, Subtraction::first_order}));
    Tracer best = make_tracer(lattice, model, loosely_solved());
    for (const double noise : {2.0, 0.2}) {
        for (Tracer* tracer : {&plain, &fixed, &best})
            set_configuration(*tracer, rough_configuration(lattice, noise, 1), 1);
        const double variance = exact_variance(plain);
        CHECK(exact_variance(fixed) > 1.05 * variance);
        CHECK(figure(format("noise %g, default gain", noise), variance / exact_variance(best)) >=
              1);
        CHECK(best.subtracts == (noise < 1));
        CHECK(best.sampler.probes.kind == (noise < 1 ? ProbeKind::mubq : ProbeKind::z4));
    }
}

TEST_CASE("the default's error covers the trace as often as Student's t says") {
    const StoredConfiguration stored = stored_configuration("g50N8n1.h5");
    const double exact = reference("g50N8n1", "trace");
    Tracer tracer = make_tracer(*stored.lattice, stored.model, loosely_solved());
    const int runs = 1000;
    const std::array<double, 3> probability{0.66683, 0.93605, 0.99103};  // 15 degrees of freedom
    std::array<int, 3> covered{};
    for (int run = 1; run <= runs; ++run) {
        tracer.method.seed = run;
        const TraceEstimate estimate = estimate_trace(tracer, stored.fields, 1);
        for (int k = 0; k < 3; ++k)
            if (std::abs(estimate.mean - exact) < (k + 1) * estimate.error) ++covered[k];
    }
    for (int k = 0; k < 3; ++k)
        CHECK(std::abs(figure(format("within %d errors", k + 1), covered[k]) -
                       runs * probability[k]) <
              3 * std::sqrt(runs * probability[k] * (1 - probability[k])));
}

TEST_CASE("stopping at a tolerance leaves no visible bias") {
    const StoredConfiguration stored = stored_configuration("smalln1.h5");
    const double tolerance = 0.13;  // about 24 probes
    Tracer tracer =
        make_tracer(*stored.lattice, stored.model, loosely_solved({.rule = {1, tolerance}}));
    set_configuration(tracer, stored.fields, 1);
    const int runs = 1600;
    double mean = 0;
    for (int run = 1; run <= runs; ++run) {
        tracer.method.seed = run;
        const auto sample = [&](std::int64_t k) { return trace_sample(tracer, k); };
        mean += average_samples(MPI_COMM_SELF, tracer.method.rule, sample).mean / runs;
    }
    const double bias =
        figure("bias / tolerance", (mean - reference("smalln1", "trace")) / tolerance);
    CHECK(std::abs(bias) < 3.3 / std::sqrt(runs));
}
