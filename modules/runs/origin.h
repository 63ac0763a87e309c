// Where a configuration comes from, whatever its file is called (doc/files.md).
#pragma once

#include "opencusp/archive.h"

namespace opencusp {

/// The chain of a file that cusp-rhmc did not write.
constexpr const char* no_chain = "none";

/// Twelve hexadecimal digits that name the Markov chain, or `no_chain`. They follow from
/// attributes that every release has written.
std::string chain_of(Extent size, const Attributes& attributes);

/// A whole number below 2^48 that names the fields. It depends neither on the process grid nor on
/// how a file stores them, down to float32. Collective over their lattice.
double fields_fingerprint(const Bosons& fields);

struct Origin {
    std::string chain = no_chain;
    std::int64_t trajectory = 0;  ///< 0 if there is no chain
    double fields = 0;            ///< the fingerprint, or 0 if the fields were not read
};

/// From the attributes alone.
Origin origin_in(const ConfigurationInfo& info);

/// Reads the whole file, on this rank.
Origin read_origin(const std::string& path);

}  // namespace opencusp
