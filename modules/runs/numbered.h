// The rows of a table by the numbers of their configurations, and from those its histories.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "opencusp/stats.h"
#include "runs/files.h"

namespace opencusp {

using Numbers = std::vector<std::int64_t>;

/// A table in the order of its configurations or trajectories, each on `rows_each` rows.
struct NumberedTable {
    Table table;  ///< the column of the numbers is emptied
    Numbers numbers;
    std::size_t rows_each = 1;
};

/// `read_columns`, with a warning if the last row is cut off.
Table read_for_analysis(const std::string& path, const ColumnFilter& wanted, Warnings& warnings,
                        const std::string& sought = "");

/// The name of the first column that is called cnfg or traj, in any letter case.
std::optional<std::string> time_column(const Table& table);

/// Sorts the rows. Bad input unless the column holds whole numbers, each on `rows_each` rows in
/// succession.
NumberedTable number_rows(Table table, const std::string& column, std::size_t rows_each = 1);

/// The first row of a number, if the table has it.
std::optional<std::size_t> row_of(const NumberedTable& table, std::int64_t number);

/// A column on these numbers, from the row `offset` after the first of each.
History column_history(const NumberedTable& table, const std::string& column,
                       const Numbers& numbers, int offset = 0);

/// Bad input that names the table and the number, if a value is NaN or infinite.
void require_finite(const History& history, const std::string& path, const std::string& column);

}  // namespace opencusp
