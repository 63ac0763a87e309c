#include <algorithm>
#include <cmath>

#include "opencusp/random.h"
#include "opencusp/report.h"
#include "report/analysis.h"
#include "support/check.h"
#include "support/programs.h"

using namespace opencusp;

namespace {

/// The tables of an 8x4 run at Lm = 4, with independent Gaussian measurements:
/// mdSB_dm = 980 +- 2, and the trace 456 +- 3 from the ensemble and +- 2 from its 4 probes.
struct Synthetic {
    std::string name = "run";
    double g = 30;
    int count = 200;
    std::uint64_t seed = 1;
    double mu = 0;      ///< if positive, the weight moves mdSB_dm up by 1
    double sign = 1;    ///< of every fifth configuration, whose z2 is 2 and not 1
    double offset = 0;  ///< added to mdSB_dm, in the first tenth of the run
    Parameters trace_parameters{};
};

constexpr double synthetic_mass = 0.7;

void write_run(const Scratch& scratch, const Synthetic& run,
               const std::string& analysis = "plots none") {
    std::vector<Row> measure, trace, correlators;
    for (int k = 1; k <= run.count; k++) {
        const auto normal = [&](int i) {
            return std::sqrt(2) *
                   random_gaussian({run.seed, Purpose::check, std::uint64_t(k)}, i).real();
        };
        const double cnfg = k, offset = k <= run.count / 10 ? run.offset : 0;
        measure.push_back({cnfg, 880 + 20 * normal(0), 980 + 2 * normal(1) + offset,
                           k % 5 == 0 ? 2.0 : 1.0, k % 5 == 0 ? run.sign : 1,
                           -2000 + 0.5 * normal(1)});
        trace.push_back({cnfg, 456 + 3 * normal(2) + 2 * normal(3), 2, 4});
        for (int t = 0; t < 8; t++)
            correlators.push_back(
                {cnfg, double(t), 5 + std::cosh(synthetic_mass * (t - 4)) + 0.1 * normal(4 + t)});
    }
    const Parameters common{{"size", "8 4"},
                            {"g", number_text(run.g)},
                            {"mu", number_text(run.mu)},
                            {"ensemble", run.name}};
    const std::string stem = "dat/" + run.name;
    put_file(
        scratch, stem + ".measure.dat",
        table_text({common, {"cnfg", "S_B", "mdSB_dm", "z2", "pf_sign", "ln_weight"}}, measure));
    put_file(scratch, stem + ".trace.dat",
             table_text({run.trace_parameters, {"cnfg", "trace", "error", "nsrc"}}, trace));
    put_file(scratch, stem + ".correlators.dat",
             table_text({common, {"cnfg", "t", "x"}}, correlators));
    put_file(
        scratch, run.name + ".in",
        format("[Run name]\nname %s\n[Lattice parameters]\nsize 8 4\ng %g\nLm 4\n[Analysis]\n%s\n",
               run.name.c_str(), run.g, analysis.c_str()));
}

double result(const Scratch& scratch, const std::string& row, const std::string& column = "value") {
    const Table table = read_table(scratch / "dat/run.results.dat");
    return table_column(table, column)
        .at(std::ranges::find(table.labels, row) - table.labels.begin());
}

double pull(const Scratch& scratch, const std::string& row, double expected) {
    return std::abs(result(scratch, row) - expected) / result(scratch, row, "error");
}

double header_result(const Scratch& scratch, const std::string& name) {
    return std::stod(
        find_parameter(read_table(scratch / "dat/run.results.dat").header.parameters, name)
            .value_or("nan"));
}

Outcome analyse(const Scratch& scratch, const std::string& arguments = "-i run.in",
                int status = 0) {
    Outcome outcome = run_command(scratch, "cusp-analyse " + arguments);
    INFO(outcome.err);
    REQUIRE(outcome.status == status);
    return outcome;
}

}  // namespace

TEST_CASE("f, its error budget and the mass come out of tables with known statistics") {
    const Scratch scratch;
    write_run(scratch, {.count = 5000});
    CHECK(analyse(scratch).err.empty());
    // f = (mdSB_dm - (512 - trace) / 2) / 8.
    const double root = std::sqrt(5000);
    CHECK(pull(scratch, "f", 119) < 3);
    CHECK(relative_error(header_result(scratch, "f_error_estimator"), 1 / (8 * root)) < 1e-12);
    CHECK(relative_error(header_result(scratch, "f_error_ensemble"), 2.5 / (8 * root)) < 0.06);
    CHECK(std::abs(header_result(scratch, "nsrc_needed") - 10 * 16 / 9.0) < 2);
    CHECK(pull(scratch, "mass_x", synthetic_mass) < 3);
    CHECK(result(scratch, "mass_x", "error") < 0.002);
}

