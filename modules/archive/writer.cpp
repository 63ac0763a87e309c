// Writes and verifies a file on one rank.
#include <utility>

#include "archive/hdf5_file.h"
#include "tables/tables.h"

namespace opencusp {
namespace {

/// The format of HDF5 1.10 is the first with checksums on all metadata, the chunk index included.
Handle create_file(const std::string& path) {
    const Handle access = file_access();
    checked(H5Pset_libver_bounds(access, H5F_LIBVER_V110, H5F_LIBVER_V110));
    const Handle creation = owned(H5Pcreate(H5P_FILE_CREATE));
    checked(H5Pset_obj_track_times(creation, false));
    return owned(H5Fcreate(path.c_str(), H5F_ACC_TRUNC, creation, access));
}

/// A chunk is a time slice.
Handle create_dataset(hid_t file, Extent size) {
    const std::array<hsize_t, 3> shape{static_cast<hsize_t>(size[dir_t]),
                                       static_cast<hsize_t>(size[dir_s]), boson_width};
    const std::array<hsize_t, 3> chunk{1, shape[1], shape[2]};
    const Handle creation = owned(H5Pcreate(H5P_DATASET_CREATE));
    checked(H5Pset_obj_track_times(creation, false));
    checked(H5Pset_chunk(creation, 3, chunk.data()));
    checked(H5Pset_fletcher32(creation));
    const Handle space = owned(H5Screate_simple(3, shape.data(), nullptr));
    return owned(
        H5Dcreate2(file, "/fields", H5T_IEEE_F64LE, space, H5P_DEFAULT, creation, H5P_DEFAULT));
}

/// Closing writes what HDF5 has held back, and so can fail.
void close_checked(const Handle& handle) {
    checked(H5Idec_ref(std::exchange(*handle.id, H5I_INVALID_HID)));
}

void write_unverified(const std::string& path, Extent size, const Attributes& attributes,
                      const SlabSource& source) {
    const Handle file = create_file(path);
    write_attributes(file, attributes);
    const Handle dataset = create_dataset(file, size);
    for (const Range slab : slabs_of(size)) {
        const std::vector<double> values = source(slab);
        const std::string fault = find_bad_site(size, slab, values);
        if (!fault.empty()) fail("%s", fault.c_str());
        const SlabSpaces spaces = select_slab(dataset, size, slab);
        checked(H5Dwrite(dataset, H5T_NATIVE_DOUBLE, spaces.in_memory, spaces.in_file, H5P_DEFAULT,
                         values.data()));
    }
    close_checked(dataset);
    close_checked(file);
}

void verify(const std::string& path, Extent size, const Attributes& attributes,
            const SlabSource& source) {
    const FieldsReader reader = open_fields(path, size);
    for (const auto& [name, value] : attributes)
        if (attribute_text(reader.info.attributes.at(name)) != attribute_text(value))
            fail("the attribute %s does not read back as it was written", name.c_str());
    for (const Range slab : slabs_of(size))
        if (read_slab(reader, slab) != source(slab))
            fail("the fields do not read back as they were written");
}

}  // namespace

void write_fields(const std::string& path, Extent size, Attributes attributes,
                  const SlabSource& source) {
    const bool is_named = attributes.contains("discretisation");
    attributes["format_version"] =
        is_named ? std::max(configuration_format(discretisation_in(attributes)), 2) : 1;
    replace_file(path, [&](const std::string& temporary) {
        const std::optional<Error> error = hdf5_error_from([&] {
            write_unverified(temporary, size, attributes, source);
            verify(temporary, size, attributes, source);
        });
        if (error) fail("cannot write %s: %s", path.c_str(), error->what());
    });
}

}  // namespace opencusp
