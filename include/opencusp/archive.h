// Configurations in HDF5 files (doc/files.md). Rank 0 of the lattice does the I/O, a slab of time
// slices at a time. A file that is missing, damaged or does not fit is bad input.
#pragma once

#include <map>
#include <string>
#include <variant>
#include <vector>

#include "opencusp/fields.h"

namespace opencusp {

/// The limit for Nt and Ns.
constexpr int longest_side = 1 << 16;

// ---- Names

/// <directory>/<ensemble>n<number>.h5
std::string configuration_path(const std::string& directory, const std::string& ensemble,
                               int number);

/// The numbers of the ensemble's files, ascending. None if there is no such directory. Collective.
std::vector<int> list_configurations(MPI_Comm comm, const std::string& directory,
                                     const std::string& ensemble);

// ---- What a file says about itself

/// Root attributes. All are stored exactly. A list of one number comes back as a number.
using Attribute = std::variant<std::int64_t, double, std::string, std::vector<double>>;
using Attributes = std::map<std::string, Attribute>;

std::string attribute_text(const Attribute& attribute);

struct ConfigurationInfo {
    std::string path;
    Extent size{};
    std::string storage;  ///< such as "float32, big-endian, compressed"
    bool has_checksum = false;
    Attributes attributes;
};

/// Reads all but the fields. Collective.
ConfigurationInfo inspect_configuration(MPI_Comm comm, const std::string& path);

/// Bad input if the attribute is missing or of another kind.
std::int64_t integer_attribute(const ConfigurationInfo& info, const std::string& name);
double real_attribute(const ConfigurationInfo& info, const std::string& name);
std::string text_attribute(const ConfigurationInfo& info, const std::string& name);
std::vector<double> list_attribute(const ConfigurationInfo& info, const std::string& name);

// ---- Fields

/// Reads the fields, and refuses NaN, infinity and z = 0. Each of the `expected` attributes must
/// agree with the file's, if the file has it. Collective over lattice.comm.
Bosons read_configuration(const Lattice& lattice, const std::string& path,
                          const Attributes& expected = {});

/// Writes under a temporary name, flushes, reads back, compares and renames, so that `path` is
/// either as it was or complete. Adds `format_version`. Equal arguments give equal bytes, on any
/// grid. Fails on fields that `read_configuration` would refuse. Collective over their lattice.
void write_configuration(const std::string& path, const Bosons& fields,
                         const Attributes& attributes);

/// A further dataset of 16 V complex numbers in the global index, such as "/psi". Every rank reads
/// all of it, so this is for small lattices. Collective.
Spinor read_spinor(const Lattice& lattice, const std::string& path, const std::string& dataset);

/// What `cusp-cnfg` prints: reads and verifies the whole file, a slab at a time, on this rank.
std::string describe_configuration(const std::string& path);

}  // namespace opencusp
