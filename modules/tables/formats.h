// The versions of the files' formats (doc/files.md).
#pragma once

#include <string_view>

namespace opencusp {

constexpr int newest_format = 3;

/// A configuration gets the oldest version that knows its discretisation. So the releases that know
/// it can read the file, and the others refuse it.
constexpr int configuration_format(std::string_view discretisation) {
    if (discretisation == "wilson") return 1;
    return discretisation == "staggered" ? 2 : 3;
}

/// Tables never had the version 2.
constexpr int table_format(std::string_view discretisation) {
    return configuration_format(discretisation) < 3 ? 1 : 3;
}

}  // namespace opencusp
