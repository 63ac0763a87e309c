#include <filesystem>

#include "analysis/results.h"
#include "report/synthetic.h"

using namespace opencusp;

TEST_CASE("f, its error budget and the mass come out of tables with known statistics") {
    const Scratch scratch;
    write_run(scratch, {.count = 5000});
    CHECK(!contains(analyse(scratch).err, "missing"));
    // f = (mdSB_dm - (512 - trace) / 2) / 8.
    const double root = std::sqrt(5000);
    CHECK(agrees(result_mean(scratch, "f"), {119}, 0.036));
    CHECK(result(scratch, "f_plain") == result(scratch, "f"));
    CHECK(relative_error(header_result(scratch, "f_error_estimator"), 1 / (8 * root)) < 1e-12);
    const double error = result(scratch, "f", "error");
    CHECK(variance_agrees(error * error, 7.25 / (64 * 5000), 5000 / 7.0, 0, 0.4));
    CHECK(relative_error(std::hypot(header_result(scratch, "f_error_ensemble"), 1 / (8 * root)),
                         error) < 1e-12);
    // 10 * 16 / (13 - 4), rounded up; the variance 13 has an error of 0.26.
    CHECK(lies_between({header_result(scratch, "nsrc_needed"), 0.6}, 17.8, 18.8, 3.5));
    CHECK(agrees(result_mean(scratch, "mass_x"), {synthetic_mass}, 0.01));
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
    write_run(scratch, {.count = 3000, .mu = 0.1});
    analyse(scratch);
    CHECK(agrees(result_mean(scratch, "mdSB_dm"), {981}, 0.48));
    CHECK(agrees(result_mean(scratch, "f"), {119.125}, 0.07));
    write_run(scratch, {.count = 3000, .mu = 0.1}, "plots none\nreweight no");
    CHECK(contains(analyse(scratch).err, "lack the weight for mu"));
    CHECK(agrees(result_mean(scratch, "mdSB_dm"), {980}, 0.4));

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
    for (const char* kind : {"rhmc", "measure", "trace", "correlators"})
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
    write_run(scratch, {.name = "run-r1", .g = 40, .seed = 3});
    CHECK(contains(analyse(scratch, "-i run-r0.in run-r1.in").err, "they have g 30 and 40"));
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
    write_run(scratch, {.count = 1000, .offset = 20});
    CHECK(warns(scratch, "run still drifts in f"));
    write_run(scratch, {.count = 1000, .offset = 20}, "plots none\nfirst 101");
    analyse(scratch);
    CHECK(result(scratch, "f", "count") == 900);
    CHECK(agrees(result_mean(scratch, "f"), {119}, 0.1));
}

TEST_CASE("a stuck chain, failed trajectories and wild weights are named in the results") {
    const Scratch scratch;
    write_run(scratch, {.stuck_from = 120});
    CHECK(warns(scratch, "run: run seems stuck: S_B stays the same from trajectory 120 to 200"));
    CHECK(warns(scratch, "80 of the 200 trajectories of run failed"));
    write_run(scratch, {.stuck_from = 1});
    const std::string said = analyse(scratch).err;
    CHECK(contains(said, "accepted only 1 of its 200"));
    CHECK(!contains(said, "drifts"));
    remove_file(scratch / "dat/run.rhmc.dat");
    CHECK(warns(scratch, "S_B stays the same from configuration 1 to 200"));

    write_run(scratch, {.mu = 0.1, .weight_spread = 8});
    CHECK(warns(scratch, "run: the weights vary so much"));
}

TEST_CASE("every replica is used or named, and those that disagree enlarge the error") {
    const Scratch scratch;
    write_run(scratch, {.count = 30});
    write_run(scratch, {.name = "run-r0", .seed = 2});
    write_run(scratch, {.name = "run-r2", .seed = 3});
    put_file(scratch, "dat/run-r03.trace.dat", "1 2\n");
    for (const char* words : {"run-r1 is missing", "beside its replicas", "run-r03.trace.dat"})
        CHECK(warns(scratch, words));
    CHECK(result(scratch, "f", "count") == 430);

    remove_file(scratch / "dat/run-r2.rhmc.dat");
    remove_file(scratch / "dat/run.trace.dat");
    CHECK(warns(scratch, "run-r2.rhmc.dat is missing"));
    CHECK(result(scratch, "acceptance", "count") == 230);
    CHECK(result(scratch, "f", "count") == 400);
    CHECK(result(scratch, "S_B", "count") == 430);

    write_run(scratch, {.name = "run-r2", .seed = 3, .shift = 8});
    CHECK(warns(scratch, "the replicas disagree on f"));
    CHECK(agrees({result(scratch, "f", "error"), 0.017}, {0.5}, 0.1));
}