TEST_CASE("the effective mass is exact for one state and a constant") {
    const int Nt = GENERATE(4, 7, 16);
    std::vector<Observable> correlator;
    for (int t = 0; t <= Nt / 2; t++) {
        // Two measurements whose masses are 0.4 -+ 1e-6.
        const auto C = [&](double M) { return 3 + std::cosh(M * (t - Nt / 2.0)); };
        correlator.push_back(average({History{{1, 2}, {C(0.4 - 1e-6), C(0.4 + 1e-6)}}}));
    }
    for (int t = 0; t <= last_effective_mass(Nt); t++) {
        const Observable mass = effective_mass(correlator, Nt, t).value_or(correlator[0]);
        CHECK(relative_error(mass.value, 0.4) < 1e-9);
        CHECK(relative_error(mass.fluctuations[0].value[1], 1e-6) < 1e-5);
    }
    std::swap(correlator[0], correlator[1]);
    CHECK(!effective_mass(correlator, Nt, 0));
}

TEST_CASE("the weight for mu and the sign are applied, unless that is turned off") {
    const Scratch scratch;
    write_run(scratch, {.count = 2000, .mu = 0.1});
    analyse(scratch);
    CHECK(pull(scratch, "mdSB_dm", 981) < 3);
    CHECK(pull(scratch, "f", 119.125) < 3);
    write_run(scratch, {.count = 2000, .mu = 0.1}, "plots none\nreweight no");
    CHECK(contains(analyse(scratch).err, "lack the weight for mu"));
    CHECK(pull(scratch, "mdSB_dm", 980) < 3);

    write_run(scratch, {.sign = -1});
    CHECK(contains(analyse(scratch).out, "negative on 40 of 200"));
    CHECK(relative_error(result(scratch, "pf_sign"), 0.6) < 1e-12);
    CHECK(relative_error(result(scratch, "z2"), (4 - 2) / 3.0) < 1e-12);
    write_run(scratch, {.sign = NAN});
    CHECK(contains(analyse(scratch).err, "not computed on 40 of 200"));
}

TEST_CASE("replicas are joined, and other parameters make other points") {
    const Scratch scratch;
    write_run(scratch, {});
    for (const char* kind : {"measure", "trace", "correlators"})
        remove_file(scratch / format("dat/run.%s.dat", kind));
    CHECK(contains(analyse(scratch, "-i run.in", 2).err, "dat/run.measure.dat"));

    write_run(scratch, {.name = "run-r0", .seed = 2});
    write_run(scratch, {.name = "run-r1", .count = 100, .seed = 3});
    analyse(scratch);
    CHECK(result(scratch, "f", "count") == 300);
    const double f = result(scratch, "f");

    write_run(scratch, {.name = "weak", .g = 10, .seed = 4});
    analyse(scratch, "-i run-r0.in weak.in run-r1.in --name both");
    const Table scan = read_table(scratch / "dat/both.scan.dat");
    CHECK(table_column(scan, "g") == std::vector{10.0, 30.0});
    CHECK(table_column(scan, "f_over_4g").at(1) == f / 120);

    write_run(scratch, {.name = "twin", .seed = 2});
    CHECK(contains(analyse(scratch, "-i run-r0.in twin.in", 2).err, "same Markov chain"));
}

TEST_CASE("tables that are missing or do not belong together are named") {
    const Scratch scratch;
    for (const Parameter& stray :
         Parameters{{"g", "31"}, {"ensemble", "other"}, {"operator", "normal"}}) {
        write_run(scratch, {.trace_parameters = {stray}});
        const Outcome outcome = analyse(scratch, "-i run.in", 2);
        CHECK(contains(outcome.err, "dat/run.trace.dat"));
        CHECK(contains(outcome.err, stray.name + " "));
    }
    write_run(scratch, {});
    put_file(scratch, "dat/run.rhmc.dat", "# nth = 1\n# dtr_cnfg = 2\n# traj S_B\n3 700\n");
    CHECK(contains(analyse(scratch, "-i run.in", 2).err, "S_B of configuration 1"));
    remove_file(scratch / "dat/run.rhmc.dat");

    put_file(scratch, "dat/run.trace.dat", "# cnfg trace error nsrc\n1 455 1 4\n3 457 1 4\n");
    CHECK(contains(analyse(scratch).err, "run.trace.dat lacks 198"));
    CHECK(result(scratch, "f", "count") == 2);
    put_file(scratch, "dat/run.trace.dat", "# cnfg trace error nsrc\n1 455 1 4\n3 nan 1 4\n");
    CHECK(contains(analyse(scratch, "-i run.in", 2).err, "trace is nan at number 3"));
    remove_file(scratch / "dat/run.trace.dat");
    CHECK(contains(analyse(scratch).err, "run.trace.dat is missing"));
    CHECK(result(scratch, "S_B", "count") == 200);
}

