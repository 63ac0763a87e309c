#include <algorithm>
#include <chrono>
#include <csignal>
#include <filesystem>
#include <map>
#include <thread>

#include "opencusp/archive.h"
#include "opencusp/update.h"
#include "support/check.h"
#include "support/programs.h"

namespace opencusp {
namespace {

namespace fs = std::filesystem;

const std::string rhmc = "cusp-rhmc -i a.in";

/// Writes a.in: a 6 x 4 lattice, nth 4 and dtr_cnfg 3, and then `more`.
void put_input(const Scratch& scratch, int ntr, const std::string& more = "", int nth = 4) {
    put_file(scratch, "a.in",
             format("[Lattice parameters]\nsize 6 4\ng 30\nLm 4\n"
                    "[MD trajectories]\nnth %d\nntr %d\ndtr_cnfg 3\n[Run name]\nname a\n%s\n",
                    nth, ntr, more.c_str()));
}

void edit_input(const Scratch& scratch, const std::string& from, const std::string& to) {
    std::string text = read_file(scratch / "a.in");
    put_file(scratch, "a.in", text.replace(text.find(from), from.size(), to));
}

/// Runs a command that must end with this status, and returns its standard error.
std::string expect(int status, const Scratch& scratch, const std::string& command,
                   const Launch& launch = {}) {
    const Outcome outcome = run_command(scratch, command, launch);
    INFO(command << "\n" << outcome.out << outcome.err);
    REQUIRE(outcome.status == status);
    return outcome.err;
}

/// A hash of every file in dat and cnfg, by name.
std::map<std::string, std::size_t> products(const Scratch& scratch) {
    std::map<std::string, std::size_t> files;
    for (const char* const directory : {"dat", "cnfg"})
        for (const auto& entry : fs::directory_iterator(scratch / directory))
            files[entry.path().filename()] = std::hash<std::string>()(read_file(entry.path()));
    return files;
}

std::map<std::string, std::size_t> unbroken_products(int ntr, const std::string& options = "") {
    const Scratch scratch;
    put_input(scratch, ntr);
    expect(0, scratch, rhmc + options);
    return products(scratch);
}

std::vector<double> history(const Scratch& scratch, const std::string& column,
                            const std::string& name = "a") {
    return table_column(read_table(scratch / ("dat/" + name + ".rhmc.dat")), column);
}

int last_trajectory(const Scratch& scratch) {
    return static_cast<int>(history(scratch, "traj").back());
}

std::uintmax_t table_bytes(const Scratch& scratch) {
    const std::string path = scratch / "dat/a.rhmc.dat";
    return file_exists(path) ? fs::file_size(path) : 0;
}

/// Starts or continues the run, and returns once it has added a row.
Process start_running(const Scratch& scratch) {
    const std::uintmax_t before = std::max<std::uintmax_t>(table_bytes(scratch), 600);
    Process process = start_command(scratch, rhmc + " -a");
    wait_until([&] { return table_bytes(scratch) > before; });
    return process;
}

Launch killed_at(int step) {
    return preloading("kill_shim.so", format("KILL_AT=%d", step));
}

}  // namespace

TEST_CASE("a minimal input gives an ensemble, a table and a log, and nothing is overwritten") {
    const Scratch scratch;
    put_input(scratch, 11);
    expect(0, scratch, rhmc);
    const auto files = products(scratch);
    CHECK(files.size() == 4);
    CHECK(list_configurations(MPI_COMM_SELF, scratch / "cnfg", "a") == std::vector{1, 2});
    CHECK(history(scratch, "traj") == std::vector<double>{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11});
    CHECK(contains(read_file(scratch / "log/a.log"), "Trajectory no 11\ndH = "));

    const Lattice lattice = make_lattice(MPI_COMM_SELF, {6, 4});
    const ConfigurationInfo info = inspect_configuration(MPI_COMM_SELF, scratch / "cnfg/an2.h5");
    CHECK(real_attribute(info, "mu") == 0);
    CHECK(integer_attribute(info, "preconditioner") == 1);
    CHECK(bosonic_action(make_model({6, 4}, 30, 4), read_configuration(lattice, info.path)) ==
          history(scratch, "S_B")[9]);

    CHECK(contains(expect(2, scratch, rhmc), "-a"));
    const std::map<std::string, std::pair<std::string, std::string>> changes{
        {"g 30", {"g 30", "g 31"}},
        {"size 6 4", {"size 6 4", "size 4 4"}},
        {"dtr_cnfg 3", {"dtr_cnfg 3", "dtr_cnfg 2"}},
        {"mu 0", {"name a", "name a\n[HMC parameters]\nmu 0.1"}}};
    for (const auto& [named, change] : changes) {
        put_input(scratch, 20);
        edit_input(scratch, change.first, change.second);
        CHECK(contains(expect(2, scratch, rhmc + " -a"), "made with " + named));
    }
    CHECK(products(scratch) == files);
}

TEST_CASE("a run killed at each step of writing a checkpoint resumes to the same bits") {
    const std::string options = GENERATE(as<std::string>(), "", " -rmold");
    const Scratch scratch;
    if (!options.empty()) {  // so that the kills also fall among the removals
        put_input(scratch, 8);
        expect(0, scratch, rhmc);
    }
    put_input(scratch, 26);
    const std::string resume = rhmc + " -a" + options;

    // Each attempt gets one step further from its checkpoint than the last.
    int step = 1;
    while (run_command(scratch, resume, killed_at(step)).status == 128 + SIGKILL) ++step;
    CHECK(step > 10);
    const auto files = products(scratch);
    CHECK(files == unbroken_products(26, options));
    CHECK(files.size() == (options.empty() ? 9 : 3));
}

TEST_CASE("a run killed or stopped at arbitrary moments resumes to the same bits") {
    const Scratch scratch;
    put_input(scratch, 1000000);
    for (std::uint64_t k = 0; k < 5; ++k) {
        const Process process = start_running(scratch);
        std::this_thread::sleep_for(std::chrono::microseconds(random_below({}, k, 20000)));
        send_signal(process, SIGKILL);
        CHECK(wait_for(process).status == 128 + SIGKILL);
    }
    for (const int signal : {SIGTERM, SIGUSR1, 0}) {
        const Process process = start_running(scratch);
        if (signal != 0) send_signal(process, signal);
        if (signal == 0) put_file(scratch, "log/a.end", "");
        CHECK(wait_for(process).status == 0);
    }
    remove_file(scratch / "log/a.end");
    put_input(scratch, 1000000, "time_limit 0.1");
    expect(0, scratch, rhmc + " -a");
    CHECK(products(scratch) == unbroken_products(last_trajectory(scratch)));
}

TEST_CASE("-a mends a cut table, passes over a damaged checkpoint, and guards an orphaned table") {
    const Scratch scratch;
    put_input(scratch, 10);
    expect(0, scratch, rhmc);
    fs::resize_file(scratch / "dat/a.rhmc.dat", table_bytes(scratch) - 20);
    put_input(scratch, 13);
    expect(0, scratch, rhmc + " -a");
    fs::resize_file(scratch / "cnfg/an3.h5", 3000);
    put_input(scratch, 16);
    CHECK(contains(expect(0, scratch, rhmc + " -a"), "an3.h5"));
    CHECK(fs::file_size(scratch / "cnfg/an3.h5.damaged") == 3000);
    remove_file(scratch / "cnfg/an3.h5.damaged");
    CHECK(products(scratch) == unbroken_products(16));

    put_input(scratch, 16, "[Configurations]\ncnfg_dir mistyped");
    CHECK(contains(expect(2, scratch, rhmc + " -a"), "mistyped"));
    CHECK(last_trajectory(scratch) == 16);
}

TEST_CASE("the files of format version 1 open and resume") {
    const Scratch scratch;
    fs::copy(data_path("format-1/rhmc"), scratch.path, fs::copy_options::recursive);
    const std::string old_table = read_file(scratch / "dat/a.rhmc.dat");
    const Lattice lattice = make_lattice(MPI_COMM_SELF, {4, 4});
    const Bosons fields = read_configuration(lattice, scratch / "cnfg/an1.h5");
    CHECK(relative_error(bosonic_action(make_model({4, 4}, 30, 4), fields),
                         history(scratch, "S_B").at(3)) < 1e-13);

    edit_input(scratch, "ntr 5", "ntr 8");
    CHECK(contains(run_command(scratch, rhmc + " -a").out, "continuing after trajectory 5"));
    CHECK(contains(read_file(scratch / "log/a.log"), "keeps its integrator omf2"));
    CHECK(read_file(scratch / "dat/a.rhmc.dat").starts_with(old_table));
    CHECK(history(scratch, "traj") == std::vector<double>{1, 2, 3, 4, 5, 6, 7, 8});

    // Release 1.0.0 itself has finished and measured this run.
    const auto check_as_released = [&](const std::string& name, const std::string& column) {
        const Table released = read_table(data_path("format-1/finished/" + name));
        const Table table = read_table(scratch / ("dat/" + name));
        CHECK(table.header.columns == released.header.columns);
        CHECK(std::ranges::equal(table_column(table, column), table_column(released, column),
                                 [](double a, double b) { return relative_error(a, b) < 1e-7; }));
    };
    check_as_released("a.rhmc.dat", "S_B");
    for (const std::string name : {"a.trace.dat", "a.probes.dat"}) {
        const std::string whole = read_file(data_path("format-1/finished/" + name));
        put_file(scratch, "dat/" + name, whole.substr(0, whole.find("\n2 ") + 1));
    }
    put_file(scratch, "a.in", read_file(scratch / "a.in") + "[Trace]\nnsrc 4\n");
    CHECK(contains(expect(0, scratch, "cusp-trace -i a.in -a"),
                   "no dat/a.controls.dat and dat/a.modes.dat yet"));
    check_as_released("a.trace.dat", "trace");
    check_as_released("a.probes.dat", "estimate");
    CHECK(table_column(read_table(scratch / "dat/a.controls.dat"), "cnfg") ==
          std::vector<double>{2, 3});
    expect(0, scratch, "cusp-analyse -i a.in");
}

TEST_CASE("the action's tolerance falls with the volume, and a continued run keeps its own") {
    const auto default_on = [](Extent size) {
        Input input = parse_input("");
        return read_hmc_parameters(input, size, make_model(size, 50, 4)).action.tolerance;
    };
    CHECK(default_on({16, 8}) == 1e-8);
    CHECK(relative_error(default_on({256, 128}), 1e-4 / (16 * 256 * 128)) < 0.05);

    const Scratch scratch;
    const auto stored = [&](const std::string& file) {
        return real_attribute(inspect_configuration(MPI_COMM_SELF, scratch / file), "tolerance");
    };
    put_input(scratch, 7, "[HMC parameters]\ntolerance 1e-10");
    expect(0, scratch, rhmc);
    put_input(scratch, 10);
    expect(0, scratch, rhmc + " -a");
    CHECK(stored("cnfg/an2.h5") == 1e-10);

    // As a file of release 1.0.0, which has none.
    const Lattice lattice = make_lattice(MPI_COMM_SELF, {6, 4});
    const std::string newest = scratch / "cnfg/an2.h5";
    Attributes attributes = inspect_configuration(MPI_COMM_SELF, newest).attributes;
    attributes.erase("tolerance");
    write_configuration(newest, read_configuration(lattice, newest), attributes);
    put_input(scratch, 13);
    expect(0, scratch, rhmc + " -a");
    CHECK(stored("cnfg/an3.h5") == 1e-8);
    put_input(scratch, 16, "[HMC parameters]\ntolerance 1e-9\nforce_tolerance 0.1");
    expect(0, scratch, rhmc + " -a");
    CHECK(stored("cnfg/an4.h5") == 1e-9);
}

TEST_CASE("a run continues on another number of ranks") {
    const Scratch whole;
    put_input(whole, 10);
    expect(0, whole, rhmc);
    const Scratch parts;
    put_input(parts, 5);
    expect(0, parts, rhmc, {2});
    put_input(parts, 10);
    expect(0, parts, rhmc + " -a", {3});
    CHECK(relative_error(history(parts, "S_B").at(9), history(whole, "S_B").at(9)) < 1e-8);
}

TEST_CASE("replicas are independent runs, and one goes on when another fails") {
    const Scratch scratch;
    put_input(scratch, 7, "[Parallel]\ngroups 2");
    expect(0, scratch, rhmc, {2});
    CHECK(history(scratch, "length", "a-r0") != history(scratch, "length", "a-r1"));
    CHECK(file_exists(scratch / "log/a-r1.log"));

    fs::resize_file(scratch / "cnfg/a-r1n1.h5", 3000);
    put_input(scratch, 10, "[Parallel]\ngroups 2");
    CHECK(contains(expect(2, scratch, rhmc + " -a", {2}), "a-r1n1.h5"));
    CHECK(file_exists(scratch / "cnfg/a-r0n2.h5"));
}

TEST_CASE("-c starts a new stream, and with nth 0 keeps the file's tuning") {
    const Scratch scratch;
    put_input(scratch, 13);
    expect(0, scratch, rhmc);
    put_input(scratch, 6, "", 0);
    edit_input(scratch, "name a", "name b");
    CHECK(expect(0, scratch, rhmc + " -c cnfg/an1.h5").empty());
    for (const double length : history(scratch, "length", "b"))
        for (const double earlier : history(scratch, "length")) CHECK(length != earlier);
    const auto step = [&](const std::string& file) {
        return real_attribute(inspect_configuration(MPI_COMM_SELF, scratch / file), "step");
    };
    CHECK(step("cnfg/bn2.h5") == step("cnfg/an1.h5"));
    CHECK(expect(0, scratch, rhmc + " -a -c cnfg/an1.h5").empty());
    CHECK(contains(expect(0, scratch, rhmc + " -a -c cnfg/an2.h5"), "cnfg/an2.h5 is not used"));
}

TEST_CASE("leaving a given range widens it in thermalisation, and later stops the run") {
    const Scratch thermalising;
    put_input(thermalising, 7, "[HMC parameters]\nrange 0.9 2");
    expect(0, thermalising, rhmc);
    CHECK(contains(read_file(thermalising / "log/a.log"), "Range widened"));

    const Scratch scratch;
    const Lattice lattice = make_lattice(MPI_COMM_SELF, {6, 4});
    write_configuration(scratch / "vacuum.h5", vacuum_configuration(lattice), {});
    put_input(scratch, 9, "[HMC parameters]\nnstep 10\nrange 0.7 1.4", 0);
    const std::string message = expect(1, scratch, rhmc + " -c vacuum.h5");
    CHECK(last_trajectory(scratch) < 9);
    expect(2, scratch, rhmc + " -a");
    const std::size_t advice = message.find("\"range ") + 1;
    edit_input(scratch, "range 0.7 1.4",
               message.substr(advice, message.find('"', advice) - advice));
    expect(0, scratch, rhmc + " -a");
    CHECK(last_trajectory(scratch) == 9);
}

TEST_CASE("with no range given, the run widens its own at any time, and logs that") {
    const Scratch scratch;
    const Lattice lattice = make_lattice(MPI_COMM_SELF, {6, 4});
    write_configuration(scratch / "vacuum.h5", vacuum_configuration(lattice), {});
    put_input(scratch, 9, "[HMC parameters]\nnstep 10", 0);
    edit_input(scratch, "g 30", "g 4");
    expect(0, scratch, rhmc + " -c vacuum.h5");
    CHECK(last_trajectory(scratch) == 9);
    CHECK(contains(read_file(scratch / "log/a.log"), "Range widened"));
}

TEST_CASE("repeated failures stop the run at a checkpoint, with their cause") {
    const Scratch scratch;
    put_input(scratch, 20, "[HMC parameters]\ntau 1000\nnstep 1\ninner_step 20\nmax_failures 4", 0);
    CHECK(contains(expect(1, scratch, rhmc, {2}), "4 in a row have failed: the fields blew up"));
    CHECK(history(scratch, "failed") == std::vector<double>(4, 1));
    put_input(scratch, 6, "", 0);
    expect(0, scratch, rhmc + " -a");
    CHECK(history(scratch, "failed") == std::vector<double>{1, 1, 1, 1, 0, 0});
}

}  // namespace opencusp
