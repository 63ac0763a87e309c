#include <algorithm>
#include <cmath>
#include <filesystem>
#include <numeric>

#include "opencusp/archive.h"
#include "study/comparisons.h"
#include "support/chance.h"
#include "support/check.h"
#include "support/mutate.h"
#include "support/programs.h"

namespace opencusp {
namespace {

double cell(const Table& table, const std::string& row, const std::string& column = "value") {
    const auto place = std::find(table.labels.begin(), table.labels.end(), row);
    REQUIRE(place != table.labels.end());
    return table_column(table, column)[place - table.labels.begin()];
}

double stated_number(const Table& table, const std::string& name) {
    return parse_number(find_parameter(table.header.parameters, name).value()).value();
}

std::string whole_path(const std::string& in_source) {
    return std::filesystem::absolute(source_path(in_source));
}

/// A run "a" on 6x4 Gaussian fields. The text ends inside [Study].
std::string small_study(int last,
                        const std::string& random = "[Random number generator]\nstream 0\n") {
    return format(
        "[Run name]\nname a\n[Lattice parameters]\nsize 6 4\ng 30\nLm 4\n"
        "%s[Configurations]\nsource gaussian\nlast %d\n[Study]\nplots none\n",
        random.c_str(), last);
}

/// The same on configuration 1 of the ensemble "small" in devel/data.
std::string stored_study() {
    return "[Run name]\nname a\n[Lattice parameters]\nsize 5 4\ng 10\nLm 2\nr -1\n"
           "[Configurations]\nensemble small\ncnfg_dir \"" +
           whole_path("devel/data") + "\"\n" + seed_section() + "[Study]\nplots none\n";
}

double small_reference(const std::string& column) {
    return reference_value("values.dat", "smalln1", column);
}

Outcome run_study(const Scratch& scratch, const std::string& input, const std::string& options = "",
                  int ranks = 0) {
    put_file(scratch, "a.in", input);
    return run_command(scratch, "cusp-study -i a.in " + options, {.ranks = ranks});
}

Table study_table(const Scratch& scratch, const std::string& kind) {
    return read_table(scratch / ("dat/a." + kind + ".dat"));
}

TEST_CASE("A fit finds the width of a peak") {
    const Peak truth{GENERATE(&gaussian_shape, &cauchy_shape), 3, 0.4, 0.7};
    std::vector<double> x;
    std::vector<double> y;
    for (int k = 0; k < 60; ++k) {
        x.push_back(0.1 * k);
        y.push_back(peak_at(truth, x.back()));
    }
    CHECK(relative_error(fit_width({truth.shape, 3, 0.4, 10}, x, y).width, 0.7) < 1e-8);
}

TEST_CASE("The Kolmogorov distance of two short lists") {
    CHECK(kolmogorov_distance({1, 2, 2}, {2, 1, 2}) == 0);
    CHECK(relative_error(kolmogorov_distance({4, 1, 2, 3}, {5, 2.5}), 0.5 * std::sqrt(8. / 6)) <
          1e-14);
}

TEST_CASE("All samples of mubw have the exact mean and variance") {
    const Scratch scratch;
    REQUIRE(run_study(scratch,
                      stored_study() + "parts histograms\ngauss_samples 50000\ngauss_solves 1000\n")
                .status == 0);
    const double trace = small_reference("trace");
    const Table mubw = study_table(scratch, "histograms");
    CHECK(relative_error(cell(mubw, "mean"), trace) < 1e-9);
    CHECK(relative_error(cell(mubw, "variance"), small_reference("V_mubw")) < 1e-9);

    const std::vector<double> by_basis = table_column(study_table(scratch, "bases"), "variance");
    CHECK(relative_error(moments_of(by_basis).mean, small_reference("V_mubw")) < 1e-9);
    CHECK(relative_error(moments_of(std::span(by_basis).subspan(1)).mean,
                         cell(mubw, "variance_without_a0")) < 1e-9);
    // The tails are the basis a = 0: without it, the variance is that of the fitted core.
    CHECK(cell(mubw, "gaussian_fit_variance") < cell(mubw, "variance_without_a0"));
    CHECK(cell(mubw, "gaussian_fit_variance") > cell(mubw, "variance_without_a0") / 2);

    const Table gauss = study_table(scratch, "gauss");
    const double V = small_reference("V_gauss");
    CHECK(relative_error(cell(gauss, "exact_variance"), V) < 1e-9);
    CHECK(agrees({cell(gauss, "mean"), std::sqrt(V / 50000)}, {trace}, 0.4));
    CHECK(variance_agrees(cell(gauss, "variance"), V, 50000, 0.03, 0.035));
    CHECK(is_plausible(2 * std::exp(-2 * std::pow(cell(gauss, "kolmogorov_distance"), 2))));
}

TEST_CASE("Each sample from real solves is that of the explicit matrix") {
    const std::string name = GENERATE("smalln1", "negativen1");
    const StoredConfiguration stored = stored_configuration(name + ".h5");
    const DenseMatrix ratio = dense_ratio(make_dirac(stored.model, stored.fields));
    for (const Method& method : all_methods()) {
        CAPTURE(name, method.name);
        Estimator estimator = make_estimator(*stored.lattice, stored.model, method, {.seed = 5});
        set_configuration(estimator.tracer, stored.fields, 7);
        const SampledMatrix sampled = sampled_matrix(estimator, ratio);
        const Probes& probes = estimator.tracer.sampler.probes;
        std::vector<std::uint64_t> indices(probes.n);
        std::iota(indices.begin(), indices.end(), 0);
        std::vector<Complex> x(probes.n);
        std::uint64_t number = 2;
        for (const double sample : draw_samples(estimator, {2, 5}, MPI_COMM_SELF)) {
            fill_probe(probes, draw_probe(MPI_COMM_SELF, probes, {5, 7, number++}), indices, x);
            Complex expected = sampled.offset;
            for (std::int64_t k = 0; k < ratio.n; ++k)
                for (std::int64_t j = 0; j < ratio.n; ++j)
                    expected += conj(x[j]) * sampled.matrix(j, k) * x[k];
            CHECK(relative_error(sample, expected.real()) < 1e-8);
        }
    }
}

TEST_CASE("Real solves agree with the exact variances and the law 1 / N_s") {
    const Scratch scratch;
    REQUIRE(run_study(scratch, stored_study() +
                                   "parts scaling variances\nrepeats 50\nlongest_mean 8\n"
                                   "[Solver]\nres 1e-5\n")
                .status == 0);
    const double count = 30 * 50;
    const Table table = study_table(scratch, "variances");
    const double trace = small_reference("trace");
    for (const Method& method : all_methods()) {
        CAPTURE(method.name);
        const auto value = [&](const char* column) { return cell(table, method.name, column); };
        CHECK(relative_error(value("exact_mean"), trace) < 1e-11);
        if (method.probe == ProbeKind::mub || method.probe == ProbeKind::mubw)
            continue;  // outliers
        const double V = value("exact_variance");
        const double kurtosis = std::isnan(value("kurtosis")) ? 0.5 : value("kurtosis");
        CHECK(agrees({value("trace"), std::sqrt(V / count), INFINITY, 0.5 / std::sqrt(count)},
                     {trace}, 0.13 * std::sqrt(V)));
        CHECK(variance_agrees(value("variance"), V, count - 50, kurtosis, 0.25));
    }
    const auto V = [&](const std::string& name) { return cell(table, name, "exact_variance"); };
    for (const std::string name : {"gauss", "z2", "mub", "mubw"})
        CHECK(relative_error(V(name), small_reference("V_" + name)) < 1e-9);
    CHECK(relative_error(V("z4"), small_reference("V_mubw")) < 1e-9);
    const double n = 320;
    CHECK(relative_error(V("gauss-fair"), small_reference("V_gauss") - 2 * trace + n) < 1e-8);
    CHECK(cell(table, "z4", "bits") == 2 * n);
    CHECK(cell(table, "mubw", "bits") == 18);

    const Table scaling = study_table(scratch, "scaling");
    REQUIRE(row_count(scaling) == 12);
    for (std::size_t k = 0; k < 12; ++k)
        if (scaling.labels[k] != "mubw")
            CHECK(variance_agrees(table_column(scaling, "variance")[k],
                                  table_column(scaling, "exact_variance")[k], count - 50, 0.1,
                                  0.2));
    const double slope_error = std::sqrt(2.1 / (count - 50) / 5) / std::log(2);
    CHECK(agrees({stated_number(scaling, "slope_gauss"), slope_error}, {-1}, 0.12));
}

TEST_CASE("The exact variances are the reference's, also where the default cannot subtract") {
    const StoredConfiguration stored = stored_configuration("negativen1.h5");
    const DenseMatrix ratio = dense_ratio(make_dirac(stored.model, stored.fields));
    const auto reference = [](const std::string& column) {
        return reference_value("values.dat", "negativen1", column);
    };
    for (const std::string name : {"gauss", "z2", "mub", "mubw", "default"}) {
        CAPTURE(name);
        Estimator estimator = make_estimator(*stored.lattice, stored.model, method_named(name), {});
        set_configuration(estimator.tracer, stored.fields, 1);
        const ExactMoments exact =
            exact_moments(estimator.tracer.sampler.probes, sampled_matrix(estimator, ratio));
        CHECK(relative_error(exact.mean, reference("trace")) < 1e-9);
        CHECK(relative_error(exact.variance,
                             reference(name == "default" ? "V_mubw" : "V_" + name)) < 1e-9);
    }
}

TEST_CASE("The speed-ups follow from exact traces and variances by the paper's rule") {
    constexpr int configurations = 6;
    constexpr int nsrc = 200;
    const Scratch scratch;
    make_directory(scratch / "cnfg");
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, {6, 4});
    const Model model = make_model(lattice.size, 30, 4);
    Moments trace;
    Moments mubw;
    Moments gauss;
    for (int k = 1; k <= configurations; ++k) {
        const Bosons fields = gaussian_configuration(lattice, model, 1, k);
        write_configuration(configuration_path(scratch / "cnfg", "a", k), fields, {});
        const DenseMatrix M = dense_ratio(make_dirac(model, fields));
        add_sample(trace, dense_trace(M));
        add_sample(mubw, sample_variance(moments_of(all_mubw_samples(M.n, M.data))));
        add_sample(gauss, probe_variance(make_probes(ProbeKind::gauss, M.n), M.data));
    }
    REQUIRE(run_study(scratch, replaced(small_study(configurations, seed_section()),
                                        "source gaussian\n", "") +
                                   format("parts speedup\nnsrc %d\n[Solver]\nres 1e-5\n", nsrc))
                .status == 0);
    const Table table = study_table(scratch, "speedup");

