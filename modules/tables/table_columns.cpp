// The columns and the parameters of a table that has been read.
#include <algorithm>
#include <utility>

#include "tables/tables.h"
#include "utils/text.h"

namespace opencusp {
namespace {

/// Letter case counts only if that leaves a column.
std::vector<std::size_t> columns_called(const Table& table, const std::string& name) {
    std::vector<std::size_t> exact, similar;
    for (std::size_t k = 0; k < table.header.columns.size(); ++k) {
        if (table.header.columns[k] == name) exact.push_back(k);
        if (lower_case(table.header.columns[k]) == lower_case(name)) similar.push_back(k);
    }
    return exact.empty() ? similar : exact;
}

}  // namespace

std::optional<std::string> find_parameter(const Parameters& parameters, const std::string& name) {
    for (const Parameter& parameter : parameters)
        if (parameter.name == name) return parameter.value;
    return std::nullopt;
}

std::size_t row_count(const Table& table) {
    std::size_t count = 0;
    for (const std::vector<double>& column : table.values) count = std::max(count, column.size());
    return count;
}

bool has_column(const Table& table, const std::string& name) {
    return !columns_called(table, name).empty();
}

const std::vector<double>& table_column(const Table& table, std::string_view column) {
    const std::string name(column);
    const std::vector<std::size_t> found = columns_called(table, name);
    if (found.empty())
        bad_input("%s has no column %s in the line of names above its data%s", table.path.c_str(),
                  in_quotes(name).c_str(), suggestion(name, table.header.columns).c_str());
    if (found.size() > 1)
        bad_input("%s has several columns %s", table.path.c_str(), in_quotes(name).c_str());
    const std::size_t k = found[0];
    if (k < table.flaws.size() && !table.flaws[k].empty()) bad_input("%s", table.flaws[k].c_str());
    return table.values[k];
}

std::vector<double> take_column(Table& table, const std::string& column) {
    const std::size_t k = &table_column(table, column) - table.values.data();
    return std::exchange(table.values[k], std::vector<double>{});
}

std::string header_value(const Table& table, const std::string& name, const std::string& fallback) {
    return find_parameter(table.header.parameters, name).value_or(fallback);
}

double header_number(const Table& table, const std::string& name) {
    return parse_number(header_value(table, name)).value_or(0);
}

}  // namespace opencusp
