// cusp-scan as a user runs it, on the smallest lattices.
#include <cmath>
#include <csignal>
#include <filesystem>

#include "loops/loops.h"
#include "opencusp/random.h"
#include "support/chance.h"
#include "support/check.h"
#include "support/programs.h"

namespace opencusp {
namespace {

const std::string two_points = "Ns 4\ng 30 100\nerror 0.0025\n";
const std::string scan_command = "cusp-scan -i s.in -a";

void put_scan(const Scratch& scratch, const std::string& scan, const std::string& more = "",
              const std::string& plots = "none") {
    put_file(scratch, "s.in",
             "[Run name]\nname s\n[Lattice parameters]\nsize 4 4\nLm 4\ndiscretisation staggered\n"
             "[Analysis]\nplots " +
                 plots + "\n" + seed_section() + "\n[Scan]\n" + scan + more);
}

Outcome scan_well(const Scratch& scratch, const Launch& launch = {},
                  const std::string& options = "") {
    const Outcome outcome = run_command(scratch, scan_command + options, launch);
    INFO(outcome.out + outcome.err);
    REQUIRE(outcome.status == exit_done);
    return outcome;
}

std::string scan_bytes_of(const Scratch& scratch) {
    return read_file(scratch / "dat/s.scan.dat");
}

std::vector<double> scan_column(const Scratch& scratch, const char* column) {
    return table_column(read_table(scratch / "dat/s.scan.dat"), column);
}

/// The files of the scan of `two_points`, left alone on one rank, by their paths.
const std::map<std::string, std::string>& undisturbed() {
    static const auto files = [] {
        const Scratch scratch;
        put_scan(scratch, two_points);
        scan_well(scratch);
        std::map<std::string, std::string> found;
        for (const auto& entry : std::filesystem::recursive_directory_iterator(scratch.path))
            if (entry.is_regular_file())
                found[entry.path().lexically_relative(scratch.path)] = read_file(entry.path());
        return found;
    }();
    return files;
}

std::vector<double> undisturbed_column(const char* column) {
    return table_column(parse_table(undisturbed().at("dat/s.scan.dat"), "s.scan.dat"), column);
}

/// Without the configurations, which a finished point no longer needs, but for the newest of g =
/// 100.
void copy_undisturbed(const Scratch& scratch) {
    const std::string newest = format("g100n%.0f.h5", undisturbed_column("last")[1]);
    for (const auto& [path, bytes] : undisturbed())
        if (!path.ends_with(".h5") || path.ends_with(newest)) put_file(scratch, path, bytes);
}

}  // namespace

TEST_CASE("a scan reaches its target, and agrees with two loops") {
    REQUIRE(undisturbed_column("g") == std::vector<double>{30, 100});
    for (const double error : undisturbed_column("error")) CHECK(error <= 0.0025);
    const auto at_100 = [&](const char* column) { return undisturbed_column(column)[1]; };
    const Loops loops = loop_coefficients({4, 4}, make_model({4, 4}, 100, 4, "staggered"));
    CHECK(relative_error(at_100("f_loops"), 400 + loops.f1 + loops.f2 / 100) < 1e-14);
    const double count = at_100("last") - at_100("first") + 1;
    CHECK(agrees(chain_mean(at_100("f"), at_100("error"), count, at_100("tau_int")),
                 {at_100("f_loops")}, 0.15));
    CHECK(undisturbed_column("last")[0] > 100);  // so that the other cases meet several ranges
}

TEST_CASE("a scan has the mass of x beside one loop, and string theory's f") {
    const auto at_100 = [&](const char* column) { return undisturbed_column(column)[1]; };
    const Table results =
        parse_table(undisturbed().at("dat/s-staggered-N4-g100.results.dat"), "results");
    const std::size_t row = std::ranges::find(results.labels, "mass_x") - results.labels.begin();
    CHECK(at_100("mass_x") == table_column(results, "value").at(row));
    CHECK(at_100("mass_x_error") == table_column(results, "error").at(row));
    CHECK(at_100("mass_x_loops") == table_column(results, "loops").at(row));
    CHECK(agrees(chain_mean(at_100("mass_x"), at_100("mass_x_error"), at_100("last"), 1),
                 {at_100("mass_x_loops")}, 0.1));
    CHECK(std::abs(at_100("f_string") - continuum_cusp_anomaly(100)) < 1e-5);
    CHECK(
        contains(undisturbed().at("log/s.scan.log"), "the plateau of mass_x is the one row t = 0"));
}

TEST_CASE("the three programs make the same point from its input file") {
    const Scratch scratch;
    put_file(scratch, "p.in", undisturbed().at("dat/s-staggered-N4-g30.in"));
    for (const std::string program : {"cusp-rhmc", "cusp-trace", "cusp-analyse"})
        REQUIRE(run_command(scratch, program + " -i p.in").status == exit_done);
    const std::string results = "dat/s-staggered-N4-g30.results.dat";
    CHECK(read_file(scratch / results) == undisturbed().at(results));
    const Table table = read_table(scratch / results);
    REQUIRE(table.labels[0] == "f");
    CHECK(table_column(table, "value")[0] == undisturbed_column("f")[0]);
    CHECK(table_column(table, "error")[0] == undisturbed_column("error")[0]);
}

TEST_CASE("a scan killed at random steps gives the table of one left alone") {
    const Scratch scratch;
    put_scan(scratch, two_points);
    const RandomStream stream{check_seed(), Purpose::check, 0};
    int kills = 0, status = 0;
    for (;; kills++) {
        const int step = 1 + static_cast<int>(random_uniform(stream, kills) * 600);
        status = run_command(scratch, scan_command,
                             preloading("kill_shim.so", format("KILL_AT=%d", step)))
                     .status;
        if (status != 128 + SIGKILL) break;
    }
    CHECK(status == exit_done);
    CHECK(kills >= 3);
    CHECK(scan_bytes_of(scratch) == undisturbed().at("dat/s.scan.dat"));
}

TEST_CASE("neither a stop, nor other ranks, nor -rmold change the table") {
    const Scratch scratch;
    put_scan(scratch, two_points);
    const Process process = start_command(scratch, scan_command + " -rmold", {.ranks = 2});
    wait_until([&] { return file_exists(scratch / "dat/s-staggered-N4-g30.rhmc.dat"); });
    put_file(scratch, "log/s.end", "");
    const Outcome stopped = wait_for(process);
    CHECK(stopped.status == exit_done);
    CHECK(contains(stopped.out, "s stopped on request"));
    CHECK_FALSE(file_exists(scratch / "log/s.end"));
    CHECK_FALSE(file_exists(scratch / "dat/s.scan.dat"));
    scan_well(scratch, {.ranks = 2}, " -rmold");
    CHECK(scan_bytes_of(scratch) == undisturbed().at("dat/s.scan.dat"));
    CHECK_FALSE(file_exists(scratch / "cnfg/s-staggered-N4-g30n99.h5"));
}

TEST_CASE("two ranks that share a lattice give the same f, up to rounding") {
    const Scratch scratch;
    put_scan(scratch, "g 100\nerror 0.0025\n");
    CHECK(contains(scan_well(scratch, {.ranks = 2}).out, "1 chain at a time"));
    CHECK(std::abs(scan_column(scratch, "f")[0] - undisturbed_column("f")[1]) < 1e-7);
}

TEST_CASE("-a takes a tighter target and new points, and refuses another model") {
    const Scratch scratch;
    copy_undisturbed(scratch);
    const double tighter = 0.9 * scan_column(scratch, "error")[1];
    put_scan(scratch, format("Ns 4\ng 1000 100 30\nerror 1 %.17g 1\n", tighter), "", "svg");
    CHECK(contains(scan_well(scratch).out, "No continuum limit can be claimed beyond one loop"));
    CHECK(scan_column(scratch, "f")[0] == undisturbed_column("f")[0]);
    CHECK(scan_column(scratch, "error")[1] <= tighter);
    CHECK(table_column(read_table(scratch / "dat/s.fits.dat"), "dof") == std::vector<double>{1});
    CHECK(contains(read_file(scratch / "plots/s.staggered-coupling.gp"), "two loops"));
    CHECK(contains(read_file(scratch / "plots/s.staggered-mass.gp"), "one loop, same rows"));
    const double fine_f2 = loop_coefficients({64, 64}, make_model({64, 64}, 30, 4, "staggered")).f2;
    CHECK(contains(read_file(scratch / "plots/s.staggered-f2.dat"),
                   "0.0625 " + number_text(fine_f2).substr(0, 8)));

    const std::string before = scan_bytes_of(scratch);
    CHECK(contains(run_command(scratch, "cusp-scan -i s.in").err, "Continue the scan with -a"));
    put_scan(scratch, two_points, "[MD trajectories]\nnth 60\n");
    const Outcome refused = run_command(scratch, scan_command);
    CHECK(refused.status == exit_bad_input);
    CHECK(contains(refused.err, "has nth 50, but s.in now gives 60"));
    CHECK(scan_bytes_of(scratch) == before);
}

TEST_CASE("one bad point does not lose the others") {
    const Scratch scratch;
    copy_undisturbed(scratch);
    put_scan(scratch, "Ns 4\ng 30 50 100 200\nomit 4 50\nerror 0.0025\n");
    put_file(scratch, "cnfg/s-staggered-N4-g200n1.h5", "no configuration");
    const Outcome outcome = run_command(scratch, scan_command, {.ranks = 2});
    CHECK(outcome.status == exit_failure);
    CHECK(contains(outcome.err, "s-staggered-N4-g200: no result"));
    CHECK(scan_column(scratch, "f") == undisturbed_column("f"));
    CHECK(contains(scan_bytes_of(scratch), "s-staggered-N4-g200 has failed"));
}

TEST_CASE("a chain that never reaches equilibrium gives no result") {
    const Scratch scratch;
    put_scan(scratch, "g 100\nerror 1\nntr_max 100\n",
             "[MD trajectories]\nnth 0\n[HMC parameters]\ntau 1e-4\n");
    const Outcome outcome = run_command(scratch, scan_command);
    CHECK(outcome.status == exit_failure);
    CHECK(contains(outcome.err, "not in equilibrium on configurations 1 to 100"));
    CHECK_FALSE(file_exists(scratch / "dat/s.scan.dat"));
}

TEST_CASE("replicas of both discretisations run to ntr_max, and widen a range that is too narrow") {
    const Scratch scratch;
    put_scan(scratch,
             "g 100\nerror 1e-9\nntr_max 55\nreplicas 2\ndiscretisation wilson staggered\n",
             "[MD trajectories]\nnth 0\n[HMC parameters]\nrange 0.9 1.8\n");
    const Outcome outcome = scan_well(scratch, {.ranks = 3});
    CHECK(contains(outcome.err, "ntr_max came before the target error"));
    CHECK(scan_column(scratch, "discretisation") == std::vector<double>{0, 1});
    CHECK(scan_column(scratch, "last") == std::vector<double>{55, 55});
    CHECK(contains(read_file(scratch / "log/s-wilson-N4-g100-r1.log"), "Range widened"));
}

TEST_CASE("with [Measurements] the scan runs cusp-measure, and takes its weights") {
    const Scratch scratch;
    const std::string sections = "[HMC parameters]\nmu 0.1\n[Measurements]\n";
    put_scan(scratch, "g 100\nerror 1\nreplicas 2\n", sections);
    scan_well(scratch, {.ranks = 2}, " -rmold");
    const Table results = read_table(scratch / "dat/s-staggered-N4-g100.results.dat");
    CHECK(find_parameter(results.header.parameters, "reweighting") == "mu");
    const auto cell = [&](const char* column) { return scan_column(scratch, column).at(0); };
    CHECK(row_count(read_table(scratch / "dat/s-staggered-N4-g100-r1.measure.dat")) ==
          cell("last"));
    CHECK(
        agrees(chain_mean(cell("f"), cell("error"), 100, cell("tau_int")), {cell("f_loops")}, 0.3));
    CHECK(cell("mass_theta") ==
          table_column(results, "value")
              .at(std::ranges::find(results.labels, "mass_theta") - results.labels.begin()));

    const std::string table = scan_bytes_of(scratch);
    scan_well(scratch);
    CHECK(scan_bytes_of(scratch) == table);
    put_scan(scratch, "g 100\nerror 1\nreplicas 2\n", sections + "spectrum no\n");
    CHECK(contains(run_command(scratch, scan_command).err,
                   "has spectrum yes, but s.in now gives no"));
}

TEST_CASE("--dry-run estimates time and disk and writes nothing, and bad input names its line") {
    const Scratch scratch;
    put_scan(scratch, two_points, "[MD trajectories]\nntr 5\n");
    const Outcome outcome = scan_well(scratch, {}, " --dry-run");
    CHECK(contains(outcome.out, "# estimated time: "));
    CHECK(contains(outcome.out, "# estimated disk space: "));
    CHECK(contains(outcome.err, "passes over ntr"));
    const std::vector<std::pair<std::string, std::string>> mistakes{
        {"g 30\n", "\"error\" is missing"},
        {"g 30 30\nerror 1\n", "lists a value twice"},
        {"g 1 2 3\nerror 1 1\n", "one for each of the 3"},
        {two_points + "omit 4 50\n", "no point of the scan"},
        {"g 30\nerror 1\nntr_max 60\n", "ntr_max"},
        {two_points + "[HMC parameters]\nmu 0.1\n", "weights"},
        {two_points + "[Measurements]\nmu 0.1\n", "takes this from [HMC parameters]"},
        {two_points + "[Measurements]\nspectrun no\n", "did you mean"},
        {two_points + "[Trace]\nnscr 2\n", "did you mean"}};
    for (const auto& [scan, message] : mistakes) {
        put_scan(scratch, scan);
        const Outcome refused = run_command(scratch, scan_command);
        CHECK(refused.status == exit_bad_input);
        CHECK(contains(refused.err, "s.in:"));
        CHECK(contains(refused.err, message));
    }
    CHECK_FALSE(file_exists(scratch / "dat"));
}

}  // namespace opencusp
