#include <unistd.h>

#include <cmath>
#include <filesystem>

#include "archive/hdf5_file.h"
#include "support/check.h"
#include "support/programs.h"

using namespace opencusp;

namespace {

/// A different number for each field of each site, that float32 holds exactly.
double label(std::int64_t site, int k) {
    return 1 + 0.25 * static_cast<double>(site * boson_width + k);
}

Bosons labelled_fields(const Lattice& lattice) {
    Bosons fields = make_bosons(lattice);
    for (std::int64_t n = 0; n < lattice.local_volume; ++n)
        for (int k = 0; k < boson_width; ++k) fields.site(n)[k] = label(global_site(lattice, n), k);
    return fields;
}

/// A file as another program would write it. By default it holds `labelled_fields` on 5 x 4.
struct Foreign {
    std::vector<hsize_t> shape{5, 4, 25};
    hid_t type = H5T_IEEE_F64LE;
    bool compressed = false;
    std::map<int, double> changes{};
    Attributes attributes{};
    const char* dataset = "fields";
};

void write_foreign(const std::string& path, const Foreign& foreign) {
    on_root(MPI_COMM_WORLD, [&] {
        const Handle space =
            owned(H5Screate_simple(foreign.shape.size(), foreign.shape.data(), nullptr));
        std::vector<double> values(H5Sget_simple_extent_npoints(space));
        for (int k = 0; k < std::ssize(values); ++k) values[k] = label(0, k);
        for (const auto& [k, value] : foreign.changes) values[k] = value;
        const Handle creation = owned(H5Pcreate(H5P_DATASET_CREATE));
        if (foreign.compressed) {
            checked(H5Pset_chunk(creation, 3, std::array<hsize_t, 3>{2, 3, 7}.data()));
            checked(H5Pset_shuffle(creation));
            checked(H5Pset_deflate(creation, 4));
        }
        const Handle file = owned(H5Fcreate(path.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, H5P_DEFAULT));
        write_attributes(file, foreign.attributes);
        const Handle data = owned(H5Dcreate2(file, foreign.dataset, foreign.type, space,
                                             H5P_DEFAULT, creation, H5P_DEFAULT));
        checked(H5Dwrite(data, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, values.data()));
    });
}

}  // namespace

TEST_CASE("a file has the same bytes from every grid, and reads back on every grid", "[mpi]") {
    const Extent size = GENERATE(Extent{5, 4}, Extent{43, 301});  // one slab, and three
    const Scratch scratch;
    const Attributes attributes{{"g", 0.1},
                                {"seed", INT64_MAX},
                                {"kind", "OMF4"},
                                {"none", ""},
                                {"list", std::vector{1.0 / 3, 1e-300}},
                                {"empty", std::vector<double>()}};
    const std::string alone = scratch / "alone.h5";
    on_root(MPI_COMM_WORLD, [&] {
        const Lattice lattice = make_lattice(MPI_COMM_SELF, size);
        write_configuration(alone, labelled_fields(lattice), attributes);
    });
    for (const Layout& layout : all_grids(size)) {
        const Lattice lattice = make_lattice(MPI_COMM_WORLD, size, layout);
        const Bosons fields = labelled_fields(lattice);
        write_configuration(scratch / "shared.h5", fields, attributes);
        CHECK((read_file(scratch / "shared.h5") == read_file(alone)));
        CHECK((read_configuration(lattice, alone, attributes).data == fields.data));
    }
    ConfigurationInfo info = inspect_configuration(MPI_COMM_WORLD, alone);
    CHECK(info.size == size);
    CHECK(info.has_checksum);
    CHECK(integer_attribute(info, "format_version") == 1);
    CHECK(
        contains(error_of(exit_bad_input, [&] { integer_attribute(info, "g"); }), "whole number"));
    info.attributes.erase("format_version");
    CHECK((info.attributes == attributes));
}

TEST_CASE("a file holds no time of day") {
    const Scratch scratch;
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, {5, 4});
    write_configuration(scratch / "a.h5", labelled_fields(lattice), {});
    sleep(1);  // HDF5's time stamps count seconds
    write_configuration(scratch / "b.h5", labelled_fields(lattice), {});
    CHECK((read_file(scratch / "a.h5") == read_file(scratch / "b.h5")));
}

