// cusp-trace, as a user runs it.
#include <fcntl.h>
#include <unistd.h>

#include <cmath>
#include <cstdlib>
#include <filesystem>

#include "opencusp/job.h"
#include "opencusp/trace.h"
#include "support/chance.h"
#include "support/check.h"
#include "support/programs.h"
#include "tables/tables.h"

using namespace opencusp;

namespace {

/// The run "t" on the four reference configurations. It ends inside [Configurations].
std::string stored_input() {
    return "[Run name]\nname t\n[Lattice parameters]\nsize 16 8\ng 50\nLm 4\n"
           "[Configurations]\nensemble g50N8\ncnfg_dir \"" +
           std::filesystem::absolute(data_path("")).string() + "\"\n";
}

std::string made_input(const std::string& source) {
    return "[Run name]\nname t\n[Lattice parameters]\nsize 8 5\ng 50\nLm 4\n"
           "[Configurations]\nsource " +
           source + "\n";
}

Outcome run_trace(const Scratch& scratch, const std::string& input, const std::string& options = "",
                  const Launch& launch = {}) {
    put_file(scratch, "t.in", input);
    return run_command(scratch, "cusp-trace -i t.in " + options, launch);
}

Table table_in(const Scratch& scratch, const std::string& kind) {
    return read_table(scratch / ("dat/t." + kind + ".dat"));
}

/// A table of a run that must succeed.
Table result_of(const std::string& input, const std::string& kind, const Launch& launch = {}) {
    const Scratch scratch;
    const Outcome outcome = run_trace(scratch, input, "", launch);
    INFO(outcome.err);
    REQUIRE(outcome.status == 0);
    return table_in(scratch, kind);
}

bool columns_agree(const Table& found, const Table& expected, const std::string& column) {
    const std::vector<double>& x = table_column(found, column);
    const std::vector<double>& y = table_column(expected, column);
    return std::equal(x.begin(), x.end(), y.begin(), y.end(),
                      [](double u, double v) { return std::abs(u - v) <= 1e-11 * std::abs(v); });
}

bool samples_agree(const Table& found, const Table& expected) {
    for (const char* column : {"cnfg", "probe", "a", "b", "estimate"})
        if (!columns_agree(found, expected, column)) return false;
    return true;
}

/// What a short run writes to a terminal.
std::string terminal_output(const std::string& input, const Launch& launch) {
    const int terminal = posix_openpt(O_RDWR | O_NOCTTY);
    REQUIRE((terminal >= 0 && grantpt(terminal) == 0 && unlockpt(terminal) == 0));
    REQUIRE(run_trace(Scratch(), input, format(">%s", ptsname(terminal)), launch).status == 0);
    std::string text;
    for (char c = 0; read(terminal, &c, 1) == 1;) text += c;
    close(terminal);
    return text;
}

TraceParameters parameters_of(const std::string& lines) {
    Input input = parse_input("[Trace]\n" + lines);
    return read_trace(input, 1);
}

double stored_value(std::size_t row, const std::string& column) {
    return reference_value("values.dat", format("g50N8n%zu", row + 1), column);
}

}  // namespace

TEST_CASE("with few probes the default is quick, and its loose solves leave no visible bias") {
    const std::string input =
        stored_input() + "[Random number generator]\nstream 7\n[Trace]\nnsrc 4\n";
    const Scratch loose, tight;
    REQUIRE(run_trace(loose, input + "[Solver]\nres auto\n").status == 0);
    REQUIRE(run_trace(tight, input + "[Solver]\nres 1e-10\n").status == 0);
    const Table trace = table_in(loose, "trace"), controls = table_in(loose, "controls");
    CHECK(header_value(trace, "subtract") == "quick");
    CHECK(header_value(trace, "res") == "auto");
    CHECK(2 * table_column(table_in(loose, "probes"), "iterations")[0] <
          table_column(table_in(tight, "probes"), "iterations")[0]);
    for (int row = 0; row < 4; ++row) {
        const auto change = [&](const Table& table, const char* kind, const char* column) {
            return std::abs(table_column(table, column)[row] -
                            table_column(table_in(tight, kind), column)[row]);
        };
        CHECK(change(trace, "trace", "trace") < 1e-3);  // its error is near 0.05
        for (const char* control : {"C_x", "C_1", "C_sx"})
            CHECK(change(controls, "controls", control) < 1e-3);
    }
    // The same default holds when it is left out, and when -a turns the controls off.
    CHECK(run_trace(loose, input + "controls no\n", "-a").status == 0);
}

