#include <algorithm>
#include <cmath>

#include "support/check.h"
#include "support/programs.h"

using namespace opencusp;

namespace {

struct Measured {
    double value = 0;
    double error = 0;
};

/// Runs all four programs on an 8x4 lattice, and returns the results.
Table simulate(const Scratch& scratch, double g, int trajectories, double mu) {
    put_file(
        scratch, "run.in",
        format("[Run name]\nname run\n[Lattice parameters]\nsize 8 4\ng %g\nLm 4\n"
               "[MD trajectories]\nnth 40\nntr %d\ndtr_cnfg 2\n[HMC parameters]\nmu %g\n"
               "[Measurements]\nspectrum no\ndeterminant no\nfermion_sources 0\n"
               "weight stochastic\nweight_tolerance 0.2\n[Trace]\nnsrc 2\n[Analysis]\nplots none\n",
               g, 40 + trajectories, mu));
    for (const std::string program : {"rhmc", "measure", "trace", "analyse"}) {
        const Outcome outcome = run_command(scratch, "cusp-" + program + " -i run.in");
        INFO(outcome.err);
        REQUIRE(outcome.status == 0);
    }
    return read_table(scratch / "dat/run.results.dat");
}

Measured result_of(const Table& results, const std::string& name) {
    const auto row = std::ranges::find(results.labels, name) - results.labels.begin();
    return {table_column(results, "value").at(row), table_column(results, "error").at(row)};
}

Measured reference(const std::string& name) {
    const std::string table = "averages-8x4-g30-Lm4.dat";
    return {reference_value(table, name, "value"), reference_value(table, name, "error")};
}

double sigmas(Measured a, Measured b) {
    return std::abs(a.value - b.value) / std::hypot(a.error, b.error);
}

}  // namespace

TEST_CASE("at g = 200, f and the mass of x are those of perturbation theory") {
    const Scratch scratch;
    const Table results = simulate(scratch, 200, 2000, 0);
    const Measured f = result_of(results, "f"), mass = result_of(results, "mass_x");
    CAPTURE(f.value, f.error, mass.value, mass.error);
    CHECK(sigmas(f, {800 - 0.90919, 0}) < 3);
    CHECK(f.error < 0.03);
    CHECK(sigmas(mass, {2 * std::asinh(std::sqrt(0.5) / 2), 0}) < 3);
    CHECK(mass.error < 0.05);
}

TEST_CASE("reweighting takes a run with mu > 0 to the reference averages for mu = 0") {
    const Scratch scratch;
    const Table results = simulate(scratch, 30, 800, 0.3);
    for (const char* name : {"f", "S_B", "mdSB_dm", "trace", "z2"}) {
        const Measured measured = result_of(results, name);
        CAPTURE(name, measured.value, measured.error);
        CHECK(sigmas(measured, reference(name)) < 3);
    }
    CHECK(result_of(results, "f").error < 0.05);
    CHECK(result_of(results, "z2").error < 0.004);
    CHECK(sigmas(result_of(results, "traj_z2"), reference("z2")) > 8);
}