TEST_CASE("a chain that is short or drifts gets a warning") {
    const Scratch scratch;
    write_run(scratch, {.count = 12});
    CHECK(contains(analyse(scratch).err, "too short"));
    write_run(scratch, {.offset = 10});
    CHECK(contains(analyse(scratch).err, "still drifts in f"));
    write_run(scratch, {.offset = 10}, "plots none\nfirst 21");
    CHECK(analyse(scratch).err.empty());
}

TEST_CASE("--table prints one row with its header") {
    const Scratch scratch;
    put_file(scratch, "t.dat", "# cnfg y w\n1 9 1\n2 1 1\n3 2 1\n4 6 2\n");
    const auto value = [&](const std::string& options) {
        const Table table =
            parse_table(analyse(scratch, "--table t.dat --column y " + options).out, "output");
        CHECK(table.labels == std::vector<std::string>{"y"});
        return table_column(table, "value").at(0);
    };
    CHECK(value("") == 4.5);
    CHECK(relative_error(value("--first 2 --weight w"), 3.75) < 1e-15);
    CHECK(contains(analyse(scratch, "--table t.dat --column z", 2).err, "t.dat"));
    CHECK(contains(analyse(scratch, "--table t.dat", 2).err, "--column"));
    CHECK(contains(analyse(scratch, "--column y", 2).err, "--table"));
}

TEST_CASE("the numbers, scripts and data come without gnuplot too") {
    const Scratch scratch;
    write_run(scratch, {}, "plots svg");
    put_file(scratch, "bin/gnuplot", "#!/bin/sh\nexit 127\n");
    const Outcome outcome =
        run_command(scratch, "cusp-analyse -i run.in",
                    {.shell_setup = "chmod +x bin/gnuplot; PATH=$PWD/bin:$PATH"});
    CHECK(outcome.status == 0);
    CHECK(contains(outcome.err, "gnuplot is not installed"));
    CHECK(pull(scratch, "f", 119) < 3);
    for (const std::string kind : {"history", "autocorrelation", "mass", "f"}) {
        CHECK(contains(read_file(scratch / ("plots/run." + kind + ".gp")), "run." + kind + ".svg"));
        CHECK(file_exists(scratch / ("plots/run." + kind + ".dat")));
    }
}

TEST_CASE("names stay plain text in a plot") {
    const Scratch scratch;
    const std::string name = "it's_a^b @x $HOME `touch made` \"; #\\";
    const Series series{name, Style::points, {1, 2, 3}, {1, NAN, 2}, {0.1, 0.1, 0.1}};
    const std::string stem = scratch / (name + "/" + name);
    const std::string problem =
        draw_plot(stem, {name, {{{name}, {name, true}, {series}}}}, PlotFormat::svg);
    CHECK(contains(read_file(stem + ".dat"), "1 1 0.1\n3 2 0.1\n"));
    CHECK(!file_exists(scratch / (name + "/made")));
    if (contains(problem, "not installed")) return;
    CHECK(problem.empty());
    CHECK(contains(read_file(stem + ".svg"), name));
}

TEST_CASE("a histogram is a density, and errors have two digits") {
    const Series bins = histogram("", std::vector{0.1, 0.2, 1.0, 7.0}, 0, 1, 2);
    CHECK(bins.x == std::vector{0.25, 0.75});
    CHECK(bins.y == std::vector{1.0, 0.5});
    CHECK(value_with_error(199.09907, 0.03648) == "199.099(36)");
    CHECK(value_with_error(2395.478, 2.9) == "2395.5(2.9)");
    CHECK(value_with_error(-0.5, 0.0998) == "-0.50(10)");
    CHECK(value_with_error(1750.2, 189) == "1750(189)");
    CHECK(value_with_error(1, 0) == "1");
}