TEST_CASE("the rhmc table is found when the ensemble has another name than the run") {
    const Scratch scratch;
    write_run(scratch, {.ensemble = "e"}, "plots none\n[Configurations]\nensemble e");
    analyse(scratch);
    CHECK(result(scratch, "acceptance") == 1);
    CHECK(contains(read_file(scratch / "dat/run.results.json"), "\"name\": \"e|r0\""));
    analyse(scratch, "--table dat/run.trace.dat --column trace --json t.json");
    CHECK(contains(read_file(scratch / "t.json"), "\"name\": \"e|r0\""));
}

TEST_CASE("tables of another chain or of other fields are refused, and so is one chain twice") {
    const Scratch scratch;
    const auto refusal = [&](const Synthetic& other) {
        write_run(scratch, other);
        const std::string stale = read_file(scratch / "dat/run.trace.dat");
        write_run(scratch, {.chain = "abc"});
        put_file(scratch, "dat/run.trace.dat", stale);
        return analyse(scratch, "-i run.in", 2).err;
    };
    CHECK(contains(refusal({.chain = "def"}), "the chain def"));
    CHECK(contains(refusal({.seed = 2, .chain = "none"}), "different fields as configuration 1"));

    write_run(scratch, {.chain = "abc"});
    write_run(scratch, {.name = "twin", .seed = 2, .chain = "abc"});
    CHECK(contains(analyse(scratch, "-i run.in twin.in", 2).err, "same Markov chain"));
    write_run(scratch, {.name = "twin", .g = 40});
    CHECK(warns(scratch, "drew the same random numbers (seed 1", "-i run.in twin.in"));
}

TEST_CASE("an analysis replaces its own files, and no others") {
    const Scratch scratch;
    write_run(scratch, {});
    for (const char* name : {"dat/run.results.dat", "dat/run.slices.dat", "dat/run.results.json"}) {
        put_file(scratch, name, "mine\n");
        CHECK(contains(analyse(scratch, "-i run.in", 2).err, name));
        CHECK(read_file(scratch / name) == "mine\n");
        remove_file(scratch / name);
    }
    analyse(scratch);
    remove_file(scratch / "dat/run.correlators.dat");
    CHECK(contains(analyse(scratch).out, "out of date: dat/run.slices.dat"));
    CHECK(!file_exists(scratch / "dat/run.slices.dat"));
}

TEST_CASE("staggered tables make a point of their own, with half steps and a phase") {
    const Scratch scratch;
    const int Nt = GENERATE(8, 7);
    write_run(scratch, {.count = 1000, .Nt = Nt, .discretisation = "staggered"});
    write_run(scratch, {.name = "old", .seed = 2, .Nt = Nt});
    const Outcome outcome = analyse(scratch, "-i run.in old.in");
    CHECK(contains(outcome.out, "Lm = 4, staggered"));
    CHECK(contains(read_file(scratch / "log/run.analyse.log"), "phase quenched"));
    CHECK(!contains(outcome.err, "Pfaffian"));
    CHECK(agrees(result_mean(scratch, "det_phase_spread"), {0.15}, 0.03));
    CHECK(table_column(read_table(scratch / "dat/cusp.scan.dat"), "discretisation") ==
          std::vector{1.0, 0.0});

    const Table slices = read_table(scratch / "dat/run.slices.dat");
    CHECK(table_column(slices, "fermion_distance") == std::vector{-0.5, 0.5, 1.5, 2.5, 3.5});
    for (int t = 0; t < 5; t++)
        CHECK(relative_error(table_column(slices, "theta")[t],
                             (t == 0 ? -1 : 1) * std::cosh(std::abs(t - 0.5) - Nt / 2.0)) < 1e-12);

    write_run(scratch, {.name = "mix-r0", .seed = 3});
    write_run(scratch, {.name = "mix-r1", .seed = 4, .discretisation = "staggered"});
    CHECK(contains(analyse(scratch, "-i mix-r0.in mix-r1.in", 2).err,
                   "no replicas, since they have discretisation wilson and staggered"));

    const auto swap_in = [&](const char* from, const char* to) {
        std::filesystem::copy_file(scratch / from, scratch / to,
                                   std::filesystem::copy_options::overwrite_existing);
    };
    CHECK(contains(
        analyse(scratch, "--table dat/old.measure.dat dat/run.measure.dat --column S_B", 2).err,
        "discretisation is wilson in the first and staggered"));
    swap_in("dat/run.measure.dat", "dat/old-r0.measure.dat");
    CHECK(contains(analyse(scratch, "-i old.in", 2).err, "discretisation staggered"));
    swap_in("dat/old.measure.dat", "dat/run.measure.dat");
    CHECK(contains(analyse(scratch, "-i run.in", 2).err, "discretisation wilson"));
}
