// Reading a table for analysis: only the columns needed, and with a word on what is doubtful.
#pragma once

#include <functional>

#include "tables/table_parameters.h"

namespace opencusp {

/// Is asked with a column's name in lower case.
using ColumnFilter = std::function<bool(const std::string&)>;

/// Like `read_table`, but there are no labels, and the columns that are not wanted stay empty.
/// Where the file can be read in two ways, `notes` gains a sentence that says which was taken.
/// The name of a column that is `sought` tells the line of names from titles, units and comments.
Table read_columns(const std::string& path, const ColumnFilter& wanted,
                   std::vector<std::string>& notes, const std::string& sought = "");

/// The parameters above a table's first row, without reading the rest. Nothing if the file is
/// missing or has no rows. It refuses nothing: that is left to whoever reads the rows.
std::optional<Parameters> read_header(const std::string& path);

}  // namespace opencusp
