// What the name of a file says.
#pragma once

#include <string>
#include <vector>

namespace opencusp {

/// The kinds of table that hold a run's data, as opposed to results that can be made again.
std::vector<std::string> data_kinds();

/// Sorted. None if there is no such directory; bad input if it cannot be listed.
std::vector<std::string> names_in(const std::string& directory);

std::string path_in(const std::string& directory, const std::string& name);

/// The ensemble in a name <ensemble>n<k>.h5, or "".
std::string ensemble_in_name(const std::string& file);

/// Whether the name ends in -r<k>.
bool is_replica_name(const std::string& name);

/// k if the file's name starts with <stem>-r<k>, and otherwise -1.
int replica_number_in(const std::string& file, const std::string& stem);

/// Whether a person would take the file for one of the ensemble or the run, or of a replica, though
/// its name breaks the rule: an007.h5, An7.h5, a_7.hdf5, a-r01n7.h5, a.trace.dat.gz.
bool is_misnamed_configuration(const std::string& file, const std::string& ensemble);
bool is_misnamed_table(const std::string& file, const std::string& run);

/// "a, b and c", or of many "a, b, c and 7 more, up to z".
std::string short_list(std::vector<std::string> names);

}  // namespace opencusp
