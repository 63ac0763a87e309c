// Reads the tables of one Markov chain.
#include <algorithm>
#include <set>

#include "analysis/points.h"
#include "runs/chain.h"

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

}  // namespace

ReplicaTables read_replica(const ReplicaFiles& files, const AnalysisRequest& request,
                           Warnings& warnings) {
    const auto read = [&](const std::string& kind, const std::string& place = "") {
        return read_run_table(files, kind, place, request.input_path, warnings);
    };
    ReplicaTables replica;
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
    replica.source = "stored";
    for (const SharedTable& table :
         {replica.rhmc, replica.controls, replica.trace, replica.measure}) {
        if (!table) continue;
        replica.ensemble = header_value(table->table, "ensemble", replica.ensemble);
        replica.source = header_value(table->table, "source", replica.source);
        if (const std::string chain = header_value(table->table, chain_parameter, no_chain);
            chain != no_chain)
            replica.chain = chain;
    }
    require_one_chain(replica, warnings);
    if (replica.trace && header_value(replica.trace->table, "operator", "ratio") != "ratio")
        bad_input(
            "%s holds the trace of O^+ O, and f needs \"operator ratio\". Average it with --table.",
            replica.trace->table.path.c_str());
    return replica;
}

}  // namespace opencusp