TEST_CASE("[Trace] has the documented defaults, and refuses what makes no sense") {
    const auto method_is = [](const std::string& lines, ProbeKind estimator, Subtraction subtract) {
        const TraceMethod method = parameters_of(lines).method;
        return method.estimator == estimator && method.subtract == subtract;
    };
    CHECK(method_is("", ProbeKind::mubq, Subtraction::automatic));
    CHECK(method_is("estimator mubq", ProbeKind::mubq, Subtraction::none));
    CHECK(method_is("subtract free", ProbeKind::mubq, Subtraction::free));
    CHECK(method_is("estimator z2\nsubtract first-order", ProbeKind::z2, Subtraction::first_order));
    CHECK(method_is("operator normal", ProbeKind::mubq, Subtraction::none));

    for (const std::string lines :
         {"estimator mubx", "nsrc 0", "nsrc 1e9", "tolerance 0", "subtract free\noperator normal",
          "nsrc_max 100", "nsrc_max 20\nnsrc 30\ntolerance 1"}) {
        INFO(lines);
        CHECK(contains(error_of(exit_bad_input, [&] { parameters_of(lines); }), "input:2:"));
    }
}

TEST_CASE("the default meets its tolerance, and its two tables agree") {
    const Scratch scratch;
    const std::string input = stored_input() + "[Trace]\ntolerance 0.06\n" + seed_section();
    const Outcome dry = run_trace(scratch, input, "--dry-run");
    CHECK((dry.status == 0 && contains(dry.out, "mubq") && !file_exists(scratch / "dat")));

    const Outcome outcome = run_trace(scratch, input);
    REQUIRE(outcome.status == 0);
    CHECK(contains(outcome.out, "Mean of 4 configurations"));
    const Table traces = table_in(scratch, "trace");
    const Table probes = table_in(scratch, "probes");
    REQUIRE(row_count(traces) == 4);
    std::size_t probe_row = 0;
    Moments deviations;
    for (std::size_t row = 0; row < 4; ++row) {
        const double count = table_column(traces, "nsrc")[row];
        Moments samples;
        while (static_cast<double>(samples.count) < count) {
            const bool could_have_stopped =
                samples.count >= 32 && standard_error(samples) <= 0.06 &&
                std::abs(samples.m3 / samples.m2) / samples.count <= 0.006;
            REQUIRE_FALSE(could_have_stopped);
            const double estimate = table_column(probes, "estimate").at(probe_row++);
            add_sample(samples, estimate);
            add_sample(deviations, estimate - stored_value(row, "trace"));
        }
        CHECK(standard_error(samples) <= 0.06);
        CHECK(relative_error(table_column(traces, "trace")[row], samples.mean) < 1e-13);
        CHECK(relative_error(table_column(traces, "error")[row], standard_error(samples)) < 1e-9);
    }
    CHECK(agrees(sample_mean(deviations), {0}, 0.3));
    CHECK(probe_row == row_count(probes));
}

TEST_CASE("estimator exact gives the reference traces, and the closed form in the vacuum") {
    const std::string exact = "[Trace]\nestimator exact\n";
    const Table ratio = result_of(stored_input() + exact, "trace", {2});
    const Table normal = result_of(stored_input() + exact + "operator normal\n", "trace");
    for (std::size_t row = 0; row < 4; ++row) {
        CHECK(relative_error(table_column(ratio, "trace").at(row), stored_value(row, "trace")) <
              1e-9);
        CHECK(relative_error(table_column(normal, "trace").at(row),
                             stored_value(row, "trace_normal")) < 1e-9);
    }
    CHECK(relative_error(table_column(result_of(made_input("vacuum") + exact, "trace"), "trace")[0],
                         vacuum_trace({8, 5}, make_model({8, 5}, 50, 4))) < 1e-12);
}

