// The programs keep the two discretisations apart.
#include "job/project.h"
#include "opencusp/archive.h"

using namespace opencusp;

TEST_CASE("files and tables of the other discretisation are refused, and stay as they are") {
    const std::string made = GENERATE("wilson", "staggered");
    const std::string asked = made == "wilson" ? "staggered" : "wilson";
    const Scratch scratch;
    put_run(scratch, "a", 4, "discretisation " + made);
    for (const std::string program : {"rhmc", "trace", "measure"})
        succeeds(scratch, "cusp-" + program + " -i a.in");
    const ConfigurationInfo info = inspect_configuration(MPI_COMM_SELF, scratch / "cnfg/an1.h5");
    CHECK(integer_attribute(info, "format_version") == (made == "wilson" ? 1 : 2));

    const Files before = data_files(scratch);
    put_run(scratch, "a", 5, "discretization " + asked);
    put_run(scratch, "b", 5, "discretisation " + asked + "\n[Configurations]\nensemble a");
    put_run(scratch, "c", 5, "discretisation " + asked);
    const std::string cause =
        " was made with discretisation " + made + ", but the input has " + asked;
    const auto check_refusal = [&](const std::string& command, const std::string& file) {
        CAPTURE(command);
        CHECK(contains(is_refused(scratch, command), file + cause));
    };
    check_refusal("cusp-rhmc -i a.in -a", "cnfg/an2.h5");
    check_refusal("cusp-trace -i a.in -a", "dat/a.trace.dat");
    check_refusal("cusp-measure -i a.in -a", "dat/a.measure.dat");
    check_refusal("cusp-analyse -i a.in", ".dat");
    check_refusal("cusp-trace -i b.in", "cnfg/an1.h5");
    check_refusal("cusp-measure -i b.in", "cnfg/an1.h5");
    check_refusal("cusp-rhmc -i c.in -c cnfg/an1.h5", "cnfg/an1.h5");
    move_file(scratch, "cnfg", "tape");
    check_refusal("cusp-rhmc -i a.in -a", "dat/a.rhmc.dat");
    std::filesystem::remove(scratch / "cnfg");
    move_file(scratch, "tape", "cnfg");
    Files after = data_files(scratch);
    std::erase_if(after, [](const auto& file) { return file.first.starts_with("dat/b."); });
    CHECK((after == before));
}

TEST_CASE("a replica of the other discretisation is refused") {
    const Scratch scratch;
    put_run(scratch, "a-r0", 4);
    put_run(scratch, "a-r1", 4, "discretisation staggered");
    put_run(scratch, "a", 4);
    for (const std::string name : {"a-r0", "a-r1"})
        succeeds(scratch, "cusp-rhmc -i " + name + ".in");
    CHECK(contains(is_refused(scratch, "cusp-analyse -i a.in"),
                   "a-r1.rhmc.dat was made with discretisation staggered"));
    CHECK(contains(is_refused(scratch, "cusp-trace -i a.in"),
                   "a-r1n1.h5 was made with discretisation staggered"));
}

TEST_CASE("every program refuses r with staggered") {
    const Scratch scratch;
    put_run(scratch, "a", 4, "discretisation staggered\nr 1");
    for (const std::string program : {"rhmc", "trace", "measure", "analyse", "study"})
        CHECK(contains(is_refused(scratch, "cusp-" + program + " -i a.in"),
                       "a.in:17: r is the Wilson parameter"));
}

TEST_CASE("a configuration on which O is undefined is refused, with its name and the place") {
    const Scratch scratch;
    const Lattice lattice = make_lattice(MPI_COMM_SELF, {4, 4});
    Bosons fields = vacuum_configuration(lattice);
    fields.site(2, 1)[field_z + 5] = -1;
    make_directory(scratch / "cnfg");
    write_configuration(scratch / "cnfg/an1.h5", fields,
                        {{"discretisation", std::string("staggered")}});
    put_run(scratch, "a", 4, "discretisation staggered\n[Parallel]\ngroups 1");
    put_run(scratch, "b", 4, "discretisation staggered");
    for (const auto& [command, ranks] : {std::pair{"cusp-trace -i a.in", 2},
                                         {"cusp-measure -i a.in", 0},
                                         {"cusp-rhmc -i b.in -c cnfg/an1.h5", 0}}) {
        const std::string message = is_refused(scratch, command, {.ranks = ranks});
        CHECK(contains(message, "the staggered operator is undefined on cnfg/an1.h5"));
        CHECK(contains(message, "in the cell (t, s) = ("));
    }
    CHECK(!file_exists(scratch / "dat/b.checkpoint.h5"));
}
