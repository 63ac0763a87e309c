// Finds the replicas of the runs, and sorts them into points.
#include <algorithm>
#include <cmath>

#include "report/analysis.h"

namespace opencusp {
namespace {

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
