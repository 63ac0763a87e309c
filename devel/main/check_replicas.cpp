// One input file takes several replicas through all four programs.
#include <filesystem>

#include "support/check.h"
#include "support/programs.h"

namespace opencusp {

TEST_CASE("The input that makes replicas also measures and analyses them") {
    const Scratch scratch;
    put_file(scratch, "a.in",
             "[Run name]\nname a\n[Lattice parameters]\nsize 6 4\ng 30\nLm 4\n"
             "[MD trajectories]\nnth 4\nntr 12\ndtr_cnfg 1\n[Trace]\nnsrc 2\n"
             "[Analysis]\nplots none\n[Parallel]\ngroups 3\n");
    const auto run = [&](const std::string& command, int ranks) {
        const Outcome outcome = run_command(scratch, command + " -i a.in", {ranks});
        INFO(command << "\n" << outcome.out << outcome.err);
        REQUIRE(outcome.status == 0);
        return outcome.err;
    };
    const auto table = [&](const std::string& name) {
        return read_table(scratch / ("dat/" + name + ".dat"));
    };
    const auto count_of_f = [&] {
        run("cusp-analyse", 0);
        const Table results = table("a.results");
        REQUIRE(results.labels.at(0) == "f");
        return table_column(results, "count").at(0);
    };
    run("cusp-rhmc", 3);

    SECTION("each with probes of its own, and a stop ends them all") {
        put_file(scratch, "log/a.end", "");
        run("cusp-trace", 3);
        CHECK(row_count(table("a-r0.trace")) == 0);
        CHECK(!file_exists(scratch / "dat/a-r1.trace.dat"));
        run("cusp-trace -a", 3);
        run("cusp-measure", 3);
        CHECK(table_column(table("a-r0.probes"), "b") != table_column(table("a-r1.probes"), "b"));
        CHECK(count_of_f() == 24);
    }
    SECTION("one that has no configurations hides no other") {
        for (int k = 1; k <= 8; ++k)
            std::filesystem::remove(scratch / format("cnfg/a-r1n%d.h5", k));
        for (const char* program : {"cusp-trace", "cusp-measure"})
            CHECK(contains(run(program, 3), "a-r1 has no configurations"));
        CHECK(count_of_f() == 16);
    }
}

}  // namespace opencusp
