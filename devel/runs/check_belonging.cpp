// What belongs to a run, through the real programs.
#include <algorithm>
#include <csignal>

#include "job/project.h"
#include "opencusp/archive.h"
#include "support/mutate.h"

using namespace opencusp;

namespace {

using Values = std::vector<double>;

const std::string other_seed = "[Random number generator]\nseed 2";
const std::string into_e = "[Configurations]\nensemble e";

void make_run(const Scratch& scratch, const std::string& name, int ntr,
              const std::string& more = "") {
    put_run(scratch, name, ntr, more);
    succeeds(scratch, "cusp-rhmc -i " + name + ".in");
}

/// Keeps the fields of a file and nothing else, as another program would write them.
void import_fields(const Scratch& scratch, const std::string& from, const std::string& to) {
    const Lattice lattice = make_lattice(MPI_COMM_SELF, {4, 4});
    write_configuration(scratch / to, read_configuration(lattice, scratch / from), {});
}

bool share_a_value(const Values& a, const Values& b) {
    return std::ranges::find_first_of(a, b) != a.end();
}

}  // namespace

TEST_CASE("files and tables name one chain, and each row the fields that it measured") {
    const Scratch scratch;
    make_run(scratch, "a", 4);
    CHECK(succeeds(scratch, "cusp-trace -i a.in").empty());
    succeeds(scratch, "cusp-measure -i a.in");
    const std::string described = run_command(scratch, "cusp-cnfg cnfg/an2.h5").out;
    const std::string chain = stated_in(scratch, "a.rhmc", "chain");
    CHECK(chain.size() == 12);
    CHECK(contains(described, chain));
    const Values fields = column_in(scratch, "a.trace", "fields");
    CHECK(fields.at(0) != fields.at(1));
    CHECK(contains(described, number_text(fields.at(1))));
    for (const char* table : {"a.rhmc", "a.trace", "a.probes", "a.measure", "a.correlators"}) {
        CHECK(stated_in(scratch, table, "chain") == chain);
        CHECK(column_in(scratch, table, "fields").back() == fields.at(1));
    }

    import_fields(scratch, "cnfg/an2.h5", "cnfg/bn1.h5");
    put_run(scratch, "b", 4);
    succeeds(scratch, "cusp-trace -i b.in", {.ranks = 2});
    CHECK(stated_in(scratch, "b.trace", "chain") == "none");
    CHECK(column_in(scratch, "b.trace", "fields") == Values{fields.at(1)});
    import_fields(scratch, "cnfg/an1.h5", "cnfg/bn1.h5");
    CHECK(contains(is_refused(scratch, "cusp-trace -i b.in -a"), "cnfg/bn1.h5 is not the one"));
}

TEST_CASE("one job at a time generates an ensemble, and a killed one leaves no lock") {
    const Scratch scratch;
    put_run(scratch, "a", 1'000'000, into_e);
    put_file(scratch, "a.in", replaced(read_file(scratch / "a.in"), "nth 2", "nth 1000000"));
    put_run(scratch, "b", 3, into_e);
    const Process first = start_command(scratch, "cusp-rhmc -i a.in");
    wait_until([&] { return file_exists(scratch / "dat/a.checkpoint.h5"); });
    send_signal(first, SIGSTOP);
    CHECK(contains(ends_with_status(1, scratch, "cusp-rhmc -i b.in -a"),
                   "the ensemble e in cnfg is locked"));
    send_signal(first, SIGKILL);
    wait_for(first);
    succeeds(scratch, "cusp-rhmc -i b.in -a");
    CHECK(contains(is_refused(scratch, "cusp-rhmc -i a.in -a"), "cnfg/en1.h5"));
}

TEST_CASE("cusp-analyse says why it passes over the history of another ensemble") {
    const Scratch scratch;
    make_run(scratch, "a", 5);
    make_run(scratch, "b", 5);
    put_run(scratch, "b", 5, "[Configurations]\nensemble a");
    remove_file(scratch / "dat/a.rhmc.dat");
    succeeds(scratch, "cusp-trace -i b.in");
    CHECK(contains(succeeds(scratch, "cusp-analyse -i b.in"),
                   "dat/b.rhmc.dat is of another ensemble than was measured"));
}

TEST_CASE("a run neither takes over the ensemble of another, nor removes its files") {
    const Scratch scratch;
    make_run(scratch, "a", 5);
    make_run(scratch, "c", 3);
    const Files before = data_files(scratch);
    put_run(scratch, "b", 9, "[Configurations]\nensemble a");
    CHECK(contains(is_refused(scratch, "cusp-rhmc -i b.in -a -rmold"), "the run a wrote it"));
    CHECK((data_files(scratch) == before));

    move_file(scratch, "cnfg/cn1.h5", "cnfg/an1.h5");
    put_run(scratch, "a", 7);
    CHECK(contains(succeeds(scratch, "cusp-rhmc -i a.in -a -rmold"), "leaves cnfg/an1.h5 alone"));
    CHECK(list_configurations(MPI_COMM_SELF, scratch / "cnfg", "a") == std::vector{1, 5});
    CHECK(contains(succeeds(scratch, "cusp-trace -i a.in"), "mixes chains"));
}

