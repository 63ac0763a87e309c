// Finds the tables of the runs, tests that they belong together, and sorts them into points.
#include <algorithm>
#include <cmath>

#include "report/analysis.h"

namespace opencusp {
namespace {

std::string header_value(const NumberedTable& table, const std::string& name,
                         const std::string& fallback = "") {
    return find_parameter(table.table.header.parameters, name).value_or(fallback);
}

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

/// A point with one replica. `ensemble` names the run of cusp-rhmc.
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
    if (replica.correlators) require_same(*replica.correlators, *replica.measure, identity);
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
    if (point.mu > 0) {
        const std::string preconditioner = header_value(*regulated, "preconditioner");
        point.physics.push_back(
            {"preconditioner", preconditioner == "no" || preconditioner == "0" ? "no" : "yes"});
    }
    return point;
}

bool has_tables(const Run& run) {
    return file_exists(table_path(run, "rhmc")) || file_exists(table_path(run, "measure")) ||
           file_exists(table_path(run, "trace"));
}

/// The run itself, or else its replicas.
std::vector<AnalysisPoint> read_replicas(Input& input) {
    const Run run = read_run(input);
    const Ensemble ensemble = read_ensemble(input, run);
    const AnalysisOptions options = read_analysis_options(input, run);
    if (has_tables(run)) return {read_replica(run, ensemble.name, options, input.path)};

    std::vector<AnalysisPoint> found;
    for (Run replica = run;;) {
        replica.name = replica_name(run.name, static_cast<int>(found.size()));
        if (!has_tables(replica)) break;
        found.push_back(read_replica(replica, replica.name, options, input.path));
        found.back().run.name = run.name;
    }
    if (found.empty())
        bad_input(
            "%s: there is nothing to analyse: %s, %s and %s are missing. Run cusp-rhmc, "
            "cusp-measure and cusp-trace first.",
            input.path.c_str(), table_path(run, "rhmc").c_str(), table_path(run, "measure").c_str(),
            table_path(run, "trace").c_str());
    return found;
}

/// The same chain under two names, or from one seed twice, would shrink the errors for nothing.
void require_independent(const ReplicaTables& a, const ReplicaTables& b) {
    const auto compare = [&](const std::optional<NumberedTable>& first,
                             const std::optional<NumberedTable>& second, const char* column) {
        if (!first || !second) return;
        for (const auto& [number, row] : first->row) {
            const auto other = second->row.find(number);
            if (other == second->row.end()) continue;
            const double value = table_column(first->table, column)[row];
            if (std::abs(table_column(second->table, column)[other->second] - value) >
                1e-12 * std::abs(value))
                return;
        }
        if (std::ranges::any_of(
                first->row, [&](const auto& entry) { return second->row.contains(entry.first); }))
            bad_input(
                "%s and %s hold the same Markov chain, and so are not replicas. Leave one out.",
                first->table.path.c_str(), second->table.path.c_str());
    };
    compare(a.measure, b.measure, "S_B");
    compare(a.rhmc, b.rhmc, "S_B");
    compare(a.trace, b.trace, "trace");
}

/// <name> for <name>-r<k>.
std::string without_replica_number(const std::string& name) {
    const std::size_t r = name.find_last_not_of("0123456789");
    const bool numbered = r != std::string::npos && r >= 2 && r + 1 < name.size() &&
                          name.compare(r - 1, 2, "-r") == 0;
    return numbered ? name.substr(0, r - 1) : name;
}

/// Names the missing tables, and leaves all replicas with the same kinds.
void even_out_tables(AnalysisPoint& point) {
    const auto missing = [&](const ReplicaTables& replica, const char* kind,
                             const char* consequence) {
        point.warnings.push_back(format("%s.%s.dat is missing or empty, so %s",
                                        replica.name.c_str(), kind, consequence));
    };
    const auto require_kind = [&](TableOf table, const char* kind, const char* consequence) {
        const auto lacks = [&](const ReplicaTables& replica) { return !(replica.*table); };
        const bool all_lack = std::ranges::all_of(point.replicas, lacks);
        for (const ReplicaTables& replica : point.replicas)
            if (lacks(replica))
                missing(replica, kind, all_lack ? consequence : "that replica is left out");
        if (!all_lack) std::erase_if(point.replicas, lacks);
    };
    require_kind(&ReplicaTables::measure, "measure",
                 "there is no f and no reweighting. Run cusp-measure.");
    require_kind(&ReplicaTables::trace, "trace", "there is no f. Run cusp-trace.");
    const std::optional<NumberedTable>& measure = point.replicas.front().measure;
    if (measure && header_value(*measure, "correlators") != "no")
        require_kind(&ReplicaTables::correlators, "correlators", "there is no mass");
    for (const TableOf table : {&ReplicaTables::rhmc, &ReplicaTables::correlators})
        if (std::ranges::any_of(point.replicas,
                                [&](const ReplicaTables& replica) { return !(replica.*table); }))
            for (ReplicaTables& replica : point.replicas) (replica.*table).reset();

    const ReplicaTables& first = point.replicas.front();
    if (!first.measure && !first.trace && !first.rhmc)
        bad_input("the tables of %s hold nothing to analyse yet", point.run.name.c_str());
}

}  // namespace