TEST_CASE("the tables do not depend on the grid, or on what the groups share") {
    for (const std::string configurations : {"last 1\n", "last 4\n"}) {
        const std::string input =
            made_input("gaussian") + configurations + "[Trace]\ntolerance 0.15\n[Parallel]\n";
        const Table expected = result_of(input, "probes");
        CHECK(samples_agree(result_of(input + "grid 1 2\ngroups 2\n", "probes", {4}), expected));
        CHECK(samples_agree(result_of(input, "probes", {3}), expected));
    }
}

TEST_CASE("-a continues a run, and nothing else touches its results") {
    const Scratch scratch;
    const std::string method = "[Trace]\nestimator z4\nnsrc 3\n";
    REQUIRE(run_trace(scratch, stored_input() + "last 2\n" + method).status == 0);
    CHECK(run_trace(scratch, stored_input() + method).status == exit_bad_input);
    const Outcome changed = run_trace(scratch, stored_input() + method + "subtract free\n", "-a");
    CHECK((changed.status == exit_bad_input && contains(changed.err, "subtract")));
    const Outcome starved =
        run_trace(scratch, stored_input() + method + "[Solver]\nnmx 2\n", "-a", {2});
    CHECK((starved.status == exit_failure && contains(starved.err, "configuration 3")));
    CHECK(row_count(table_in(scratch, "trace")) == 2);

    REQUIRE(run_trace(scratch, stored_input() + method + "[Solver]\nsolver cg\n", "-a").status ==
            0);
    const Table probes = table_in(scratch, "probes");
    CHECK(samples_agree(probes, result_of(stored_input() + method, "probes")));
    CHECK(table_column(probes, "a") == std::vector<double>(12, -1));
}

TEST_CASE("a tolerance that is out of reach, or unsafe, draws a warning") {
    const Scratch scratch;
    const Outcome outcome = run_trace(
        scratch, made_input("gaussian") + "[Trace]\nestimator mubw\ntolerance 1e-6\nnsrc_max 20\n");
    CHECK(outcome.status == 0);
    CHECK(contains(outcome.err, "nsrc_max = 20"));
    CHECK(contains(outcome.err, "outliers"));
    CHECK(table_column(table_in(scratch, "trace"), "nsrc") == std::vector<double>{20});
}

TEST_CASE("on a terminal, one line counts the configurations, or the probes of a single one") {
    const Launch launch{.ranks = GENERATE(0, 2)};
    const std::string several = terminal_output(made_input("gaussian") + "last 3\n", launch);
    CHECK(contains(several, "\rconfiguration 0 of 3"));
    CHECK(!contains(several, "\rprobe"));
    CHECK(contains(several, "\r\033[K    cnfg"));  // wiped before the summary
    CHECK(contains(terminal_output(made_input("gaussian"), launch), "\rprobe 0 of 16"));
}

TEST_CASE("no progress line goes to a file, even from a wrapper under mpirun") {
    const Scratch scratch;
    put_file(scratch, "t.in", made_input("gaussian"));
    const Outcome outcome = run_command(scratch, "sh -c 'cusp-trace -i t.in; exit $?'", {1});
    CHECK((outcome.status == 0 && !contains(outcome.out, "\033[K")));
}

TEST_CASE("tables of format 1 open and resume, with the same probes as then") {
    const Scratch scratch;
    for (const std::string kind : {"trace", "probes"})
        put_file(scratch, "dat/t." + kind + ".dat",
                 read_file(data_path("format-1/measurements/t." + kind + ".dat")));
    const std::string input = stored_input() + "last 3\n[Trace]\nnsrc 3\n";
    REQUIRE(row_count(table_in(scratch, "trace")) == 2);
    REQUIRE(run_trace(scratch, input, "-a").status == 0);
    CHECK(row_count(table_in(scratch, "trace")) == 3);
    const std::string as_then = input + "[Random number generator]\nstream 0\n";
    CHECK(samples_agree(table_in(scratch, "probes"), result_of(as_then, "probes")));
}
