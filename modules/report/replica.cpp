// Reads the tables of one Markov chain, and tests that they belong together.
#include <algorithm>
#include <cmath>

#include "report/analysis.h"

namespace opencusp {
namespace {

double header_number(const NumberedTable& table, const std::string& name) {
    return parse_number(header_value(table, name)).value_or(0);
}

Parameters lattice_parameters(const Run& run) {
    return {{"size", format("%d %d", run.size[dir_t], run.size[dir_s])},
            {"g", number_text(run.model.g)},
            {"Lm", number_text(run.model.Lm)},
            {"r", number_text(run.model.r)}};
}

/// A parameter that the table does not record cannot disagree.
void require_parameter(const NumberedTable& table, const Parameter& expected,
                       const std::string& origin) {
    const std::string found = header_value(table, expected.name, expected.value);
    const std::optional<double> number = parse_number(found);
    if (found == expected.value || (number && number == parse_number(expected.value))) return;
    bad_input("%s and %s do not belong together: %s is %s in the first and %s in the second",
              table.table.path.c_str(), origin.c_str(), expected.name.c_str(), found.c_str(),
              expected.value.c_str());
}

void require_same(const NumberedTable& a, const NumberedTable& b,
                  const std::vector<std::string>& names) {
    for (const std::string& name : names)
        if (const auto value = find_parameter(b.table.header.parameters, name))
            require_parameter(a, {name, *value}, b.table.path);
}

/// Nothing if the file is missing or has no rows yet.
std::optional<NumberedTable> read_run_table(const Run& run, const std::string& kind,
                                            const std::string& input_path, Warnings& warnings) {
    const std::string path = table_path(run, kind);
    if (!file_exists(path)) return {};
    Table table = read_table(path);
    if (table.cut_line) warnings.push_back(path + ": the last row is cut off, and left out");
    if (row_count(table) == 0) return {};
    NumberedTable numbered{std::move(table), {}};
    for (const Parameter& parameter : lattice_parameters(run))
        require_parameter(numbered, parameter, input_path);
    return number_rows(std::move(numbered.table), kind == "correlators" ? run.size[dir_t] : 1);
}

std::vector<std::int64_t> numbers_between(const NumberedTable& table, double first, double last) {
    std::vector<std::int64_t> numbers;
    for (const auto& [number, row] : table.row)
        if (number >= first && number <= last) numbers.push_back(number);
    if (numbers.empty())
        bad_input("%s has no configuration from first = %.0f to last = %.0f of [Analysis]",
                  table.table.path.c_str(), first, last);
    return numbers;
}

/// Drops the numbers, which come from `origin`, that `other` lacks.
void keep_shared(std::vector<std::int64_t>& numbers, const NumberedTable& origin,
                 const NumberedTable& other, Warnings& warnings) {
    const std::size_t dropped =
        std::erase_if(numbers, [&](std::int64_t number) { return !other.row.contains(number); });
    const char* origin_path = origin.table.path.c_str();
    if (numbers.empty())
        bad_input("%s and %s have no configuration in common", origin_path,
                  other.table.path.c_str());
    if (dropped > 0)
        warnings.push_back(
            format("%s lacks %zu of the configurations in %s; what needs both uses %zu",
                   other.table.path.c_str(), dropped, origin_path, numbers.size()));
}

void select_numbers(ReplicaTables& replica, const AnalysisOptions& options, Warnings& warnings) {
    if (replica.measure) {
        replica.measured = numbers_between(*replica.measure, options.first, options.last);
        if (replica.correlators)
            keep_shared(replica.measured, *replica.measure, *replica.correlators, warnings);
    }
    if (replica.trace) {
        replica.traced = numbers_between(*replica.trace, options.first, options.last);
        if (replica.measure) {
            std::vector<std::int64_t> both = replica.measured;
            keep_shared(replica.traced, *replica.trace, *replica.measure, warnings);
            keep_shared(both, *replica.measure, *replica.trace, warnings);
            replica.traced = both;
        }
    }
    if (replica.rhmc) {
        // Configuration k is the end of trajectory nth + k dtr_cnfg.
        const double nth = header_number(*replica.rhmc, "nth");
        const double step = std::max(1.0, header_number(*replica.rhmc, "dtr_cnfg"));
        for (const auto& [number, row] : replica.rhmc->row)
            if (number > nth + (options.first - 1) * step && number <= nth + options.last * step)
                replica.trajectories.push_back(number);
        if (replica.trajectories.empty()) {
            warnings.push_back(replica.rhmc->table.path +
                               " has no trajectory after thermalisation");
            replica.rhmc.reset();
        }
    }
}

/// Catches measurements that have outlived their ensemble, which was then made anew.
void require_same_chain(const NumberedTable& rhmc, const NumberedTable& measure) {
    const auto nth = static_cast<std::int64_t>(header_number(rhmc, "nth"));
    const auto step = static_cast<std::int64_t>(header_number(rhmc, "dtr_cnfg"));
    for (const auto& [number, row] : measure.row) {
        const auto trajectory = rhmc.row.find(nth + number * step);
        if (step == 0 || trajectory == rhmc.row.end()) continue;
        const double generated = table_column(rhmc.table, "S_B")[trajectory->second];
        const double measured = table_column(measure.table, "S_B")[row];
        if (std::abs(measured - generated) > 1e-5 * std::abs(generated))
            bad_input(
                "%s and %s do not belong together: S_B of configuration %s is %.8g in the first "
                "and %.8g in the second",
                measure.table.path.c_str(), rhmc.table.path.c_str(), std::to_string(number).c_str(),
                measured, generated);
    }
}

}  // namespace

AnalysisPoint read_replica(const Run& run, const std::string& ensemble,
                           const AnalysisOptions& options, const std::string& input_path) {
    AnalysisPoint point{run, options, 0, lattice_parameters(run), {ReplicaTables{}}, {}};
    ReplicaTables& replica = point.replicas.front();
    replica.name = run.name;
    replica.measure = read_run_table(run, "measure", input_path, point.warnings);
    replica.trace = read_run_table(run, "trace", input_path, point.warnings);
    if (replica.measure && header_value(*replica.measure, "correlators") != "no")
        replica.correlators = read_run_table(run, "correlators", input_path, point.warnings);

    const std::optional<NumberedTable>& any = replica.measure ? replica.measure : replica.trace;
    const std::string source = any ? header_value(*any, "source", "stored") : "stored";
    Run generator = run;
    generator.name = any ? header_value(*any, "ensemble", ensemble) : ensemble;
    if (source == "stored")
        replica.rhmc = read_run_table(generator, "rhmc", input_path, point.warnings);

    std::vector<std::string> identity{"source", "ensemble"};
    if (source == "gaussian") identity.emplace_back("seed");
    if (replica.trace && replica.measure) require_same(*replica.trace, *replica.measure, identity);
    if (replica.correlators && replica.measure)
        require_same(*replica.correlators, *replica.measure, identity);
    if (replica.rhmc && replica.measure) {
        require_same(*replica.measure, *replica.rhmc, {"mu"});
        require_same_chain(*replica.rhmc, *replica.measure);
    }
    if (replica.trace && header_value(*replica.trace, "operator", "ratio") != "ratio")
        bad_input(
            "%s holds the trace of O^+ O, and f needs \"operator ratio\". Average it with --table.",
            replica.trace->table.path.c_str());
    select_numbers(replica, options, point.warnings);

    const std::optional<NumberedTable>& regulated =
        replica.measure ? replica.measure : replica.rhmc;
    point.mu = regulated ? header_number(*regulated, "mu") : 0;
    point.physics.push_back({"source", source});
    point.physics.push_back({"mu", number_text(point.mu)});
    if (regulated && point.mu > 0) {
        const std::string preconditioner = header_value(*regulated, "preconditioner");
        point.physics.push_back(
            {"preconditioner", preconditioner == "no" || preconditioner == "0" ? "no" : "yes"});
    }
    return point;
}

}  // namespace opencusp
