// Couplings on their way from a cell into the programs' files, and cells that have been edited.
#include <cmath>

#include "job/project.h"
#include "opencusp/archive.h"
#include "opencusp/fft.h"

namespace opencusp {
namespace {

struct ChangedCoupling {
    std::string programs, discretisation, tag, value, other;
};

std::vector<ChangedCoupling> changed_couplings() {
    return {{"cusp", "improved", "counterterms", "0.1 -0.2 0.3 0.4", "0.1 -0.2 0.3 0.5"},
            {"cusp", "improved", "potential", "1 0 0 0.25", ""},
            {"example", "anisotropic", "r_t", "0.5", ""},
            {"example", "anisotropic", "quartic", "0.3", "0.2"}};
}

/// Lines for [Lattice parameters]. Without a value, the coupling has its default.
std::string lines_with(const ChangedCoupling& it, const std::string& value) {
    return "discretisation " + it.discretisation + "\n" +
           (value.empty() ? "" : it.tag + " " + value + "\n");
}

}  // namespace

TEST_CASE("a coupling is in the headers and attributes, and files of another value are refused") {
    const ChangedCoupling it = changed_couplings()[GENERATE(0, 1, 2, 3)];
    CAPTURE(it.tag);
    const Scratch scratch;
    const auto program = [&](const std::string& rest) { return it.programs + "-" + rest; };
    put_run(scratch, "a", 4, lines_with(it, it.value));
    for (const std::string job : {"rhmc", "trace", "measure", "loops", "analyse"})
        succeeds(scratch, program(job + " -i a.in"));
    for (const std::string kind : {"rhmc", "trace", "controls", "measure", "loops", "results"})
        CHECK(stated_in(scratch, "a." + kind, it.tag) == it.value);
    const ConfigurationInfo info = inspect_configuration(MPI_COMM_SELF, scratch / "cnfg/an1.h5");
    CHECK(attribute_text(info.attributes.at(it.tag)) == it.value);
    CHECK(integer_attribute(info, "format_version") == 3);
    CHECK(contains(read_file(scratch / "dat/a.rhmc.dat"), "# format_version = 3\n"));

    const Files before = data_files(scratch);
    put_run(scratch, "a", 5, lines_with(it, it.other));
    put_run(scratch, "b", 4, lines_with(it, it.other) + "[Configurations]\nensemble a");
    put_run(scratch, "c", 4, lines_with(it, it.other));
    for (const std::string call :
         {"rhmc -i a.in -a", "trace -i a.in -a", "measure -i a.in -a", "analyse -i a.in"})
        CHECK(contains(is_refused(scratch, program(call)), "made with " + it.tag + " " + it.value));
    CHECK((data_files(scratch) == before));
    for (const std::string call : {"trace -i b.in", "rhmc -i c.in -c cnfg/an1.h5"})
        CHECK(contains(is_refused(scratch, program(call)), "made with " + it.tag + " " + it.value));

    succeeds(scratch, program("rhmc -i c.in"));
    CHECK(stated_in(scratch, "c.rhmc", "chain") != stated_in(scratch, "a.rhmc", "chain"));
    put_file(scratch, "joined.dat",
             read_file(scratch / "dat/a.rhmc.dat") + read_file(scratch / "dat/c.rhmc.dat"));
    for (const std::string tables : {"dat/a.rhmc.dat dat/c.rhmc.dat", "joined.dat"})
        CHECK(contains(is_refused(scratch, program("analyse --column S_B --table " + tables)),
                       "the parameter " + it.tag + " is"));
}

TEST_CASE("a scan hands a cell's own couplings to its points, and cannot go on with others") {
    const Scratch scratch;
    const auto put_scan = [&](const std::string& couplings) {
        put_file(scratch, "s.in",
                 "[Run name]\nname s\n[MD trajectories]\nnth 10\n[Trace]\nnsrc "
                 "1\n[Analysis]\nplots none\n"
                 "[Scan]\ng 200\nerror 1\n[Lattice parameters]\nsize 4 4\nLm 3\n"
                 "discretisation anisotropic\n" +
                     couplings);
    };
    put_scan("r_t 0.5\nquartic 0.3\n");
    succeeds(scratch, "example-scan -i s.in");
    for (const std::string table :
         {"s.scan", "s-anisotropic-N4-g200.rhmc", "s-anisotropic-N4-g200.trace"}) {
        CHECK(stated_in(scratch, table, "r_t") == "0.5");
        CHECK(stated_in(scratch, table, "quartic") == "0.3");
    }
    const Files before = data_files(scratch);
    put_scan("quartic 0.3\n");
    CHECK(contains(is_refused(scratch, "example-scan -i s.in -a"), "r_t 0.5"));
    put_scan("r_t 0.5\n");
    CHECK(contains(is_refused(scratch, "example-scan -i s.in -a"), "quartic 0.3"));
    CHECK((data_files(scratch) == before));
}

TEST_CASE("a file that lacks a coupling has its default, unless it names no discretisation") {
    const Scratch scratch;
    const Lattice lattice = make_lattice(MPI_COMM_SELF, {4, 4});
    make_directory(scratch / "cnfg");
    const auto trace_on = [&](const Attributes& attributes, const std::string& lines) {
        std::filesystem::remove_all(scratch / "dat");
        write_configuration(scratch / "cnfg/an1.h5", vacuum_configuration(lattice), attributes);
        put_run(scratch, "a", 4, lines);
        return run_command(scratch, "cusp-trace -i a.in");
    };
    const Attribute improved = std::string("improved");
    CHECK(trace_on({{"discretisation", improved}}, "discretisation improved").status == 0);
    CHECK(contains(
        trace_on({{"discretisation", improved}}, "discretisation improved\npotential 0 0 0 0").err,
        "made with potential 0.51969"));
    CHECK(trace_on({}, "r -1").status == 0);
    CHECK(contains(trace_on({{"r", 1.0}}, "r -1").err, "made with r 1, but the input has -1"));
    const std::vector<double> rounded{0.1F, 0.2F, 0, 0};
    CHECK(trace_on({{"discretisation", improved}, {"potential", rounded}},
                   "discretisation improved\npotential 0.1 0.2 0 0")
              .status == 0);
}

TEST_CASE("a run goes on after its discretisation has gained a coupling") {
    const Scratch scratch;
    put_run(scratch, "a", 4, "discretisation anisotropic");
    for (const std::string job : {"rhmc", "trace"})
        succeeds(scratch, "example-" + job + " -i a.in");
    succeeds(scratch, "sed -i '/^# quartic = /d' dat/*.dat");
    for (const std::string path : {"cnfg/an1.h5", "cnfg/an2.h5", "dat/a.checkpoint.h5"}) {
        if (!file_exists(scratch / path)) continue;
        const Lattice lattice = make_lattice(MPI_COMM_SELF, {4, 4});
        Attributes attributes = inspect_configuration(MPI_COMM_SELF, scratch / path).attributes;
        REQUIRE(attributes.erase("quartic") == 1);
        write_configuration(scratch / path, read_configuration(lattice, scratch / path),
                            attributes);
    }
    put_run(scratch, "a", 6, "discretisation anisotropic\nquartic 0.2");
    CHECK(contains(is_refused(scratch, "example-trace -i a.in -a"), "made with quartic 0.1"));
    put_run(scratch, "a", 6, "discretisation anisotropic");
    for (const std::string job : {"rhmc", "trace"})
        CHECK(succeeds(scratch, "example-" + job + " -i a.in -a").empty());
    CHECK(column_in(scratch, "a.trace", "cnfg").size() == 4);
}

TEST_CASE("bad couplings in an input file are refused, with the cause") {
    const Scratch scratch;
    const std::vector<std::pair<std::string, std::string>> cases{
        {"discretisation improved\ncounterterms 0 nan 0 0",
         ":17: counterterms \"nan\" is not a finite"},
        {"discretisation improved\npotential 1 2 3", ":17: potential takes 4 values"},
        {"discretisation improved\npotential 1e300 0 0 0", ":17: potential 1e+300 is out of range"},
        {"discretisation improved\nr 1", ":17: r is the Wilson parameter"},
        {"discretisation staggered\npotential 0 0 0 0", "the discretisation staggered has none"},
        {"counterterms 0 0 0 0", ":16: counterterms is the list c_x c_z c_r c_m of improved"},
        {"r 0.5", ":16: r 0.5 is out of range: it must be 1 or -1"},
        {"discretisation improved\ncounterterms 0 0 60 0",
         "not bounded below: it falls without limit where z shrinks"}};
    for (const auto& [lines, cause] : cases) {
        put_run(scratch, "a", 4, lines);
        CHECK(contains(is_refused(scratch, "cusp-rhmc -i a.in"), cause));
    }
    put_run(scratch, "a", 4, "discretisation anisotropic\nquartic -0.01");
    CHECK(contains(is_refused(scratch, "example-rhmc -i a.in"), "not bounded below"));
    CHECK(data_files(scratch).empty());
}

TEST_CASE("the trace and the chain follow a cell that is edited under tuned code") {
    const Scratch scratch;
    const std::string stream = "\n[Random number generator]\nstream 5";
    const std::string edits = "\nhop 1.5\nstiffness 2" + stream;
    put_run(scratch, "tuned", 5, "discretisation edited" + edits);
    put_run(scratch, "plain", 5, "discretisation plain" + edits);
    put_run(scratch, "unedited", 5, "discretisation edited" + stream);
    for (const std::string job : {"rhmc", "trace"}) {
        const std::string warnings = succeeds(scratch, "example-" + job + " -i tuned.in");
        for (const std::string what : {"kernel of the fermion operator", "bosonic force"})
            CHECK(contains(warnings, "the tuned " + what + " differs from the cell of edited"));
        for (const std::string name : {"plain", "unedited"})
            CHECK(!contains(
                succeeds(scratch, format("example-%s -i %s.in", job.c_str(), name.c_str())),
                "tuned"));
    }
    for (const auto& [kind, column] :
         {std::pair{".rhmc", "dH"}, {".rhmc", "S_B"}, {".trace", "trace"}}) {
        const auto of = [&, kind = kind, column = column](const std::string& name) {
            return column_in(scratch, name + kind, column);
        };
        CHECK(of("tuned") == of("plain"));
        const auto is_near = [](double a, double b) { return std::abs(a - b) < 1e-3; };
        CHECK(!std::ranges::equal(of("tuned"), of("unedited"), is_near));
    }

    // In the vacuum the edit makes det O = prod (1.5 p_t^2 + p_s^2 + m^2/4)^8.
    put_run(scratch, "vacuum", 5,
            "discretisation edited\nhop 1.5\n[Configurations]\nsource vacuum");
    double trace = 256;
    for (int k = 0; k < 16; ++k)
        trace -=
            4 /
            (1.5 * lattice_p_squared(momentum({4, 4}, Boundary::antiperiodic, dir_t, k / 4), 0) +
             lattice_p_squared(0, momentum({4, 4}, Boundary::antiperiodic, dir_s, k % 4)) + 0.25);
    succeeds(scratch, "sed -i 's/estimator z4/estimator exact/' vacuum.in");
    succeeds(scratch, "example-trace -i vacuum.in");
    CHECK(relative_error(column_in(scratch, "vacuum.trace", "trace").at(0), trace) < 1e-12);
}

}  // namespace opencusp
