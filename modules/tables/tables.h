// More of tables than opencusp/utils/table.h offers.
#pragma once

#include "opencusp/utils.h"
#include "utils/lists.h"

namespace opencusp {

// ---- What the reader and the writer agree on (doc/files.md)

/// How a table of ours begins.
constexpr std::string_view table_signature = "# openCusp ";

/// Our rows end in a blank. If a file stops without a newline, that tells a whole row from one
/// whose last number has lost digits.
constexpr std::string_view row_end = " \n";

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

// ---- table_parameters.cpp: headers, as openCusp and as people write them

/// Those with these names, in this order; and all but the one of this name.
Parameters select_parameters(const Parameters& parameters, const std::vector<std::string>& names);
Parameters without_parameter(Parameters parameters, const std::string& name);

/// Whether a parameter chooses the distribution which the rows are drawn from. The couplings of a
/// model are known by their place, between Lm and source.
bool chooses_ensemble(const Parameters& header, const std::string& name);

/// Whether two values of a parameter are equal as text, in any letter case, or as numbers.
bool same_setting(const std::string& a, const std::string& b);

/// The value of a parameter. A header that has r and names no discretisation is wilson's.
std::optional<std::string> stated_parameter(const Parameters& parameters, const std::string& name);

/// The name as openCusp spells it, if it is one of the ensemble's in any letter case.
std::string parameter_name(std::string_view typed);

/// Those in a comment such as "run at g=50, Lm = 4" or "g: 50".
Parameters loose_parameters(std::string_view comment);

// ---- table_reader.cpp and table_columns.cpp

/// Is asked with a column's name in lower case.
using ColumnFilter = std::function<bool(const std::string&)>;

/// Like `read_table`, but there are no labels, and the columns that are not wanted stay empty.
/// Where the file can be read in two ways, `notes` gains a sentence that says which was taken.
/// The name of a column that is `sought` tells the line of names from titles, units and comments.
Table read_columns(const std::string& path, const ColumnFilter& wanted, Warnings& notes,
                   const std::string& sought = "");

/// The parameters above a table's first row, without reading the rest. Nothing if the file is
/// missing or has no rows. It refuses nothing: that is left to whoever reads the rows.
std::optional<Parameters> read_header(const std::string& path);

std::string header_value(const Table& table, const std::string& name,
                         const std::string& fallback = "");

/// 0 if the header lacks it.
double header_number(const Table& table, const std::string& name);

/// The column's values, which it then no longer holds. Bad input as for `table_column`.
std::vector<double> take_column(Table& table, const std::string& column);

// ---- table_writer.cpp

/// A row of a table, with each value beside the name of its column.
struct NamedRow {
    std::vector<std::pair<std::string, double>> cells;
    std::string label{};
};

/// `table_text`, or "" without rows. With a `label_column`, the labels come first.
std::string named_table(const Parameters& parameters, const std::vector<NamedRow>& rows,
                        const std::string& label_column = "");

/// The table as `open_table` would leave it, or its refusal. Changes nothing, so that a job can
/// know all its refusals before it writes.
Table inspect_table(const std::string& path, const TableHeader& header, bool append);

/// What `open_table` does once the file is open.
void prepare_table(const OutputFile& file, const TableHeader& header, bool append);

}  // namespace opencusp
