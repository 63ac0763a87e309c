#include "runs/numbered.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "utils/text.h"

namespace opencusp {
namespace {

void sort_rows(NumberedTable& numbered) {
    const Numbers& numbers = numbered.numbers;
    std::vector<std::size_t> order(numbers.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::sort(order, {}, [&](std::size_t i) { return numbers[i]; });
    std::vector<std::vector<double>*> columns;
    for (std::vector<double>& column : numbered.table.values)
        if (!column.empty()) columns.push_back(&column);

    // Along each cycle of the permutation, in place.
    const std::size_t each = numbered.rows_each;
    for (std::size_t start = 0; start < order.size(); start++)
        for (std::size_t i = start, from = 0; (from = std::exchange(order[i], i)) != i; i = from) {
            if (from == start) break;
            std::swap(numbered.numbers[i], numbered.numbers[from]);
            for (std::vector<double>* column : columns)
                std::swap_ranges(column->data() + i * each, column->data() + (i + 1) * each,
                                 column->data() + from * each);
        }
}

}  // namespace

Table read_for_analysis(const std::string& path, const ColumnFilter& wanted, Warnings& warnings,
                        const std::string& sought) {
    Table table = read_columns(path, wanted, warnings, sought);
    if (table.cut_line) warnings.push_back(path + ": the last row is cut off, and left out");
    return table;
}

std::optional<std::string> time_column(const Table& table) {
    for (const std::string& name : table.header.columns)
        if (lower_case(name) == "cnfg" || lower_case(name) == "traj") return name;
    return {};
}

NumberedTable number_rows(Table table, const std::string& column, std::size_t rows_each) {
    NumberedTable numbered{std::move(table), {}, rows_each};
    const char* path = numbered.table.path.c_str();
    const char* name = column.c_str();
    {
        const std::vector<double> numbers = take_column(numbered.table, column);
        numbered.numbers.reserve(numbers.size() / rows_each);
        // A last group that is incomplete is still being written, or was cut off.
        for (std::size_t i = 0; i + rows_each <= numbers.size(); i += rows_each) {
            const double number = numbers[i];
            if (!(std::abs(number) < 1e15) || number != std::round(number))
                bad_input("%s: %s %g is not a whole number of up to 15 digits", path, name, number);
            if (numbers[i + rows_each - 1] != number)
                bad_input("%s: %s %.0f does not have its %zu rows", path, name, number, rows_each);
            numbered.numbers.push_back(static_cast<std::int64_t>(number));
        }
    }
    if (!std::ranges::is_sorted(numbered.numbers)) sort_rows(numbered);
    if (const auto twice = std::ranges::adjacent_find(numbered.numbers);
        twice != numbered.numbers.end())
        bad_input(
            "%s: %s %s occurs twice. Remove one; if several runs were joined here, give each as a "
            "file of its own.",
            path, name, std::to_string(*twice).c_str());
    return numbered;
}

std::optional<std::size_t> row_of(const NumberedTable& table, std::int64_t number) {
    const auto found = std::ranges::lower_bound(table.numbers, number);
    if (found == table.numbers.end() || *found != number) return {};
    return (found - table.numbers.begin()) * table.rows_each;
}

History column_history(const NumberedTable& table, const std::string& column,
                       const Numbers& numbers, int offset) {
    const std::vector<double>& values = table_column(table.table, column);
    const auto value_at = [&](auto number) {
        return values.at(row_of(table, number).value() + offset);
    };
    return {numbers, list_of(numbers, value_at)};
}

void require_finite(const History& history, const std::string& path, const std::string& column) {
    for (std::size_t i = 0; i < history.value.size(); i++)
        if (!(std::abs(history.value[i]) < 1e100))
            bad_input("%s: column %s is %g at number %s, and cannot be averaged", path.c_str(),
                      column.c_str(), history.value[i], std::to_string(history.number[i]).c_str());
}

}  // namespace opencusp
