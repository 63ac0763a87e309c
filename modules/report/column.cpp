// cusp-analyse --table.
#include <algorithm>
#include <cmath>
#include <cstdio>

#include "report/analysis.h"

namespace opencusp {
namespace {

/// A first column "cnfg" or "traj" gives the Monte Carlo time. Without one, or if several rows
/// share each number as in the table of probes, the rows count from 1.
NumberedTable read_history_table(const std::string& path, Warnings& warnings) {
    Table table = read_table(path);
    if (table.cut_line) warnings.push_back(path + ": the last row is cut off, and left out");
    if (row_count(table) == 0) bad_input("%s has no rows", path.c_str());
    const std::string first = table.header.columns.empty() ? "" : table.header.columns.front();
    if (first == "cnfg" || first == "traj") {
        const std::vector<double>& numbers = table_column(table, first);
        if (std::ranges::adjacent_find(numbers) == numbers.end())
            return number_rows(std::move(table));
        warnings.push_back(
            format("%s: several rows have the same %s, so each row counts as one step",
                   path.c_str(), first.c_str()));
    }
    NumberedTable numbered{std::move(table), {}};
    for (std::size_t row = 0; row < row_count(numbered.table); row++)
        numbered.row.emplace(row + 1, row);
    return numbered;
}

double first_number(const Arguments& arguments) {
    if (!arguments.options.contains("--first")) return -INFINITY;
    const std::string& text = option_value(arguments, "--first");
    const std::optional<double> first = parse_number(text);
    if (!first || !std::isfinite(*first))
        bad_input("--first takes a number, not \"%s\"", text.c_str());
    return *first;
}

}  // namespace

void analyse_table(const Arguments& arguments) {
    const std::vector<std::string>& paths = arguments.options.at("--table");
    const std::string& column = option_value(arguments, "--column");
    const bool weighted = arguments.options.contains("--weight");
    const double first = first_number(arguments);

    Warnings warnings;
    Samples samples, weights;
    for (const std::string& path : paths) {
        if (std::ranges::count(paths, path) > 1)
            bad_input("%s is given twice, and is no replica of itself", path.c_str());
        const NumberedTable table = read_history_table(path, warnings);
        std::vector<std::int64_t> numbers;
        for (const auto& [number, row] : table.row)
            if (number >= first) numbers.push_back(number);
        if (numbers.empty()) bad_input("%s has no rows from --first %g on", path.c_str(), first);
        const auto history = [&](const std::string& name) {
            History values = column_history(table, name, numbers);
            require_finite(values, table, name);
            return values;
        };
        samples.push_back(history(column));
        if (weighted) weights.push_back(history(option_value(arguments, "--weight")));
    }

    const Observable mean = weighted ? reweighted_average(samples, weights) : average(samples);
    if (!std::isfinite(mean.value))
        bad_input("the weights sum to zero, so the average is not defined");
    std::string label = column;
    std::ranges::replace(label, ' ', '_');
    const std::vector<Average> result{{{label, mean, weighted}, gamma_method(mean)}};
    std::fputs(averages_table({}, result).c_str(), stdout);
    if (arguments.options.contains("--json"))
        replace_file(option_value(arguments, "--json"),
                     pyerrors_json("table", "", {result.front().named}));
    diagnose(result, paths, warnings);
    print_warnings(warnings);
}

}  // namespace opencusp
