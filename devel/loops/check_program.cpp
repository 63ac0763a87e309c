// cusp-loops as a user runs it.
#include <cmath>
#include <numbers>

#include "loops/loops_job.h"
#include "support/check.h"
#include "support/programs.h"

namespace opencusp {
namespace {

/// Writes a.in. `more` may go on with [Lattice parameters].
void put_lattice(const Scratch& scratch, const std::string& size, const std::string& more) {
    put_file(scratch, "a.in",
             "[Run name]\nname a\n[Lattice parameters]\nsize " + size + "\ng 50\n" + more + "\n");
}

Outcome run_loops(const Scratch& scratch, const std::string& flags = "", int ranks = 0) {
    return run_command(scratch, "cusp-loops -i a.in " + flags, {.ranks = ranks});
}

}  // namespace

TEST_CASE("cusp-loops writes the same tables on any ranks, and says what it replaces") {
    const Scratch scratch;
    put_lattice(scratch, "5 4", "Lm 2\ndiscretisation staggered\n[Parallel]\ngrid 2 2");
    CHECK(contains(run_loops(scratch, "--dry-run").out, "memory needed"));
    CHECK(!file_exists(scratch / "dat"));

    const Outcome alone = run_loops(scratch);
    REQUIRE(alone.status == 0);
    CHECK(!contains(alone.out, "replaced"));
    const Table loops = read_table(scratch / "dat/a.loops.dat");
    const Table sigma = read_table(scratch / "dat/a.self_energy.dat");
    REQUIRE(loops.labels == std::vector<std::string>{"f1", "f2", "z2_1", "f_string"});
    CHECK(table_column(loops, "value")[3] == exact_cusp_anomaly(50));
    for (int row = 0; row < 3; ++row)
        CHECK(std::abs(table_column(loops, "value")[row] -
                       std::array{0.878018, 4.94594, 0.881465}[row]) < 1e-5);
    REQUIRE(table_column(sigma, "k") == std::vector<double>{1, 2, 3, 4});
    CHECK(std::abs(table_column(sigma, "p")[0] - 2 * std::numbers::pi / 5) < 1e-14);
    CHECK(std::abs(table_column(sigma, "sigma_x")[0] + 0.0199743) < 1e-7);

    const Outcome crowd = run_loops(scratch, "", 3);
    REQUIRE(crowd.status == 0);
    CHECK(
        crowd.out ==
        alone.out +
            "  replaced: dat/a.dispersion.dat, which was for size 5 4, Lm 2, discretisation "
            "staggered\n"
            "  replaced: dat/a.loops.dat, which was for size 5 4, Lm 2, discretisation staggered\n"
            "  replaced: dat/a.self_energy.dat, which was for size 5 4, Lm 2, discretisation "
            "staggered\n");
    CHECK(read_table(loops.path).values.back() == loops.values.back());
    CHECK(read_table(sigma.path).values == sigma.values);
}

TEST_CASE("cusp-loops gives dispersion relations and counterterms, and for wilson removes them") {
    const Scratch scratch;
    const std::string analysis = "\n[Analysis]\nfirst 3\nplots svg\nplot_dir figures";
    put_lattice(scratch, "8 4", "Lm 1\ndiscretisation staggered" + analysis);
    const Outcome staggered = run_loops(scratch);
    REQUIRE(staggered.status == 0);
    const std::size_t start = staggered.out.find("    counterterms ");
    REQUIRE(start != std::string::npos);
    const std::string line = staggered.out.substr(start, staggered.out.find('\n', start) - start);
    const Table table = read_table(scratch / "dat/a.dispersion.dat");
    CHECK(join(table.header.columns)
              .starts_with("p x angles radial fermions x_string angles_string radial_string "
                           "fermions_string x_limit"));
    REQUIRE(table_column(table, "p") ==
            std::vector<double>{0, 0.25, 0.5, 0.75, 1, 1.25, 1.5, 1.75, 2});
    const double pi = std::numbers::pi;
    for (const auto& [column, at_1] : {std::pair{"fermions", 0.54401},
                                       {"fermions_string", -4 * pi},
                                       {"fermions_limit", 7 - 2 * pi}})
        CHECK(std::abs(table_column(table, column)[4] - at_1) < 1e-3);
    CHECK(contains(read_file(scratch / "figures/a.dispersion.dat"), "\n1 0.54401"));

    put_lattice(scratch, "8 4", "Lm 1\ndiscretisation improved\n" + line + analysis);
    CHECK(contains(run_loops(scratch).out, "as m -> 0 they are string theory's"));

    put_lattice(scratch, "8 4", "Lm 1" + analysis);
    const Outcome wilson = run_loops(scratch);
    REQUIRE(wilson.status == 0);
    CHECK(
        contains(wilson.out, "no table of dispersion relations, since this discretisation breaks"));
    CHECK(
        contains(wilson.out, "removed: dat/a.dispersion.dat, which was for size 8 4, Lm 1, disc"));
    for (const char* stale : {"dat/a.dispersion.dat", "figures/a.dispersion.gp"})
        CHECK(!file_exists(scratch / stale));

    // A stranger's file is in the way only of a table that is written.
    put_file(scratch, "dat/a.dispersion.dat", "notes\n");
    CHECK(run_loops(scratch).status == 0);
    put_lattice(scratch, "8 4", "Lm 1\ndiscretisation improved");
    CHECK(contains(run_loops(scratch).err, "The file is not replaced"));
    CHECK(read_file(scratch / "dat/a.dispersion.dat") == "notes\n");
}

TEST_CASE("cusp-loops refuses bad input, and leaves a stranger's file alone") {
    const Scratch scratch;
    put_lattice(scratch, "8 4", "Lm 1e-4");
    const Outcome light = run_loops(scratch, "", 2);
    CHECK(light.status == exit_bad_input);
    CHECK(contains(light.err, "take a larger Lm"));
    CHECK(!file_exists(scratch / "dat/a.loops.dat"));

    put_lattice(scratch, "60000 30000", "Lm 4");
    CHECK(contains(run_loops(scratch).err, "memory"));

    put_lattice(scratch, "8 4", "Lm 4");
    const std::string notes = "# k p sigma_x\n1 0.785 0.39\n";
    put_file(scratch, "dat/a.self_energy.dat", notes);
    for (const std::string flags : {"", "--dry-run"}) {
        const Outcome blocked = run_loops(scratch, flags);
        CHECK(blocked.status == exit_bad_input);
        CHECK(contains(blocked.err, "dat/a.self_energy.dat is not a table of cusp-loops"));
    }
    CHECK(read_file(scratch / "dat/a.self_energy.dat") == notes);
    CHECK(!file_exists(scratch / "dat/a.loops.dat"));
}

TEST_CASE("stored coefficients are read back only if they are whole and for the same model") {
    const Scratch scratch;
    Run run;
    run.name = "a";
    run.dat_dir = scratch.path;
    run.size = {6, 4};
    run.model = make_model(run.size, 50, 4);
    CHECK(!read_loops(run));
    const Loops loops = loop_coefficients(run.size, run.model);
    const auto tables = loops_tables(run, loops);
    for (const auto& [kind, text] : tables) replace_file(table_path(run, kind), text);

    run.model.g = 10;
    const Loops stored = read_loops(run).value_or(Loops{});
    REQUIRE(std::array{stored.f1, stored.f2, stored.z2_1} ==
            std::array{loops.f1, loops.f2, loops.z2_1});
    for (int k = 1; k < 6; ++k) CHECK(stored.sigma_x.at(k) == loops.sigma_x[k]);

    // As release 1.1.0 wrote it, without f_string.
    const std::string& whole = tables.at("loops");
    replace_file(table_path(run, "loops"), whole.substr(0, whole.rfind("f_string")));
    CHECK(read_loops(run).value_or(Loops{}).z2_1 == loops.z2_1);

    const auto refusal = [](const Run& other) {
        return error_of(exit_bad_input, [&] { read_loops(other); });
    };
    for (const Model& model : {make_model(run.size, 50, 5), make_model(run.size, 50, 4, -1),
                               make_model(run.size, 50, 4, "staggered")}) {
        Run other = run;
        other.model = model;
        CHECK(contains(refusal(other), "is for size 6 4, Lm 4, r 1"));
    }
    const std::string& text = tables.at("self_energy");
    replace_file(table_path(run, "self_energy"),
                 text.substr(0, text.rfind('\n', text.size() - 2) + 1));
    CHECK(contains(refusal(run), "does not have the rows"));
}

}  // namespace opencusp
