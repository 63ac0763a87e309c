// The HDF5 side of the archive. Nothing here uses MPI.
#pragma once

#include <hdf5.h>

#include <memory>
#include <span>

#include "opencusp/archive.h"

namespace opencusp {

// ---- Objects and errors

/// An HDF5 object that is closed with its last copy.
struct Handle {
    std::shared_ptr<hid_t> id;
    operator hid_t() const { return *id; }
};

/// Both throw an Error with HDF5's reason if a call has returned a negative number.
Handle owned(hid_t id);
hid_t checked(hid_t result);

/// `error_from`, while HDF5 prints no errors of its own. The host's setting is restored afterwards.
std::optional<Error> hdf5_error_from(const std::function<void()>& work);

/// The properties with which to open or create a file.
Handle file_access();

/// Lets HDF5 read this dataset, if h5py has written it with compression="lzf". `creation` is its
/// list of properties. A full LZF filter that the host has registered stays.
void register_lzf_filter(hid_t creation);

// ---- Attributes

/// Leaves out those that are neither numbers nor a string.
Attributes read_attributes(hid_t file);
void write_attributes(hid_t file, const Attributes& attributes);

/// The only operator of format version 1, whose files and tables therefore do not name it.
constexpr const char* unnamed_discretisation = "wilson";

/// The attribute `discretisation`. Without it, format_version 1 or an r mean the unnamed one, and
/// anything else gives "": such a file suits every operator.
std::string discretisation_in(const Attributes& attributes);

// ---- Slabs: ranges of whole time slices

/// The slabs in which a lattice is read and written, about 1 MiB each.
std::vector<Range> slabs_of(Extent size);

/// The part of /fields that a slab is, in the file and in memory.
struct SlabSpaces {
    Handle in_file;
    Handle in_memory;
};
SlabSpaces select_slab(hid_t dataset, Extent size, Range slab);

/// What is wrong with the first bad site of a slab, or "".
std::string find_bad_site(Extent size, Range slab, std::span<const double> values);

// ---- Reading. Every failure is bad input that names the file.

struct FieldsReader {
    ConfigurationInfo info;
    Extent expected_size{};
    Handle file;
    Handle dataset;
};

/// Refuses any size but the expected one, if that is given.
FieldsReader open_fields(const std::string& path, Extent expected_size = {});

/// Verifies the checksum and each site.
std::vector<double> read_slab(const FieldsReader& reader, Range slab);

std::vector<Complex> read_complex(const FieldsReader& reader, const std::string& dataset,
                                  std::int64_t count);

// ---- Writing

using SlabSource = std::function<std::vector<double>(Range slab)>;

/// Asks for each slab twice: to write it, and to compare it with what the file then holds.
void write_fields(const std::string& path, Extent size, Attributes attributes,
                  const SlabSource& source);

}  // namespace opencusp
