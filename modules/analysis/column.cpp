#include "analysis/column.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "runs/chain.h"
#include "utils/text.h"

namespace opencusp {
namespace {

/// Whether several successive rows have each number, as in the table of probes. A few numbers
/// that occur twice are a mistake.
bool has_groups(const std::vector<double>& numbers) {
    std::size_t repeats = 0;
    for (std::size_t i = 1; i < numbers.size(); i++)
        repeats += numbers[i] == numbers[i - 1] ? 1 : 0;
    return std::ranges::is_sorted(numbers) && 3 * repeats > numbers.size();
}

/// A column cnfg or traj gives the Monte Carlo time. Without one, or if rows share their numbers,
/// the rows count from 1. Sets `skipped` to the number of rows before --first.
NumberedTable in_time_order(Table table, const ColumnRequest& request, ColumnData& data,
                            std::size_t& skipped, Warnings& warnings) {
    const double first = request.first.value_or(-INFINITY);
    const std::optional<std::string> time = time_column(table);
    if (time && !has_groups(table_column(table, *time))) {
        data.unit = lower_case(*time);
        NumberedTable numbered = number_rows(std::move(table), *time);
        skipped = std::ranges::count_if(numbered.numbers, [&](double n) { return n < first; });
        return numbered;
    }
    data.unit = "row";
    const std::size_t rows = row_count(table);
    if (time) {
        warnings.push_back(
            format("%s: several rows have the same %s, so each row counts as one step",
                   table.path.c_str(), time->c_str()));
        skipped =
            std::ranges::count_if(take_column(table, *time), [&](double n) { return n < first; });
    } else {
        skipped = static_cast<std::size_t>(std::clamp<double>(std::ceil(first) - 1, 0, rows));
        if (request.first && table.header.columns.size() > (request.weight ? 2U : 1U))
            warnings.push_back(table.path +
                               " has no column cnfg or traj, so --first counts its rows");
    }
    NumberedTable numbered{std::move(table), Numbers(rows)};
    std::iota(numbered.numbers.begin(), numbered.numbers.end(), 1);
    return numbered;
}

ColumnData read_column(const std::string& path, const ColumnRequest& request, Warnings& warnings) {
    const auto is_wanted = [&](const std::string& name) {
        return name == "cnfg" || name == "traj" || name == lower_case(request.column) ||
               (request.weight && name == lower_case(*request.weight));
    };
    Table table = read_for_analysis(path, is_wanted, warnings, request.column);
    table_column(table, request.column);
    if (row_count(table) == 0) bad_input("%s has no rows", path.c_str());

    ColumnData data;
    std::size_t skipped = 0;
    NumberedTable numbered = in_time_order(std::move(table), request, data, skipped, warnings);
    if (skipped == numbered.numbers.size())
        bad_input("%s has no rows from --first %g on%s", path.c_str(), request.first.value_or(0),
                  time_column(numbered.table)
                      ? ""
                      : "; with no column cnfg or traj, that counts its rows");
    History& history = data.values;
    history.number = std::move(numbered.numbers);
    history.number.erase(history.number.begin(), history.number.begin() + skipped);
    const auto fill = [&](const std::string& name, std::vector<double> values) {
        if (values.empty())
            bad_input("%s: the column %s numbers the rows, and is no measurement", path.c_str(),
                      name.c_str());
        values.erase(values.begin(), values.begin() + skipped);
        history.value = std::move(values);
        require_finite(history, path, name);
    };
    if (request.weight) {
        const std::string& name = *request.weight;
        const bool is_both =
            &table_column(numbered.table, name) == &table_column(numbered.table, request.column);
        fill(name,
             is_both ? table_column(numbered.table, name) : take_column(numbered.table, name));
        data.weights.value = std::move(history.value);
    }
    fill(request.column, take_column(numbered.table, request.column));
    data.table = std::move(numbered.table);
    data.table.values.clear();
    return data;
}

/// Bad input unless the two can be replicas, by their headers and by their values.
void require_replicas(const ColumnData& a, const ColumnData& b) {
    require_replicas(header_of(a.table), header_of(b.table));
    if (share_measurements(a.values, b.values))
        bad_input(
            "%s and %s hold the same measurements, at least in part, and so are not replicas. "
            "Leave out the copy.",
            a.table.path.c_str(), b.table.path.c_str());
}

void sum_trajectories(History& history, const Table& table) {
    const double nth = header_number(table, "nth"), step = header_number(table, "dtr_cnfg");
    if (step < 1) return;
    History sums;
    for (std::size_t i = 0; i < history.value.size(); i++) {
        const std::int64_t number = std::llround(std::ceil((history.number[i] - nth) / step));
        if (sums.number.empty() || sums.number.back() != number) {
            sums.number.push_back(number);
            sums.value.push_back(0);
        }
        sums.value.back() += history.value[i];
    }
    history = std::move(sums);
}

}  // namespace

ColumnResults average_column(const std::vector<std::string>& paths, const ColumnRequest& request) {
    Warnings warnings;
    std::vector<ColumnData> files;
    for (const std::string& path : paths) {
        files.push_back(read_column(path, request, warnings));
        for (std::size_t k = 0; k + 1 < files.size(); k++) require_replicas(files[k], files.back());
    }
    Samples samples, weights;
    std::vector<std::string> stuck;
    for (ColumnData& file : files) {
        const std::string& path = file.table.path;
        if (diagnose_standstill(file.values, path, request.column, file.unit, warnings))
            stuck.push_back(path);
        else if (share_measurements(file.values, file.values))
            warnings.push_back(path +
                               " repeats its first rows further down. If they are a copy, "
                               "the error is too small; remove it");
        samples.push_back(std::move(file.values));
        weights.push_back(std::move(file.weights));
    }

    const bool weighted = request.weight.has_value();
    Observable mean = weighted ? reweighted_in_place(std::move(samples), weights)
                               : average_in_place(std::move(samples));
    const std::string all_paths = join(paths, ", ");
    if (!std::isfinite(mean.value))
        bad_input("%s: the weights sum to zero, so the average is not defined", all_paths.c_str());
    if (weighted) diagnose_weights(weights, "the weights of " + all_paths, warnings);
    weights.clear();

    std::string label = request.column;
    std::ranges::replace(label, ' ', '_');
    std::vector<Average> result(1);
    result[0].estimate = estimate_with_rounding(mean);
    result[0].named = {label, std::move(mean), weighted};
    result[0].replicas = paths;
    diagnose(result, stuck, warnings);
    for (std::string& warning : warnings)
        if (warning.starts_with("the chain")) warning.insert(0, all_paths + ": ");
    return {std::move(result[0]), std::move(files), warnings};
}

void count_by_configurations(ColumnResults& results) {
    Samples& histories = results.average.named.observable.fluctuations;
    double rows = 0, entries = 0;
    for (std::size_t r = 0; r < histories.size(); r++) {
        rows += histories[r].value.size();
        if (results.files[r].unit == "traj") sum_trajectories(histories[r], results.files[r].table);
        entries += histories[r].value.size();
    }
    for (History& history : histories)
        for (double& fluctuation : history.value) fluctuation *= entries / rows;
}

}  // namespace opencusp
