// From the columns of a table to histories.
#include <cmath>

#include "report/analysis.h"

namespace opencusp {

NumberedTable number_rows(Table table, int rows_each) {
    NumberedTable numbered{std::move(table), {}};
    const char* path = numbered.table.path.c_str();
    const std::string& name = numbered.table.header.columns.front();
    const std::vector<double>& numbers = table_column(numbered.table, name);
    // A last group that is incomplete is still being written, or was cut off.
    for (std::size_t i = 0; i + rows_each <= numbers.size(); i += rows_each) {
        const double number = numbers[i];
        if (!(std::abs(number) < 1e15) || number != std::round(number))
            bad_input("%s: %s %g is not a whole number", path, name.c_str(), number);
        if (numbers[i + rows_each - 1] != number)
            bad_input("%s: %s %.0f does not have its %d rows", path, name.c_str(), number,
                      rows_each);
        if (!numbered.row.emplace(static_cast<std::int64_t>(number), i).second)
            bad_input("%s: %s %.0f occurs twice; remove one", path, name.c_str(), number);
    }
    return numbered;
}

std::string header_value(const NumberedTable& table, const std::string& name,
                         const std::string& fallback) {
    return find_parameter(table.table.header.parameters, name).value_or(fallback);
}

History column_history(const NumberedTable& table, const std::string& column,
                       const std::vector<std::int64_t>& numbers, int offset) {
    const std::vector<double>& values = table_column(table.table, column);
    History history{numbers, {}};
    for (const std::int64_t number : numbers)
        history.value.push_back(values[table.row.at(number) + offset]);
    return history;
}

void require_finite(const History& history, const NumberedTable& table, const std::string& column) {
    for (std::size_t i = 0; i < history.value.size(); i++)
        if (!(std::abs(history.value[i]) < 1e100))
            bad_input("%s: column %s is %g at number %s, and cannot be averaged",
                      table.table.path.c_str(), column.c_str(), history.value[i],
                      std::to_string(history.number[i]).c_str());
}

}  // namespace opencusp
