// Opens and reads a file on one rank, and says what is wrong with it.
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <filesystem>

#include "archive/hdf5_file.h"
#include "tables/tables.h"

namespace opencusp {
namespace {

/// Runs HDF5 calls, and turns their failure into bad input that names the file.
void while_reading(const std::string& path, const std::function<void()>& work) {
    const std::optional<Error> error = hdf5_error_from(work);
    if (!error) return;
    if (error->status == exit_bad_input) throw Error(*error);
    const std::string reason = error->what();
    const auto mentions = [&](const char* words) {
        return reason.find(words) != std::string::npos;
    };
    if (mentions("signature not found")) bad_input("%s is not an HDF5 file", path.c_str());
    if (mentions("truncated file") || mentions("addr overflow"))
        bad_input("%s is truncated or corrupt: it ends before its data do", path.c_str());
    if (mentions("version number"))
        bad_input(
            "%s is corrupt, or too new for HDF5 %d.%d (%s). In h5py, save it with libver=\"v110\".",
            path.c_str(), H5_VERS_MAJOR, H5_VERS_MINOR, reason.c_str());
    if (mentions("checksum")) bad_input("%s is corrupt: a checksum does not match", path.c_str());
    bad_input("%s is corrupt or cannot be read: %s", path.c_str(), reason.c_str());
}

void require_readable(const std::string& path) {
    if (access(path.c_str(), R_OK) != 0)
        bad_input("cannot read the configuration %s: %s", path.c_str(), std::strerror(errno));
    if (!std::filesystem::is_regular_file(path)) bad_input("%s is not a file", path.c_str());
    if (std::filesystem::is_empty(path)) bad_input("%s is truncated: it is empty", path.c_str());
}

void require_known_format(const ConfigurationInfo& info) {
    if (!info.attributes.contains("format_version")) return;
    const std::int64_t found = integer_attribute(info, "format_version");
    if (found < 1 || found > newest_format)
        bad_input("%s has format_version %s, but this openCusp reads 1 to %s; use a newer one",
                  info.path.c_str(), attribute_text(found).c_str(),
                  attribute_text(std::int64_t{newest_format}).c_str());
    if (found > 1 && !info.attributes.contains("discretisation"))
        bad_input("%s has format_version %d, but lacks the attribute discretisation",
                  info.path.c_str(), static_cast<int>(found));
    if (found == 1 && discretisation_in(info.attributes) != unnamed_discretisation)
        bad_input("%s has the discretisation %s, but its format_version 1 means %s",
                  info.path.c_str(), discretisation_in(info.attributes).c_str(),
                  unnamed_discretisation);
}

Handle open_dataset(const FieldsReader& reader, const std::string& name, hid_t access) {
    if (checked(H5Lexists(reader.file, name.c_str(), H5P_DEFAULT)) == 0)
        bad_input("%s has no dataset %s", reader.info.path.c_str(), name.c_str());
    return owned(H5Dopen2(reader.file, name.c_str(), access));
}

Extent lattice_size(const FieldsReader& reader) {
    const Handle space = owned(H5Dget_space(reader.dataset));
    std::vector<hsize_t> shape(checked(H5Sget_simple_extent_ndims(space)));
    checked(H5Sget_simple_extent_dims(space, shape.data(), nullptr));
    const auto is_side = [](hsize_t side) { return side >= 4 && side <= longest_side; };
    const Extent size = reader.expected_size;
    const bool is_lattice =
        shape.size() == 3 && is_side(shape[0]) && is_side(shape[1]) && shape[2] == boson_width;
    const Extent found = is_lattice ? Extent{int(shape[0]), int(shape[1])} : Extent{};
    if (is_lattice && (size[dir_t] == 0 || found == size)) return found;

    const auto sides = list_of(shape, [](hsize_t side) { return std::to_string(side); });
    std::string expected = format("(Nt, Ns, 25), with Nt and Ns from 4 to %d,", longest_side);
    if (size[dir_t] > 0) expected = format("(Nt, Ns, 25) = (%d, %d, 25)", size[dir_t], size[dir_s]);
    const char* hint = "";
    if (is_lattice && found == Extent{size[dir_s], size[dir_t]})
        hint = "; t and s seem to be transposed";
    if (shape.size() == 3 && shape[2] != boson_width && std::ranges::count(shape, boson_width) > 0)
        hint = "; it seems to be transposed";
    bad_input("%s: /fields has the shape (%s), but %s is expected%s", reader.info.path.c_str(),
              join(sides, ", ").c_str(), expected.c_str(), hint);
}

void describe_storage(ConfigurationInfo& info, hid_t type, hid_t creation) {
    if (H5Tget_class(type) != H5T_FLOAT)
        bad_input("%s: /fields must hold real floating-point numbers, such as float64",
                  info.path.c_str());
    info.storage = format("float%zu", 8 * H5Tget_size(type));
    if (H5Tget_order(type) == H5T_ORDER_BE) info.storage += ", big-endian";
    bool is_compressed = false;
    for (int k = 0; k < H5Pget_nfilters(creation); ++k) {
        const H5Z_filter_t filter =
            H5Pget_filter2(creation, k, nullptr, nullptr, nullptr, 0, nullptr, nullptr);
        if (H5Zfilter_avail(filter) <= 0)
            bad_input(
                "%s: /fields needs the HDF5 filter %d, which is not installed. Save it with "
                "gzip or without compression.",
                info.path.c_str(), filter);
        info.has_checksum |= filter == H5Z_FILTER_FLETCHER32;
        is_compressed |= filter != H5Z_FILTER_FLETCHER32 && filter != H5Z_FILTER_SHUFFLE;
    }
    if (is_compressed) info.storage += ", compressed";
}

/// A cache for the chunks that one time slice touches, so that none is unpacked again for each
/// slab.
Handle chunk_cache(Extent size, hid_t type, hid_t creation) {
    Handle access = owned(H5Pcreate(H5P_DATASET_ACCESS));
    std::array<hsize_t, 3> chunk{};
    if (H5Pget_layout(creation) == H5D_CHUNKED && H5Pget_chunk(creation, 3, chunk.data()) == 3) {
        const hsize_t numbers =
            chunk[0] * (size[dir_s] + chunk[1] - 1) * (boson_width + chunk[2] - 1);
        checked(H5Pset_chunk_cache(access, 10007, numbers * H5Tget_size(type), 1));
    }
    return access;
}

}  // namespace

FieldsReader open_fields(const std::string& path, Extent expected_size) {
    FieldsReader reader;
    reader.info.path = path;
    reader.expected_size = expected_size;
    while_reading(path, [&] {
        require_readable(path);
        reader.file = owned(H5Fopen(path.c_str(), H5F_ACC_RDONLY, file_access()));
        reader.info.attributes = read_attributes(reader.file);
        require_known_format(reader.info);
        reader.dataset = open_dataset(reader, "/fields", H5P_DEFAULT);
        reader.info.size = lattice_size(reader);
        const Handle type = owned(H5Dget_type(reader.dataset));
        const Handle creation = owned(H5Dget_create_plist(reader.dataset));
        register_lzf_filter(creation);
        describe_storage(reader.info, type, creation);
        reader.dataset = {};  // the cache is set only on a dataset that is not open
        reader.dataset =
            open_dataset(reader, "/fields", chunk_cache(reader.info.size, type, creation));
    });
    return reader;
}

std::vector<double> read_slab(const FieldsReader& reader, Range slab) {
    const Extent size = reader.info.size;
    std::vector<double> values((slab.end - slab.begin) * size[dir_s] * boson_width);
    while_reading(reader.info.path, [&] {
        const SlabSpaces spaces = select_slab(reader.dataset, size, slab);
        checked(H5Dread(reader.dataset, H5T_NATIVE_DOUBLE, spaces.in_memory, spaces.in_file,
                        H5P_DEFAULT, values.data()));
    });
    if (const std::string fault = find_bad_site(size, slab, values); !fault.empty())
        bad_input("%s: %s", reader.info.path.c_str(), fault.c_str());
    return values;
}

std::vector<Complex> read_complex(const FieldsReader& reader, const std::string& dataset,
                                  std::int64_t count) {
    std::vector<Complex> values(count);
    while_reading(reader.info.path, [&] {
        const Handle data = open_dataset(reader, dataset, H5P_DEFAULT);
        register_lzf_filter(owned(H5Dget_create_plist(data)));
        if (H5Sget_simple_extent_npoints(owned(H5Dget_space(data))) != count)
            bad_input("%s: %s does not have %zu entries", reader.info.path.c_str(), dataset.c_str(),
                      values.size());
        const Handle type = owned(H5Tcreate(H5T_COMPOUND, sizeof(Complex)));  // as h5py has it
        checked(H5Tinsert(type, "r", 0, H5T_NATIVE_DOUBLE));
        checked(H5Tinsert(type, "i", sizeof(double), H5T_NATIVE_DOUBLE));
        checked(H5Dread(data, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values.data()));
    });
    return values;
}

}  // namespace opencusp