TEST_CASE("-a does not make archived configurations again, and needs only the newest") {
    const Scratch scratch;
    make_run(scratch, "a", 6);
    put_run(scratch, "a", 7);
    for (const std::string file : {"an3.h5", "an4.h5"})
        move_file(scratch, "cnfg/" + file, "tape/" + file);
    const Files before = data_files(scratch);
    CHECK(contains(is_refused(scratch, "cusp-rhmc -i a.in -a"), "cnfg/an4.h5 is not there"));
    CHECK((data_files(scratch) == before));

    move_file(scratch, "tape/an4.h5", "cnfg/an4.h5");
    CHECK(succeeds(scratch, "cusp-rhmc -i a.in -a").empty());
    CHECK(list_configurations(MPI_COMM_SELF, scratch / "cnfg", "a") == std::vector{1, 2, 4, 5});
    CHECK(contains(succeeds(scratch, "cusp-trace -i a.in"), "a gap between 2 and 4"));
}

TEST_CASE("tables are not continued on an ensemble that was made again") {
    const std::string measure = GENERATE("cusp-trace -i a.in -a", "cusp-measure -i a.in -a");
    const Scratch scratch;
    make_run(scratch, "a", 3);
    succeeds(scratch, measure);
    std::filesystem::remove_all(scratch / "cnfg");
    remove_file(scratch / "dat/a.rhmc.dat");
    make_run(scratch, "a", 4, other_seed);
    put_run(scratch, "a", 4);
    CHECK(contains(is_refused(scratch, measure), "cnfg/an1.h5 is not the one that it measured"));
    remove_file(scratch / "cnfg/an1.h5");
    CHECK(contains(is_refused(scratch, measure), "its rows belong to the chain"));
}

TEST_CASE("a table that has lost its companions is neither emptied nor left behind") {
    const Scratch scratch;
    make_run(scratch, "a", 5);
    succeeds(scratch, "cusp-trace -i a.in");
    const Files whole = data_files(scratch);
    move_file(scratch, "dat/a.trace.dat", "tape/a.trace.dat");
    for (const std::string flag : {"", " -a"})
        CHECK(contains(is_refused(scratch, "cusp-trace -i a.in" + flag),
                       "dat/a.trace.dat is missing, but there are rows in dat/a.probes.dat"));
    move_file(scratch, "tape/a.trace.dat", "dat/a.trace.dat");
    CHECK((data_files(scratch) == whole));

    // The rows that are dropped come back, even if the input no longer asks for them.
    const std::string& probes = whole.at("dat/a.probes.dat");
    put_file(scratch, "dat/a.probes.dat", probes.substr(0, probes.find("\n3 ") + 1));
    put_run(scratch, "a", 5, "[Configurations]\nfirst 3");
    CHECK(contains(succeeds(scratch, "cusp-trace -i a.in -a"), "dat/a.probes.dat lacks rows"));
    CHECK((data_files(scratch) == whole));
}

TEST_CASE("files that only look like the ensemble's are named") {
    const Scratch scratch;
    make_run(scratch, "a", 3);
    const std::vector<std::string> misnamed{"An2.h5", "a-r01n1.h5", "a_7.hdf5", "an098.h5",
                                            "an3.h5.gz"};
    for (const std::string& name : misnamed) put_file(scratch, "cnfg/" + name, "");
    for (const std::string name : {"abn1.h5", "a2n1.h5", "an2.h5.tmp"})
        put_file(scratch, "cnfg/" + name, "");
    for (const char* command : {"cusp-trace -i a.in", "cusp-rhmc -i a.in -a"}) {
        const std::string warning = succeeds(scratch, command);
        for (const std::string& name : misnamed) CHECK(contains(warning, "cnfg/" + name));
        for (const char* name : {"abn1", "a2n1", ".tmp"}) CHECK(!contains(warning, name));
    }
}

TEST_CASE("every replica is measured, also behind a gap and beside a trial run") {
    const Scratch scratch;
    put_run(scratch, "a", 3);
    CHECK(contains(is_refused(scratch, "cusp-trace -i a.in -a"), "no configurations"));
    CHECK(data_files(scratch).empty());
    for (const char* name : {"a", "a-r0", "a-r2"}) make_run(scratch, name, 3);
    const std::string warnings = succeeds(scratch, "cusp-trace -i a.in");
    CHECK(contains(warnings, "the replica a-r1 is missing"));
    CHECK(contains(warnings, "beside its replicas a-r0 and a-r2"));
    for (const std::string name : {"a", "a-r0", "a-r2"})
        CHECK(stated_in(scratch, name + ".trace", "chain") ==
              stated_in(scratch, name + ".rhmc", "chain"));
}

