// The estimators of the trace, against reference values, whole bases and explicit matrices.
#include <omp.h>

#include <cmath>

#include "opencusp/exact.h"
#include "opencusp/trace.h"
#include "study/methods.h"
#include "support/chance.h"
#include "support/check.h"
#include "support/programs.h"

using namespace opencusp;

namespace {

constexpr std::array all_subtractions{Subtraction::none, Subtraction::free,
                                      Subtraction::first_order, Subtraction::fitted,
                                      Subtraction::second_order};

Tracer tracer_on(const StoredConfiguration& stored, const TraceMethod& method = {}) {
    Tracer tracer = make_tracer(*stored.lattice, stored.model, method);
    set_configuration(tracer, stored.fields, 1);
    return tracer;
}

double reference(const std::string& name, const std::string& column) {
    return reference_value(name.starts_with("stag") ? "staggered-values.dat" : "values.dat", name,
                           column);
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

/// The variance of samples that are all there are.
double whole_variance(const Moments& all) {
    return all.m2 / static_cast<double>(all.count);
}

/// Variances need no more than this, and come twice as fast.
TraceMethod loosely_solved(TraceMethod method = {}) {
    method.solver.stop.res = 1e-5;
    method.seed = check_seed();
    return method;
}

/// A measured figure, shown with `-s`.
double figure(const std::string& name, double value) {
    SUCCEED("figure: " << name << " " << value);
    return value;
}

void check_mubq_gain(const std::string& name, const TraceMethod& method) {
    const StoredConfiguration stored = stored_configuration(name + ".h5");
    const Tracer tracer = tracer_on(stored, method);
    const Probes& probes = tracer.sampler.probes;
    const std::vector<double> all = all_mubw_samples(probes.n, sampled_matrix(tracer).data);
    const Moments mubw = moments_of(all);
    const double accuracy = 10 * method.solver.stop.res;
    CHECK(figure("mean", relative_error(mubw.mean, reference(name, "trace"))) < accuracy);
    CHECK(figure("variance", relative_error(whole_variance(mubw), reference(name, "V_mubw"))) <
          accuracy);
    const Moments first_basis = moments_of(std::span(all).first(probes.p));
    CHECK(first_basis.m2 > mubw.m2 / 2);  // it holds the tails
    Moments mubq;
    for (const std::uint64_t a : probes.bases)
        for (std::uint64_t b = 0; b < probes.p; ++b) add_sample(mubq, all[a * probes.p + b]);
    CHECK(figure(name + " mubq gain", reference(name, "V_mubw") / whole_variance(mubq)) > 4);
    CHECK(figure(name + " mubq excess kurtosis", excess_kurtosis(mubq)) < 1);
}

double default_gain(const std::string& name) {
    const StoredConfiguration stored = stored_configuration(name + ".h5");
    return figure(name + " default gain",
                  reference(name, "V_mubw") / exact_variance(tracer_on(stored, loosely_solved())));
}

/// Repeats the default's estimate from 16 probes, and compares the errors with the deviations.
void check_coverage(const std::string& name, int runs) {
    const StoredConfiguration stored = stored_configuration(name + ".h5");
    const double exact = reference(name, "trace");
    Tracer tracer = make_tracer(*stored.lattice, stored.model, loosely_solved());
    std::array<int, 3> covered{};
    Moments deviation;
    double stated_variance = 0;
    for (int run = 0; run < runs; ++run) {
        tracer.method.seed = check_seed() + std::uint64_t{1000003} * run;
        const TraceEstimate estimate = estimate_trace(tracer, stored.fields, 1);
        add_sample(deviation, estimate.mean - exact);
        stated_variance += estimate.error * estimate.error / runs;
        for (int k = 0; k < 3; ++k)
            if (std::abs(estimate.mean - exact) < (k + 1) * estimate.error) ++covered[k];
    }
    // The stated variance has 15 times the freedom of the observed one, and adds 1/15 to its noise.
    CHECK(
        variance_agrees(sample_variance(deviation), stated_variance, runs * 15.0 / 16, 0.2, 0.27));
    const std::array<double, 3> probability{0.66683, 0.93605, 0.99103};  // 15 degrees of freedom
    for (int k = 0; k < 3; ++k) {
        figure(format("%s within %d errors", name.c_str(), k + 1), covered[k]);
        CHECK(count_agrees(covered[k], runs, probability[k] - 0.002, probability[k] + 0.002));
    }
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
    for (const std::string name : {"smalln1", "negativen1", "stagsmalln1"}) {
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
    const StoredConfiguration stored = stored_configuration("smalln1.h5");
    const DenseMatrix M = sampled_matrix(tracer_on(stored, {ProbeKind::mubw, Subtraction::none}));
    for (const ProbeKind kind : {ProbeKind::gauss, ProbeKind::z2, ProbeKind::mub, ProbeKind::mubw})
        CHECK(relative_error(probe_variance(make_probes(kind, M.n), M.data),
                             reference("smalln1", "V_" + probe_names()[static_cast<int>(kind)])) <
              1e-8);
}

TEST_CASE("mubq has under a quarter of the variance of mubw, and no tails") {
    check_mubq_gain("g50N8n1", {ProbeKind::mubq, Subtraction::none});
}

TEST_CASE("the default has far less variance than mubw") {
    CHECK(default_gain("g50N8n2") > 400);
    CHECK(default_gain("g10N8n1") > 5);

    // Here the matrix would take 1 GiB.
    const int count = 1000;
    const StoredConfiguration stored = stored_configuration("g50N16n1.h5");
    Tracer tracer = make_tracer(*stored.lattice, stored.model, loosely_solved({.rule = {count}}));
    const TraceEstimate estimate = estimate_trace(tracer, stored.fields, 1);
    const double variance = count * estimate.error * estimate.error;
    const double gain = figure("g50N16n1 default gain", reference("g50N16n1", "V_mubw") / variance);
    CHECK(lies_between({std::log(gain), std::sqrt(2.2 / count)}, std::log(250), INFINITY, 0.25));
    CHECK(
        agrees({estimate.mean, estimate.error, count - 1}, {reference("g50N16n1", "trace")}, 0.12));
}

TEST_CASE("the second order has hundreds of times less variance than mubw") {
    StoredConfiguration stored = stored_configuration("g50N8n1.h5");
    const auto gain = [&](const std::string& discretisation) {
        stored.model = make_model(stored.lattice->size, 50, 4, discretisation);
        const double plain =
            exact_variance(tracer_on(stored, loosely_solved({ProbeKind::mubw, Subtraction::none})));
        const Tracer second =
            tracer_on(stored, loosely_solved({ProbeKind::mubq, Subtraction::second_order}));
        return figure(discretisation + " second-order gain", plain / exact_variance(second));
    };
    CHECK(gain("wilson") > 400);
    CHECK(gain("staggered") > 1200);
}

TEST_CASE("on rough fields a fixed subtraction does harm, and the default does none") {
    const Extent size{6, 4};
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, size);
    const Model model = make_model(size, 1, 4);
    const double noise = GENERATE(2.0, 0.2);
    const Bosons fields = rough_configuration(lattice, noise, 1);
    const DenseMatrix ratio = dense_ratio(make_dirac(model, fields));
    const auto prepared = [&](const std::string& method) {
        Estimator estimator =
            make_estimator(lattice, model, method_named(method), {.seed = check_seed()});
        set_configuration(estimator.tracer, fields, 1);
        return estimator;
    };
    const double mubw = whole_variance(moments_of(all_mubw_samples(ratio.n, ratio.data)));
    const auto gain = [&](const Estimator& estimator) {
        return mubw / probe_variance(estimator.tracer.sampler.probes,
                                     sampled_matrix(estimator, ratio).matrix.data);
    };
    CHECK(gain(prepared("mubq+first-order")) < 0.95);
    const Estimator best = prepared("default");
    figure(format("noise %g, default gain", noise), gain(best));
    if (noise < 1) {
        CHECK(gain(best) > 1.5);
    } else {
        // The formula for z4, against the variance of all samples of mubw.
        CHECK(best.tracer.sampler.probes.kind == ProbeKind::z4);
        CHECK(relative_error(gain(best), 1) < 1e-10);
    }
}

TEST_CASE("the default's error covers the trace as often as Student's t says") {
    check_coverage("smalln1", 1000);
}

// The sum of the deviations has the mean zero however the run stops (Wald), so any multiple of it
// can be taken off the error of a run. With 1 / (the usual count), most of the noise goes too.
TEST_CASE("stopping at a tolerance leaves no visible bias") {
    const StoredConfiguration stored = stored_configuration("smalln1.h5");
    const double tolerance = 0.095;
    const double usual_count = 45;
    Tracer tracer =
        make_tracer(*stored.lattice, stored.model, loosely_solved({.rule = {1, tolerance}}));
    set_configuration(tracer, stored.fields, 1);
    const double exact = reference("smalln1", "trace");
    Moments bias;
    for (tracer.number = 1; tracer.number <= 1000; ++tracer.number) {
        const auto sample = [&](std::int64_t k) { return trace_sample(tracer, k); };
        const TraceEstimate estimate = average_samples(MPI_COMM_SELF, tracer.method.rule, sample);
        const auto count = static_cast<double>(estimate.samples.size());
        add_sample(bias, (estimate.mean - exact) * (1 - count / usual_count) / tolerance);
    }
    figure("bias / tolerance", bias.mean);
    figure("its error", standard_error(bias));
    CHECK(agrees(sample_mean(bias), {0}, 0.1));
}

TEST_CASE("the gains and the coverage hold on the other configurations too", "[.long]") {
    for (const std::string name : {"g50N8n2", "g50N8n3", "g50N8n4"})
        check_mubq_gain(name, loosely_solved({ProbeKind::mubq, Subtraction::none}));
    for (const std::string name : {"g50N8n1", "g50N8n3", "g50N8n4"})
        CHECK(default_gain(name) > 400);
    check_coverage("g50N8n1", 1000);
}