TEST_CASE("other float types, byte orders and compressions are read", "[mpi]") {
    const Scratch scratch;
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, {5, 4});
    for (const hid_t type : {H5T_IEEE_F32LE, H5T_IEEE_F32BE, H5T_IEEE_F64BE, H5T_NATIVE_LDOUBLE})
        for (const bool compressed : {false, true}) {
            write_foreign(scratch / "a.h5", {.type = type, .compressed = compressed});
            CHECK(read_configuration(lattice, scratch / "a.h5", {{"g", 5.0}}).data ==
                  labelled_fields(lattice).data);
        }

    Bosons rounded = read_configuration(lattice, data_path("smalln1.h5"));
    for (double& value : rounded.data) value = std::nearbyint(16 * value) / 16;
    const std::string from_h5py = source_path("devel/archive/small-float16-lzf.h5");
    CHECK(read_configuration(lattice, from_h5py, {{"g", 0.1}}).data == rounded.data);
    CHECK(text_attribute(inspect_configuration(MPI_COMM_WORLD, from_h5py), "note") == "from h5py");

    const Bosons packed =
        read_configuration(lattice, source_path("devel/archive/small-scaleoffset-lzf.h5"));
    CHECK(std::ranges::equal(packed.data, rounded.data,
                             [](double a, double b) { return std::abs(a - b) < 1e-12; }));
}

TEST_CASE("a boolean attribute, as h5py writes it, is read as a number") {
    const Scratch scratch;
    const std::string path = scratch / "a.h5";
    write_foreign(path, {});
    {
        const std::array<signed char, 2> values{0, 1};
        const Handle type = owned(H5Tenum_create(H5T_NATIVE_SCHAR));
        checked(H5Tenum_insert(type, "FALSE", values.data()));
        checked(H5Tenum_insert(type, "TRUE", &values[1]));
        const Handle file = owned(H5Fopen(path.c_str(), H5F_ACC_RDWR, H5P_DEFAULT));
        const Handle space = owned(H5Screate(H5S_SCALAR));
        checked(H5Awrite(owned(H5Acreate2(file, "flag", type, space, H5P_DEFAULT, H5P_DEFAULT)),
                         type, &values[1]));
    }
    CHECK(integer_attribute(inspect_configuration(MPI_COMM_WORLD, path), "flag") == 1);
}

TEST_CASE("a file that does not fit is refused on all ranks, with the cause", "[mpi]") {
    const Scratch scratch;
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, {5, 4});
    const std::string path = scratch / "a.h5";
    const auto refusal = [&] {
        return error_of(exit_bad_input, [&] { read_configuration(lattice, path, {{"g", 50.0}}); });
    };
    CHECK(contains(refusal(), "a.h5: No such file"));

    std::map<int, double> no_z;
    for (int M = 0; M < 6; ++M) no_z[(3 * 4 + 2) * boson_width + field_z + M] = 0;
    const std::vector<std::pair<Foreign, std::string>> cases{
        {{.shape = {4, 5, 25}}, "(4, 5, 25), but (Nt, Ns, 25) = (5, 4, 25) is expected; t and s"},
        {{.shape = {25, 4, 5}}, "(25, 4, 5), but (Nt, Ns, 25) = (5, 4, 25) is expected; it seems"},
        {{.shape = {5, 4, 24}}, "(5, 4, 24), but"},
        {{.shape = {500}}, "(500), but"},
        {{.type = H5T_STD_I32LE}, "floating-point"},
        {{.changes = no_z}, "z = 0 at site (t, s) = (3, 2)"},
        {{.changes = {{499, NAN}}}, "phi_16 is NaN at site (t, s) = (4, 3)"},
        {{.changes = {{26, -INFINITY}}}, "Im x is infinite at site (t, s) = (0, 1)"},
        {{.attributes = {{"g", 50.001}}}, "made with g = 50.001, but the input has g = 50"},
        {{.attributes = {{"format_version", std::int64_t{2}}}},
         "lacks the attribute discretisation"},
        {{.attributes = {{"format_version", std::int64_t{4}}}}, "format_version 4, but this"},
        {{.dataset = "Fields"}, "no dataset /fields"}};
    for (const auto& [foreign, cause] : cases) {
        write_foreign(path, foreign);
        const std::string message = refusal();
        INFO(message);
        CHECK(message.starts_with(path));
        CHECK(contains(message, cause));
    }
}