AnalysisOptions read_analysis_options(Input& input, const Run& run) {
    const Section section = open_section(
        input, "Analysis", {"first", "last", "reweight", "stau", "plateau", "plots", "plot_dir"});
    AnalysisOptions options;
    options.first = read_integer(section, "first", {1, 2e9}, 1);
    options.last = read_integer(section, "last", {double(options.first), 2e9}, 2'000'000'000);
    options.reweight = read_switch(section, "reweight", true);
    options.S = read_real(section, "stau", {0.5, 100}, 2);
    const int Nt = run.size[dir_t];
    options.plateau = read_integers(section, "plateau", 2, {0, double(last_effective_mass(Nt))},
                                    {Nt / 16, 3 * Nt / 16});
    if (options.plateau[0] > options.plateau[1])
        refuse_tag(section, "plateau", "plateau takes the first t, then the last");
    options.plots = read_plot_format(section);
    options.plot_dir = read_text(section, "plot_dir", "plots");
    return options;
}

std::vector<AnalysisPoint> read_points(std::vector<Input>& inputs) {
    std::vector<AnalysisPoint> points;
    for (Input& input : inputs)
        for (AnalysisPoint& next : read_replicas(input)) {
            const auto point = std::ranges::find_if(points, [&](const AnalysisPoint& known) {
                return std::ranges::equal(known.physics, next.physics, {}, &Parameter::value,
                                          &Parameter::value);
            });
            if (point == points.end()) {
                points.push_back(std::move(next));
                continue;
            }
            for (const ReplicaTables& known : point->replicas)
                require_independent(known, next.replicas.front());
            if (point->replicas.size() == 1 && point->run.name == point->replicas.front().name)
                point->run.name = without_replica_number(point->run.name);
            point->replicas.push_back(std::move(next.replicas.front()));
            point->warnings.insert(point->warnings.end(), next.warnings.begin(),
                                   next.warnings.end());
        }
    for (auto point = points.begin(); point != points.end(); ++point) {
        even_out_tables(*point);
        for (auto other = points.begin(); other != point; ++other)
            if (table_path(other->run, "results") == table_path(point->run, "results"))
                bad_input(
                    "%s and %s differ in their parameters, but would share %s. Analyse them one at "
                    "a time.",
                    other->replicas.front().name.c_str(), point->replicas.front().name.c_str(),
                    table_path(point->run, "results").c_str());
    }
    return points;
}

std::string point_title(const AnalysisPoint& point) {
    const Run& run = point.run;
    std::string title = format("%dx%d, g = %g, Lm = %g", run.size[dir_t], run.size[dir_s],
                               run.model.g, run.model.Lm);
    if (run.model.r != 1) title += ", r = -1";
    return point.mu > 0 ? title + format(", mu = %g", point.mu) : title;
}

}  // namespace opencusp
