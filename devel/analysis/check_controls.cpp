#include "report/synthetic.h"

using namespace opencusp;

namespace {

/// The error of a row, against the spread that one configuration should have.
Verdict error_agrees(const Scratch& scratch, const std::string& row, double spread,
                     const std::string& place = caller()) {
    const Measurand mean = result_mean(scratch, row);
    return variance_agrees(mean.error * mean.error, spread * spread / result(scratch, row, "count"),
                           mean.freedom, 0, 0.8, place);
}

}  // namespace

TEST_CASE("controls take the noise out of f and the mass, with no table of cusp-measure") {
    const Scratch scratch;
    write_run(scratch, {.count = 2000, .controlled = 2000});
    for (const char* name : {"dat/run.measure.dat", "dat/run.correlators.dat"})
        remove_file(scratch / name);
    const Outcome outcome = analyse(scratch);
    CHECK(!contains(outcome.err, "missing"));
    CHECK(contains(read_file(scratch / "log/run.analyse.log"),
                   "controls are subtracted from f, mass_x\n"));
    CHECK(agrees(result_mean(scratch, "f"), {119}, 0.025));
    CHECK(error_agrees(scratch, "f", std::hypot(0.2, 1) / 8));
    CHECK(error_agrees(scratch, "f_plain", std::sqrt(7.25) / 8));
    CHECK(agrees(result_mean(scratch, "mass_x"), {synthetic_mass}, 0.006));
    CHECK(result(scratch, "mass_x_plain", "error") > 10 * result(scratch, "mass_x", "error"));
    CHECK(relative_error(result(scratch, "z2"), 1.2) < 1e-12);

    // C(0) is the sum of the modes over the volume.
    double sum = 0;
    for (int k = 0; k < 8; k++)
        sum += 1 / (2 * std::cosh(synthetic_mass) - 2 * std::cos(std::numbers::pi * k / 4));
    const Table slices = read_table(scratch / "dat/run.slices.dat");
    CHECK(agrees({table_column(slices, "x")[0], table_column(slices, "x_error")[0], 200},
                 {sum / (20 * 32)}, 2e-5));
}

TEST_CASE("a short run takes the controls at their tree-level coefficients") {
    const Scratch scratch;
    write_run(scratch, {.count = 49, .controlled = 49});
    analyse(scratch);
    const Table controls = read_table(scratch / "dat/run.controls.dat");
    const double sum = moments_of(table_column(controls, "C_x")).mean +
                       moments_of(table_column(controls, "C_1")).mean;
    CHECK(relative_error(result(scratch, "f"), result(scratch, "f_plain") - sum / 8) < 1e-14);
}

TEST_CASE("controls take the weights, and join replicas") {
    const Scratch scratch;
    write_run(scratch, {.name = "run-r0", .count = 1000, .mu = 0.1, .controlled = 1000});
    write_run(scratch, {.name = "run-r1", .count = 500, .seed = 2, .mu = 0.1, .controlled = 500});
    analyse(scratch, "-i run-r0.in run-r1.in");
    CHECK(result(scratch, "f", "count") == 1500);
    CHECK(agrees(result_mean(scratch, "f"), {119.125}, 0.04));

    write_run(scratch, {.name = "raw", .mu = 0.1, .controlled = 200}, "plots none\nreweight no");
    CHECK(contains(analyse(scratch, "-i raw.in").out, "the controls and the modes are not used"));

    write_run(scratch, {.name = "lost", .mu = 0.1, .controlled = 200});
    remove_file(scratch / "dat/lost.measure.dat");
    CHECK(contains(analyse(scratch, "-i lost.in").err, "there is no reweighted f"));
    CHECK(!contains(read_file(scratch / "dat/lost.results.dat"), "\nf "));
}

TEST_CASE("f with controls is not held back by a measure table that has fewer rows") {
    const Scratch scratch;
    write_run(scratch, {.g = 5, .count = 20});
    const std::string measured = read_file(scratch / "dat/run.measure.dat");
    write_run(scratch, {.g = 5, .controlled = 200});
    put_file(scratch, "dat/run.measure.dat", measured);
    CHECK(warns(scratch, "the sign of the Pfaffian was not computed on 180 of 200"));
    CHECK(result(scratch, "f", "count") == 200);
    CHECK(result(scratch, "mass_x", "count") == 200);
}

TEST_CASE("a control whose mean is not 0, and controls on part of a run, get a warning") {
    const Scratch scratch;
    write_run(scratch, {.count = 400, .controlled = 400, .control_mean = 1.2});
    CHECK(warns(scratch, "the mean of a control must be 0, but C_x = "));
    write_run(scratch, {.count = 400, .controlled = 10});
    CHECK(warns(scratch, "run.controls.dat lacks 390"));
    CHECK(result(scratch, "f", "count") == 400);
}