TEST_CASE("damage anywhere in a file is noticed, or changes nothing") {
    const Scratch scratch;
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, {5, 4});
    write_configuration(scratch / "a.h5", labelled_fields(lattice),
                        {{"g", 50.0}, {"kind", "OMF4"}});
    const std::string whole = read_file(scratch / "a.h5");
    const std::string description = describe_configuration(scratch / "a.h5");
    const auto refusal = [&](const std::string& bytes) {
        put_file(scratch, "a.h5", bytes);
        return error_of(exit_bad_input, [&] {
            if (read_configuration(lattice, scratch / "a.h5").data !=
                    labelled_fields(lattice).data ||
                describe_configuration(scratch / "a.h5") != description)
                FAIL("the damage went unnoticed");
        });
    };
    CHECK(contains(refusal("just text"), "not an HDF5 file"));
    for (const std::size_t length :
         {std::size_t{0}, std::size_t{100}, whole.size() / 2, whole.size() - 1})
        CHECK(contains(refusal(whole.substr(0, length)), "truncated"));
    std::size_t noticed = 0;
    for (std::size_t at = 0; at < whole.size(); at += 7) {
        std::string bytes = whole;
        bytes[at] = static_cast<char>(bytes[at] ^ 1 << at % 8);
        noticed += !refusal(bytes).empty();
    }
    CHECK(noticed > sizeof(double) * boson_width * lattice.volume / 7);
}

TEST_CASE("a write that fails leaves the old file", "[mpi]") {
    const Scratch scratch;
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, {5, 4});
    const std::string path = scratch / "a.h5";
    Bosons fields = labelled_fields(lattice);
    write_configuration(path, fields, {});
    const auto failure = [&](const std::string& target) {
        return error_of(exit_failure, [&] { write_configuration(target, fields, {}); });
    };
    CHECK(contains(failure(scratch / "absent/a.h5"), "absent/a.h5: No such file"));
    on_root(MPI_COMM_WORLD, [&] { std::filesystem::create_symlink("/dev/full", path + ".tmp"); });
    CHECK(contains(failure(path), "a.h5: No space left"));
    fields.data.back() = NAN;
    CHECK(contains(failure(path), "phi_16 is NaN"));
    CHECK(!file_exists(path + ".tmp"));
    CHECK(read_configuration(lattice, path).data == labelled_fields(lattice).data);
}

TEST_CASE("an ensemble's files are told from those with similar names", "[mpi]") {
    const Scratch scratch;
    on_root(MPI_COMM_WORLD, [&] {
        for (const char* name : {"runn10.h5", "runn2.h5", "runn3.h5.tmp", "runn04.h5", "runn0.h5",
                                 "runn.h5", "runn5n6.h5", "run-r0n7.h5", "runn99999999999.h5"})
            put_file(scratch, name, "");
    });
    CHECK(list_configurations(MPI_COMM_WORLD, scratch.path, "run") == std::vector{2, 10});
    CHECK(list_configurations(MPI_COMM_WORLD, scratch / "absent", "run").empty());
}

TEST_CASE("cusp-cnfg describes the good files and names the bad ones") {
    const Scratch scratch;
    put_file(scratch, "good.h5", read_file(data_path("g50N8n1.h5")));
    put_file(scratch, "cut.h5", read_file(data_path("g50N8n1.h5")).substr(0, 9000));
    const Outcome good = run_command(scratch, "cusp-cnfg good.h5");
    CHECK(good.status == 0);
    CHECK(contains(good.out, " 16 8\n"));
    const Outcome mixed = run_command(scratch, "cusp-cnfg cut.h5 good.h5");
    CHECK(mixed.status == 2);
    CHECK(mixed.out == good.out);
    CHECK(mixed.err == "cusp-cnfg: cut.h5 is truncated or corrupt: it ends before its data do\n");
}
