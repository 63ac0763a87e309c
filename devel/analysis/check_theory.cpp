// Perturbation theory beside the results of cusp-analyse.
#include "loops/loops.h"
#include "report/synthetic.h"

using namespace opencusp;

TEST_CASE("the results, the summary and the plots have the predictions for their lattice") {
    const Scratch scratch;
    write_run(scratch, {.discretisation = "staggered"}, "");
    write_run(scratch, {.name = "other", .seed = 2}, "");
    const std::string summary = analyse(scratch, "-i run.in other.in").out;

    const double staggered = 120 - 0.909186 - 0.199539 / 30,
                 wilson = 120 - 0.909186 - 0.278872 / 30;
    CHECK(std::abs(result(scratch, "f", "loops") - staggered) < 1e-6);
    CHECK(std::abs(result(scratch, "z2", "loops") - (1 - 0.571078 / 30)) < 1e-7);
    CHECK(std::isnan(result(scratch, "S_B", "loops")));
    CHECK(std::abs(table_column(read_table(scratch / "dat/cusp.scan.dat"), "f_loops")[1] - wilson) <
          1e-6);
    for (const std::string& text :
         {format("%.4f", staggered), std::string("one loop on this lattice 0.98096"),
          format("one loop on this lattice %.5f", result(scratch, "mass_x", "loops"))})
        CHECK(contains(summary, text));

    CHECK(std::ranges::count(summary, '\n') < 25);
    CHECK(contains(read_file(scratch / "plots/run.f.dat"), "two loops on this lattice"));
    // Points at one coupling have no plot against it.
    CHECK_FALSE(file_exists(scratch / "plots/cusp.scan-coupling.dat"));
    write_run(scratch, {.name = "other", .g = 60, .seed = 2}, "");
    analyse(scratch, "-i run.in other.in");
    const std::string plot = read_file(scratch / "plots/cusp.scan-coupling.dat");
    for (const char* label : {"two loops on the same lattice", "one loop on the same lattice",
                              "infinite volume", " -0.571078"})
        CHECK(contains(plot, label));
    CHECK(contains(plot, "\n20 " + number_text(exact_cusp_anomaly(20) - 80).substr(0, 12)));
    CHECK(contains(read_file(scratch / "plots/run.mass.dat"), "one loop on this lattice"));
}

TEST_CASE("modes with the one-loop propagator as their mean give the predicted mass") {
    const Scratch scratch;
    const Extent size{16, 4};
    const double g = 3;
    write_run(scratch, {.g = g, .count = 20, .Nt = size[dir_t], .controlled = 20},
              "plots none\nplateau 0 4");
    remove_file(scratch / "dat/run.correlators.dat");
    const Loops loops = loop_coefficients(size, make_model(size, g, 4));
    std::vector<Row> rows;
    for (int cnfg = 1; cnfg <= 20; cnfg++)
        for (int k = 0; k < size[dir_t]; k++) {
            const double p2 = lattice_p_squared(2 * std::numbers::pi * k / size[dir_t], 0);
            const double noise = (cnfg % 2 == 0 ? 0.01 : -0.01) * std::cos(k * k);
            rows.push_back(
                {double(cnfg), double(k), (1 + noise) / (g * (p2 + 0.5) + loops.sigma_x[k]), 0});
        }
    const std::string path = scratch / "dat/run.modes.dat";
    replace_file(path, table_text(read_table(path).header, rows));
    analyse(scratch);

    CHECK(relative_error(result(scratch, "mass_x", "loops"), result(scratch, "mass_x")) < 1e-9);
    const Table slices = read_table(scratch / "dat/run.slices.dat");
    const std::vector<double>& predicted = table_column(slices, "mass_x_loops");
    CHECK(std::abs(predicted[0] - predicted[4]) > 1e-3);  // so the weights matter
    for (int t = 0; t <= 6; t++)
        CHECK(relative_error(predicted[t], table_column(slices, "mass_x")[t]) < 1e-9);
}

TEST_CASE("on a large lattice the predictions come from cusp-loops, or the summary asks for it") {
    const Scratch scratch;
    const auto put_run = [&](int Lm) {
        put_file(scratch, "run.in",
                 format("[Run name]\nname run\n[Lattice parameters]\nsize 256 130\ng 50\nLm %d\n"
                        "discretisation staggered\n[Analysis]\nplots none\n",
                        Lm));
        put_file(scratch, "dat/run.measure.dat",
                 "# cnfg S_B mdSB_dm z2\n1 3 2 0.9\n2 4 1 1.1\n3 5 3 1\n");
    };
    put_run(4);
    CHECK(contains(analyse(scratch).out, "run cusp-loops first"));
    CHECK(std::isnan(result(scratch, "z2", "loops")));

    REQUIRE(run_command(scratch, "cusp-loops -i run.in").status == 0);
    CHECK(!contains(analyse(scratch).out, "run cusp-loops"));
    CHECK(result(scratch, "z2", "loops") ==
          1 + table_column(read_table(scratch / "dat/run.loops.dat"), "value")[2] / 50);

    put_run(5);
    CHECK(contains(analyse(scratch).out, "dat/run.loops.dat is for size 256 130, Lm 4"));
    CHECK(std::isnan(result(scratch, "z2", "loops")));
}