TEST_CASE("a run that is renamed to a replica counts once") {
    const Scratch scratch;
    make_run(scratch, "a", 6);
    move_file(scratch, "dat/a.rhmc.dat", "dat/a-r0.rhmc.dat");
    std::filesystem::remove_all(scratch / "cnfg");
    CHECK(!contains(succeeds(scratch, "cusp-analyse -i a.in"), "beside its replicas"));
    CHECK(column_in(scratch, "a.results", "count").at(0) == 4);
}

TEST_CASE("the stride holds when the oldest files are archived") {
    const Scratch scratch;
    make_run(scratch, "a", 12, "[Configurations]\nstep 3");
    put_run(scratch, "a", 12, "[Configurations]\nstep 3\nlast 6");
    succeeds(scratch, "cusp-trace -i a.in");
    for (int k = 1; k <= 4; ++k) remove_file(scratch / format("cnfg/an%d.h5", k));
    put_run(scratch, "a", 12, "[Configurations]\nstep 3");
    CHECK(succeeds(scratch, "cusp-trace -i a.in -a").empty());
    CHECK(column_in(scratch, "a.trace", "cnfg") == Values{1, 4, 7, 10});
    succeeds(scratch, "cusp-measure -i a.in");
    CHECK(column_in(scratch, "a.measure", "cnfg") == Values{7, 10});
}

// A trajectory's length is a random number itself, so any shared one would show.
TEST_CASE("runs that differ in name or parameters share no random numbers, unless asked to") {
    const Scratch scratch;
    make_run(scratch, "a", 4);
    const Values lengths = column_in(scratch, "a.rhmc", "length");
    const auto lengths_after = [&](const std::string& from, const std::string& to) {
        const Scratch elsewhere;
        put_file(elsewhere, "a.in", replaced(read_file(scratch / "a.in"), from, to));
        succeeds(elsewhere, "cusp-rhmc -i a.in");
        return column_in(elsewhere, from == "name a" ? "b.rhmc" : "a.rhmc", "length");
    };
    CHECK(lengths_after("g 50", "g 5e1") == lengths);
    CHECK(!share_a_value(lengths_after("name a", "name b"), lengths));
    CHECK(!share_a_value(lengths_after("g 50", "g 60"), lengths));
    CHECK(!share_a_value(lengths_after("size 4 4", "size 5 4"), lengths));
    CHECK(!share_a_value(lengths_after("nth 2", "nth 3"), lengths));
    CHECK(!share_a_value(lengths_after("Lm 4", "Lm 4\n[HMC parameters]\nnstep 9"), lengths));

    const auto on_stream_of = [&](const std::string& table) {
        return "[Random number generator]\nstream " + stated_in(scratch, table, "stream") + "\n";
    };
    make_run(scratch, "b", 4, on_stream_of("a.rhmc"));
    CHECK(column_in(scratch, "b.rhmc", "fields") == column_in(scratch, "a.rhmc", "fields"));

    succeeds(scratch, "cusp-trace -i a.in");
    const Values samples = column_in(scratch, "a.probes", "estimate");
    put_run(scratch, "c", 4, "[Configurations]\nensemble a");
    put_run(scratch, "d", 4, on_stream_of("a.trace") + "[Configurations]\nensemble a");
    for (const std::string name : {"c", "d"}) succeeds(scratch, "cusp-trace -i " + name + ".in");
    CHECK(!share_a_value(column_in(scratch, "c.probes", "estimate"), samples));
    CHECK(column_in(scratch, "d.probes", "estimate") == samples);
}

TEST_CASE("on fields of no chain, the probes still differ from one coupling to the next") {
    const auto bases_at = [](const std::string& g) {
        const Scratch scratch;
        put_run(scratch, "a", 3, "[Configurations]\nsource vacuum\nlast 4");
        put_file(scratch, "a.in",
                 replaced(replaced(read_file(scratch / "a.in"), "z4", "mubw"), "g 50", g));
        succeeds(scratch, "cusp-trace -i a.in");
        return column_in(scratch, "a.probes", "a");
    };
    CHECK(bases_at("g 50") != bases_at("g 60"));
}

TEST_CASE("time_limit in Slurm's form stops a long run, and lets a short one finish") {
    const Scratch scratch;
    for (const auto& [ntr, limit, said] :
         {std::tuple{3, "1-00:00:00", "3 of 3"}, {1'000'000, "0-0:0:0.2", "was 0.20 s"}}) {
        put_run(scratch, "a", ntr);
        put_file(scratch, "a.in",
                 replaced(read_file(scratch / "a.in"), "name a",
                          format("name a\ntime_limit %s", limit)));
        CHECK(contains(run_command(scratch, "cusp-rhmc -i a.in -a").out, said));
    }
}
