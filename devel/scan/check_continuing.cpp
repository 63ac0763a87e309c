// cusp-scan -a after the input or the files have changed. Most cases start from a finished scan of
// release 1.1.0: one point at 4x4, Lm = 3 and g = 50, of which only the last configuration is left.
#include <cmath>
#include <filesystem>

#include "loops/loops.h"
#include "support/check.h"
#include "support/programs.h"
#include "tables/tables.h"

namespace opencusp {
namespace {

const std::string old_point = "dat/old-staggered-N4-g50";
using Edits = std::vector<std::pair<std::string, std::string>>;

void copy_old_scan(const Scratch& scratch) {
    std::filesystem::copy(data_path("format-2/scan"), scratch.path,
                          std::filesystem::copy_options::recursive);
}

/// Writes the old input with these texts replaced.
void edit_old_input(const Scratch& scratch, const Edits& edits) {
    std::string text = read_file(data_path("format-2/scan/old.in"));
    for (const auto& [before, after] : edits) text.replace(text.find(before), before.size(), after);
    put_file(scratch, "old.in", text);
}

Outcome continue_old(const Scratch& scratch, const Edits& edits = {}, const Launch& launch = {}) {
    edit_old_input(scratch, edits);
    return run_command(scratch, "cusp-scan -i old.in -a", launch);
}

double old_cell(const Scratch& scratch, const char* column) {
    return table_column(read_table(scratch / "dat/old.scan.dat"), column).at(0);
}

/// The bytes of all that the programs have written, by path.
std::map<std::string, std::string> written_files(const Scratch& scratch) {
    std::map<std::string, std::string> files;
    for (const char* directory : {"dat", "cnfg", "log", "plots"})
        if (file_exists(scratch / directory))
            for (const auto& entry :
                 std::filesystem::recursive_directory_iterator(scratch / directory))
                files[entry.path()] = entry.is_regular_file() ? read_file(entry.path()) : "";
    return files;
}

}  // namespace

TEST_CASE("a scan of release 1.1.0 keeps its values and its columns, and goes on") {
    const Scratch scratch;
    copy_old_scan(scratch);
    const Table before = read_table(scratch / "dat/old.scan.dat");
    REQUIRE(continue_old(scratch).status == exit_done);
    const Table after = read_table(scratch / "dat/old.scan.dat");
    for (std::size_t k = 0; k < before.header.columns.size(); k++) {
        CHECK(after.header.columns[k] == before.header.columns[k]);
        CHECK(std::abs(after.values[k][0] - before.values[k][0]) < 1e-9);
    }
    REQUIRE(continue_old(scratch, {{"error 1", "error 0.007"}}).status == exit_done);
    CHECK(old_cell(scratch, "last") > 100);
    CHECK(old_cell(scratch, "error") <= 0.007);
}

TEST_CASE("what a point must keep is read from its data, and a refusal changes no file") {
    const Scratch scratch;
    copy_old_scan(scratch);
    const auto is_refused = [&](const Edits& edits, const std::string& message) {
        const auto before = written_files(scratch);
        const Outcome outcome = continue_old(scratch, edits);
        INFO(outcome.err);
        CHECK(outcome.status == exit_bad_input);
        CHECK(contains(outcome.err, message));
        CHECK((written_files(scratch) == before));
    };
    const auto adding = [](const std::string& text) {
        return Edits{{"[Scan]", text + "\n[Scan]"}};
    };
    remove_file(scratch / old_point + ".in");
    is_refused({{"Lm 3", "Lm 4"}, {"g 50", "g 60"}}, "old.scan.dat has Lm 3");
    remove_file(scratch / "dat/old.scan.dat");
    is_refused({{"Lm 3", "Lm 4"}}, "Lm");
    is_refused({{"size 4 4", "size 8 4"}}, "size");
    is_refused(adding("[Random number generator]\nseed 7"), "has seed 1, but old.in now gives 7");
    is_refused({{"nsrc 2", "nsrc 2\ntolerance 1"}}, "tolerance");
    is_refused(adding("[HMC parameters]\nintegrator omf4"), "has integrator omf2");
    is_refused({{"error 1", "error 1\nreplicas 2"}}, "replicas 2");
    is_refused(adding("[Measurements]"), "g50n1.h5 is gone");
    CHECK(continue_old(scratch).status == exit_done);
}

TEST_CASE("the couplings reach the points and the headers, and -a cannot change them") {
    const Scratch scratch;
    const auto with = [](const std::string& couplings) {
        return Edits{{"discretisation staggered", couplings},
                     {"g 50", "g 200\ndiscretisation improved"}};
    };
    REQUIRE(continue_old(scratch, with("counterterms 0.1 0 0.5 0")).status == exit_done);
    const std::string point = "dat/old-improved-N4-g200";
    CHECK(contains(read_file(scratch / point + ".in"), "counterterms    0.1 0 0.5 0"));
    for (const std::string& table :
         {point + ".rhmc", point + ".trace", std::string("dat/old.scan")})
        CHECK(contains(read_file(scratch / table + ".dat"), "\n# counterterms = 0.1 0 0.5 0\n"));
    Model model = make_model({4, 4}, 200, 3, "improved");
    set_coupling(model, "counterterms", {0.1, 0, 0.5, 0});
    CHECK(relative_error(old_cell(scratch, "f_loops"),
                         two_loop_cusp_anomaly(loop_coefficients({4, 4}, model), 200)) < 1e-14);

    for (const std::string& gone :
         {std::string("nothing"), point + ".in", std::string("dat/old.scan.dat")}) {
        remove_file(scratch / gone);
        const auto before = written_files(scratch);
        const Outcome refused = continue_old(scratch, with(""));
        CHECK(refused.status == exit_bad_input);
        CHECK(contains(refused.err, "counterterms 0.1 0 0.5 0"));
        CHECK((written_files(scratch) == before));
    }
}

TEST_CASE("first can be raised and lowered again, but a cut for a drift stays") {
    const Scratch scratch;
    copy_old_scan(scratch);
    REQUIRE(continue_old(scratch, {{"plots none", "plots none\nfirst 11"}}).status == exit_done);
    CHECK(old_cell(scratch, "first") == 11);
    CHECK_FALSE(contains(continue_old(scratch).err, "equilibrium"));
    CHECK(old_cell(scratch, "first") == 1);
    CHECK(old_cell(scratch, "last") == 110);

    std::string text = read_file(scratch / old_point + ".in");
    text.insert(text.find("\nreweight"), "0  # the earlier configurations were not in equilibrium");
    put_file(scratch, old_point + ".in", text);
    for (int job = 0; job < 2; job++) {
        CHECK(contains(continue_old(scratch).err, "configurations 1 to 9 are left out"));
        CHECK(old_cell(scratch, "first") == 10);
        remove_file(scratch / old_point + ".in");
    }
}

TEST_CASE("a write that fails leaves the results of the scan and of cusp-analyse as they were") {
    const Scratch scratch;
    copy_old_scan(scratch);
    const std::string table = read_file(scratch / "dat/old.scan.dat");
    const Launch small_files = preloading("odd_disk.so", "LONGEST_FILE=10240");
    const Outcome outcome = continue_old(scratch, {{"error 1", "error 0.002"}}, small_files);
    CHECK(outcome.status == exit_failure);
    CHECK(contains(outcome.err, "left as they were"));
    CHECK(read_file(scratch / "dat/old.scan.dat") == table);

    // The table of results would fit, but the export does not.
    const auto before = written_files(scratch);
    CHECK(run_command(scratch, "cusp-analyse -i " + old_point + ".in", small_files).status ==
          exit_failure);
    CHECK((written_files(scratch) == before));
}

TEST_CASE("no error is below the rounding of f, and no target may be") {
    const Scratch scratch;
    const Outcome refused = continue_old(scratch, {{"g 50", "g 3e10"}, {"error 1", "error 1e-5"}});
    CHECK(refused.status == exit_bad_input);
    CHECK(contains(refused.err, "rounding"));
    CHECK(contains(continue_old(scratch, {{"g 50", "g 3e10"}}).err, "that of rounding"));
    const double f = old_cell(scratch, "f"), error = old_cell(scratch, "error");
    CHECK(error >= std::nextafter(f, 2 * f) - f);
    CHECK(error < 2e-4);
    CHECK(std::abs(f - old_cell(scratch, "f_loops")) < 2 * error);

    std::string rows = "# cnfg x\n";
    for (int k = 1; k <= 400; k++) rows += format("%d %.17g\n", k, 1e15 + std::sin(k * k));
    put_file(scratch, "x.dat", rows);
    const Outcome column = run_command(scratch, "cusp-analyse --table x.dat --column x");
    CHECK(contains(column.err, "that of rounding"));
    CHECK(table_column(parse_table(column.out, "out"), "error").at(0) >= 0.125);
}

TEST_CASE("a section that is not acted on is named") {
    const Scratch scratch;
    copy_old_scan(scratch);
    CHECK(contains(continue_old(scratch, {{"[Scan]", "[Study]\n[Scan]"}}).err,
                   "passes over [Study]"));
    const std::string point = read_file(scratch / old_point + ".in");
    put_file(scratch, "p.in", point + "g 50 100\n[Measurements]\n");
    const Outcome outcome = run_command(scratch, "cusp-analyse -i p.in");
    CHECK(contains(outcome.err, "Run cusp-measure, which acts on [Measurements]"));
    CHECK(contains(outcome.err, "passes over [Scan]"));
}

}  // namespace opencusp
