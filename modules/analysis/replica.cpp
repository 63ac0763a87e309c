// Reads the tables of one Markov chain, and tests that it is independent of the others.
#include <algorithm>
#include <set>

#include "analysis/points.h"

namespace opencusp {
namespace {

bool is_analysed(const std::string& column) {
    static const std::set<std::string> idle{"x_corr", "q_min",      "q_max",  "length",
                                            "nstep",  "iterations", "weight", "ln_weight_error"};
    return !idle.contains(column);
}

/// The rows of a configuration must be those for 0, 1, ... of this column, which is then dropped.
void require_row_order(NumberedTable& numbered, const std::string& column) {
    if (!has_column(numbered.table, column)) return;
    const std::vector<double> places = take_column(numbered.table, column);
    for (std::size_t i = 0; i < numbered.numbers.size() * numbered.rows_each; i++)
        if (places[i] != static_cast<double>(i % numbered.rows_each))
            bad_input("%s: the rows of cnfg %s must have %s = 0 to %zu, in this order",
                      numbered.table.path.c_str(),
                      std::to_string(numbered.numbers[i / numbered.rows_each]).c_str(),
                      column.c_str(), numbered.rows_each - 1);
}

/// `place` is the column that tells the Nt rows of a configuration apart, if it has that many.
SharedTable read_run_table(const ReplicaFiles& files, const std::string& kind,
                           const std::string& place, const std::string& input_path,
                           Warnings& warnings) {
    const auto listed = files.tables.find(kind);
    if (listed == files.tables.end()) return {};
    Table table = read_for_analysis(listed->second, is_analysed, warnings);
    if (row_count(table) == 0) return {};
    require_model(header_of(table), files.run, input_path);
    NumberedTable numbered = number_rows(std::move(table), kind == "rhmc" ? "traj" : "cnfg",
                                         place.empty() ? 1 : files.run.size[dir_t]);
    if (numbered.numbers.empty()) return {};
    if (!place.empty()) require_row_order(numbered, place);
    return std::make_shared<const NumberedTable>(std::move(numbered));
}

/// What the random numbers of a chain follow from, or "" if that is not known.
std::string stream_text(const Replica& replica) {
    const bool is_drawn = replica.source == "gaussian";
    const SharedTable& table =
        is_drawn ? (replica.measure ? replica.measure : replica.trace) : replica.rhmc;
    if (!table || header_value(table->table, "seed").empty()) return "";
    const std::string stream = header_value(table->table, "stream", "0");
    const int number = is_drawn ? 0 : split_replica_name(replica.ensemble).second;
    return "seed " + header_value(table->table, "seed") + " and stream " + stream +
           (is_drawn ? ", for gaussian fields" : "") +
           (number > 0 ? format(", as replica %d", number) : "");
}

}  // namespace

Replica read_replica(const ReplicaFiles& files, const AnalysisRequest& request,
                     Warnings& warnings) {
    const auto read = [&](const std::string& kind, const std::string& place = "") {
        return read_run_table(files, kind, place, request.input_path, warnings);
    };
    Replica replica;
    replica.run = files.run;
    replica.first = request.options.first;
    replica.last = request.options.last;
    replica.rhmc = read("rhmc");
    replica.measure = read("measure");
    replica.correlators = read("correlators", "t");
    replica.trace = read("trace");
    replica.controls = read("controls");
    replica.modes = read("modes", "k");

    replica.ensemble = files.ensemble.name;
    for (const SharedTable& table :
         {replica.rhmc, replica.controls, replica.trace, replica.measure}) {
        if (!table) continue;
        replica.ensemble = header_value(table->table, "ensemble", replica.ensemble);
        replica.source = header_value(table->table, "source", replica.source);
        if (const std::string chain = header_value(table->table, chain_parameter, no_chain);
            chain != no_chain)
            replica.chain = chain;
    }
    std::vector<const NumberedTable*> surveys;
    for (const SharedTable& table :
         {replica.measure, replica.trace, replica.controls, replica.correlators, replica.modes})
        if (table) surveys.push_back(table.get());
    require_one_chain(surveys, replica.rhmc.get(), warnings);
    if (replica.trace && header_value(replica.trace->table, "operator", "ratio") != "ratio")
        bad_input(
            "%s holds the trace of O^+ O, and f needs \"operator ratio\". Average it with --table.",
            replica.trace->table.path.c_str());
    return replica;
}

void require_independent(const Replica& a, const Replica& b) {
    const auto refuse = [](const std::string& first, const std::string& second) {
        bad_input("%s and %s hold the same Markov chain, and so are not replicas. Leave one out.",
                  first.c_str(), second.c_str());
    };
    const auto compare = [&](const SharedTable& first, const SharedTable& second,
                             const char* column) {
        if (first && second && hold_same_values(*first, *second, column))
            refuse(first->table.path, second->table.path);
    };
    compare(a.measure ? a.measure : a.controls, b.measure ? b.measure : b.controls, "S_B");
    compare(a.rhmc, b.rhmc, "S_B");
    compare(a.trace, b.trace, "trace");
    compare(a.trace, b.trace, fields_column);
    if (a.chain != no_chain && a.chain == b.chain) refuse(a.run.name, b.run.name);
}

void warn_of_shared_streams(std::vector<AnalysisPoint>& points) {
    std::map<std::string, std::vector<std::string>> users;
    for (const AnalysisPoint& point : points)
        for (const Replica& replica : point.replicas)
            users[stream_text(replica)].push_back(replica.run.name);
    for (AnalysisPoint& point : points)
        for (const auto& [stream, names] : users) {
            const auto uses = [&, &text = stream](const Replica& replica) {
                return stream_text(replica) == text;
            };
            if (!stream.empty() && names.size() > 1 && std::ranges::any_of(point.replicas, uses))
                point.warnings.push_back(
                    short_list(names) + " drew the same random numbers (" + stream +
                    "), so their results are correlated. For a fit, give each run its own seed");
        }
}

}  // namespace opencusp
