// staggered and improved through the programs, from the input file to the results.
#include <cmath>
#include <csignal>
#include <filesystem>
#include <map>
#include <numbers>

#include "support/chance.h"
#include "support/check.h"
#include "support/programs.h"

namespace opencusp {
namespace {

/// Writes a.in. `more` may go on with [Lattice parameters].
void put_input(const Scratch& scratch, const std::string& size, double g, const std::string& more,
               const std::string& discretisation = "staggered") {
    put_file(scratch, "a.in",
             format("[Run name]\nname a\n%s\n[Lattice parameters]\nsize %s\ng %g\nLm 4\n"
                    "discretisation %s\n%s\n",
                    seed_section().c_str(), size.c_str(), g, discretisation.c_str(), more.c_str()));
}

void run_jobs(const Scratch& scratch, const std::vector<std::string>& jobs,
              const Launch& launch = {}) {
    for (const std::string& job : jobs) {
        const Outcome outcome = run_command(scratch, "cusp-" + job + " -i a.in", launch);
        INFO(job << "\n" << outcome.out << outcome.err);
        REQUIRE(outcome.status == 0);
    }
}

Table table_of(const Scratch& scratch, const std::string& kind) {
    return read_table(scratch / ("dat/a." + kind + ".dat"));
}

void compare_columns(const Scratch& one, const Scratch& other, const std::string& kind,
                     const std::vector<std::string>& columns) {
    const Table first = table_of(one, kind), second = table_of(other, kind);
    REQUIRE(row_count(first) > 0);
    REQUIRE(row_count(first) == row_count(second));
    for (const std::string& name : columns)
        for (std::size_t row = 0; row < row_count(first); ++row) {
            const double a = table_column(first, name)[row], b = table_column(second, name)[row];
            CAPTURE(kind, name, row, a, b);
            CHECK(std::abs(a - b) < 1e-6 * (1 + std::abs(a)));
        }
}

Measurand result_named(const Table& results, const std::string& name) {
    const auto row = std::ranges::find(results.labels, name) - results.labels.begin();
    const auto entry = [&](const char* column) { return table_column(results, column).at(row); };
    return chain_mean(entry("value"), entry("error"), entry("count"), entry("tau_int"));
}

Measurand column_mean(const Table& table, const std::string& name) {
    const std::vector<double>& numbers = table_column(table, "cnfg");
    return chain_mean(gamma_method(
        average({History{{numbers.begin(), numbers.end()}, table_column(table, name)}})));
}

std::map<std::string, std::string> stored_files(const Scratch& scratch) {
    std::map<std::string, std::string> files;
    for (const char* const directory : {"dat", "cnfg"})
        for (const auto& entry : std::filesystem::directory_iterator(scratch / directory))
            files[entry.path().filename()] = read_file(entry.path());
    return files;
}

}  // namespace

TEST_CASE("on an odd lattice, the tables are the same on any grid, groups and threads") {
    const std::string name = GENERATE("staggered", "improved");
    const std::string sections =
        "[MD trajectories]\nnth 2\nntr 6\ndtr_cnfg 1\n[Trace]\nnsrc 4\n"
        "[Study]\nparts variances speedup\nsamples 2\nrepeats 2\nnsrc 2\nplots none\n";
    const Scratch serial, parallel;
    put_input(serial, "5 5", 30, sections, name);
    run_jobs(serial, {"rhmc", "measure", "trace", "study"});
    put_input(parallel, "5 5", 30, sections + "[Parallel]\ngrid 2 2", name);
    run_jobs(parallel, {"rhmc"}, {4});
    put_input(parallel, "5 5", 30, sections + "[Parallel]\ngrid 1 2\ngroups 2", name);
    run_jobs(parallel, {"measure", "trace"}, {4});
    put_input(parallel, "5 5", 30, sections + "[Parallel]\ngroups 2", name);
    run_jobs(parallel, {"study"}, {2, {"OMP_NUM_THREADS=2"}});

    compare_columns(serial, parallel, "rhmc", {"S_B", "z2", "accepted"});
    compare_columns(serial, parallel, "measure", {"lambda_min", "ln_det", "det_phase"});
    compare_columns(serial, parallel, "correlators", {"x", "theta", "eta"});
    compare_columns(serial, parallel, "probes", {"estimate"});
    compare_columns(serial, parallel, "variances", {"trace", "exact_variance"});
    CHECK(std::isnan(table_column(table_of(serial, "measure"), "pf_sign")[0]));

    // The study's exact mean is that over all probes of an estimator, with its subtraction.
    std::filesystem::remove_all(parallel / "dat");
    put_input(parallel, "5 5", 30, "[Trace]\nestimator exact\n[Parallel]\ngrid 3 1", name);
    run_jobs(parallel, {"trace"}, {3});
    const double exact = table_column(table_of(parallel, "trace"), "trace").at(0);
    const Table variances = table_of(serial, "variances");
    for (const double mean : table_column(variances, "exact_mean"))
        CHECK(relative_error(mean, exact) < 1e-7);
}

TEST_CASE("the analysis folds the staggered vacuum's fermion correlators about half steps") {
    const int Nt = GENERATE(6, 7);
    const Scratch scratch;
    put_input(scratch, format("%d 4", Nt), 30,
              "[Configurations]\nsource vacuum\nlast 8\n[Measurements]\nspectrum "
              "no\n[Analysis]\nplots none");
    run_jobs(scratch, {"measure", "analyse"});
    const Table slices = table_of(scratch, "slices");
    REQUIRE(row_count(slices) == std::size_t((Nt + 1) / 2 + 1));
    for (std::size_t t = 0; t < row_count(slices); ++t) {
        const double distance = static_cast<double>(t) - 0.5;
        double expected = 0;  // m = 1
        for (int k = 0; k < Nt; ++k) {
            const double p = std::numbers::pi * (2 * k + 1) / Nt, hat = 2 * std::sin(p / 2);
            expected += 4 * std::sin(p * distance) * hat / (hat * hat + 0.25) / Nt;
        }
        CHECK(table_column(slices, "fermion_distance")[t] == distance);
        CHECK(relative_error(table_column(slices, "theta")[t], expected) < 1e-8);
        CHECK(relative_error(table_column(slices, "eta")[t], expected) < 1e-8);
    }
}

TEST_CASE("a killed staggered run resumes to the same bits") {
    const Scratch whole, killed;
    for (const Scratch* scratch : {&whole, &killed})
        put_input(*scratch, "5 4", 30, "[MD trajectories]\nnth 4\nntr 40\ndtr_cnfg 3");
    run_jobs(whole, {"rhmc"});

    const char* const build = std::getenv("OPENCUSP_BUILD");
    const std::string shim =
        std::filesystem::absolute(build != nullptr ? build : "build") / "devel/kill_shim.so";
    for (const int step : {9, 16, 23}) {
        const Launch launch{0,
                            {"LD_PRELOAD=" + shim, format("KILL_AT=%d", step),
                             "ASAN_OPTIONS=verify_asan_link_order=0:detect_leaks=0"}};
        REQUIRE(run_command(killed, "cusp-rhmc -i a.in -a", launch).status == 128 + SIGKILL);
    }
    CHECK(contains(run_command(killed, "cusp-rhmc -i a.in -a").out, "continuing after trajectory"));
    CHECK(bool(stored_files(killed) == stored_files(whole)));
}

// `make check-references` makes the same comparison with a long chain.
TEST_CASE("a short chain has the exact-determinant averages, and keeps the U(1) of x") {
    const std::string discretisation = GENERATE("staggered", "improved");
    const Scratch scratch;
    put_input(
        scratch, "8 4", 12,
        "[MD trajectories]\nnth 40\nntr 840\ndtr_cnfg 2\n[Trace]\nnsrc 2\n[Analysis]\nplots none\n"
        "[Measurements]\nspectrum no\ndeterminant no\nfermion_sources 0\nsymmetry yes",
        discretisation);
    run_jobs(scratch, {"rhmc", "measure", "trace", "analyse"});
    const Table results = table_of(scratch, "results");
    const std::string reference = discretisation + "-averages-8x4-g12-Lm4.dat";
    for (const auto& [name, resolution] : std::map<std::string, double>{
             {"S_B", 10}, {"mdSB_dm", 2.5}, {"trace", 2}, {"z2", 0.04}, {"f", 0.05}}) {
        CAPTURE(name);
        const Measurand expected{reference_value(reference, name, "value"),
                                 reference_value(reference, name, "error")};
        CHECK(agrees(result_named(results, name), expected, resolution));
    }
    const Table symmetry = table_of(scratch, "symmetry");
    for (const std::string name : {"x_re", "x_im", "xx_re", "xx_im"}) {
        CAPTURE(name);
        CHECK(agrees(column_mean(symmetry, name), {0}, name[1] == 'x' ? 0.01 : 0.03));
    }
}

}  // namespace opencusp