    // V_RHMC is the variance of the estimates, less their own noise.
    const Table costs = study_table(scratch, "costs");
    const double noise = moments_of(table_column(costs, "variance_default")).mean / nsrc;
    const double V_RHMC = stated_number(table, "V_RHMC");
    CHECK(relative_error(V_RHMC + noise, sample_variance(moments_of(
                                             table_column(costs, "trace_default")))) < 1e-10);
    const double exact = sample_variance(trace);
    CHECK(agrees({V_RHMC, 2 * std::sqrt(exact * noise / (configurations - 1))}, {exact},
                 0.06 * exact));

    // The program takes the variance of mubw from samples of z4, and `mubw` is from all of its own.
    const auto variance = [&](const char* name) { return cell(table, name, "variance"); };
    CHECK(variance_agrees(variance("mubw"), mubw.mean, configurations * nsrc, 0.5, 0.25));
    CHECK(agrees({variance("gauss"), mubw.mean * std::sqrt(3.0 / (configurations * nsrc))},
                 {gauss.mean}, 0.006 * gauss.mean));
    CHECK(relative_error(cell(table, "mubw", "speedup"), variance("gauss") / variance("mubw")) <
          1e-12);
    for (const Method& method : timed_methods())
        CHECK(cell(table, method.name, "nsrc_whole") ==
              std::ceil(10 * cell(table, method.name, "variance") / V_RHMC));
}

TEST_CASE("A study gives the same on a grid, in groups, and when it is continued") {
    const std::string effort =
        "samples 4\nrepeats 3\nlongest_mean 4\ngauss_samples 100\ngauss_solves 100\nnsrc 2\n";
    const Scratch serial;
    REQUIRE(run_study(serial, small_study(5) + effort).status == 0);
    const Scratch parallel;
    REQUIRE(run_study(parallel, small_study(4) + effort + "parts speedup\n").status == 0);
    REQUIRE(
        run_study(parallel, small_study(5) + effort + "[Parallel]\ngrid 2 1\ngroups 2\n", "-a", 4)
            .status == 0);
    for (const auto& [kind, column] : {std::pair{"scaling", "variance"},
                                       {"variances", "trace"},
                                       {"variances", "exact_variance"},
                                       {"bases", "variance"},
                                       {"speedup", "speedup"}}) {
        CAPTURE(kind, column);
        const std::vector<double> expected = table_column(study_table(serial, kind), column);
        const std::vector<double> found = table_column(study_table(parallel, kind), column);
        REQUIRE(found.size() == expected.size());
        double worst = 0;
        for (std::size_t k = 0; k < found.size(); ++k)
            worst += relative_error(found[k], expected[k]) / found.size();
        CHECK(worst < 1e-7);
    }

    const Outcome again = run_study(serial, small_study(5) + effort);
    CHECK(again.status == 2);
    CHECK(contains(again.err, "a.scaling.dat exists"));
    CHECK(contains(run_study(serial, small_study(5) + effort, "-a").out, "histograms is done"));
    const Outcome changed = run_study(serial, small_study(5) + effort + "cnfg 2\n", "-a");
    CHECK(changed.status == 2);
    CHECK(contains(changed.err, "cnfg = 2"));
}

TEST_CASE("cusp-study refuses what cannot work, and says why") {
    const Scratch scratch;
    const auto refuses = [&](const std::string& input, const std::string& cause) {
        const Outcome outcome = run_study(scratch, input);
        CAPTURE(input, outcome.err);
        CHECK((outcome.status == 2 && contains(outcome.err, cause)));
    };
    refuses(small_study(3), "needs 4 configurations");
    refuses(small_study(4) + "parts none\n", "nothing to do");
    refuses(small_study(4) + "samples 1e4\nrepeats 1e4\n", "exceeds the limit");
    refuses(small_study(4) + "parts none\ncompare b\n", "no dat/b.speedup.dat");
    put_file(scratch, "dat/b.speedup.dat",
             table_text({{{"Lm", "8"}, {"r", "1"}}, {"method", "speedup"}}, {{1}}, {"gauss"}));
    refuses(small_study(4) + "parts none\ncompare b\n", "made with Lm 8, but the input has 4");
    const std::string up_to_size = "[Run name]\nname a\n[Lattice parameters]\ng 30\nLm 4\nsize ";
    refuses(up_to_size + "512 256\n", "memory");
    refuses(up_to_size + "6 4\n[Configurations]\nsource vacuum\nlast 4\n", "fluctuate");
}

TEST_CASE("The quick version of make study gives every figure and table") {
    const Scratch scratch;
    const Outcome outcome = run_command(scratch, "'" + whole_path("devel/study/paper") + "' quick");
    CAPTURE(outcome.err);
    REQUIRE(outcome.status == 0);
    const bool has_gnuplot = run_command(scratch, "gnuplot --version").status == 0;
    for (const std::string figure :
         {"random.figure1", "paper.figure2", "paper.figure3", "paper.figure4", "paper.figure5",
          "paper.figure5-variance", "paper.figure5-time", "paper.bases"}) {
        CAPTURE(figure);
        CHECK(contains(read_file(scratch / ("plots/" + figure + ".dat")), "# index 2"));
        CHECK(file_exists(scratch / ("plots/" + figure + ".png")) == has_gnuplot);
    }
    CHECK(row_count(read_table(scratch / "dat/random.variances.dat")) == all_methods().size());
    const Table speedups = read_table(scratch / "dat/g100N5.speedup.dat");
    // Each variance has only 24 degrees of freedom. The errors are the scatter between seeds.
    const double ln_mubw = std::log(cell(speedups, "mubw", "speedup"));
    const double ln_default = std::log(cell(speedups, "default", "speedup"));
    CHECK(lies_between({ln_mubw, 0.35}, std::log(60), INFINITY, std::log(6)));
    CHECK(lies_between({ln_default - ln_mubw, 0.52}, std::log(350), INFINITY, std::log(12)));
}

}  // namespace
}  // namespace opencusp
