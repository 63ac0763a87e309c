// The tables of cusp-loops.
#include <algorithm>
#include <cmath>

#include "loops/loops_job.h"
#include "runs/headers.h"

namespace opencusp {
namespace {

std::vector<std::string> loops_columns(const std::string& kind) {
    if (kind == "loops") return {"observable", "value"};
    if (kind == "self_energy") return {"k", "p", "sigma_x"};
    std::vector<std::string> columns{"p"};
    for (const std::string ending : {"", "_string", "_limit"})
        for (const Relation& relation : relations) columns.push_back(relation.name + ending);
    return columns;
}

/// The rows of <name>.loops.dat. Release 1.1.0 wrote all but the last.
std::vector<std::string> row_names(std::size_t count = 4) {
    std::vector<std::string> names{"f1", "f2", "z2_1", "f_string"};
    names.resize(count);
    return names;
}

/// Without g, on which nothing depends.
Parameters loops_parameters(const Run& run) {
    return without_parameter(model_parameters(run), "g");
}

std::string subject_in(const Parameters& parameters) {
    std::vector<std::string> words;
    for (const auto& [name, value] : defining_parameters(parameters))
        if (name != "g" &&
            (chooses_ensemble(parameters, name) || owner_of_coupling(name) != nullptr))
            words.push_back(format("%s %s", name.c_str(), value.c_str()));
    return join(words, ", ");
}

Table read_loops_table(const Run& run, const std::string& kind) {
    Table table = read_table(table_path(run, kind));
    if (table.header.columns != loops_columns(kind) || subject_in(table.header.parameters).empty())
        bad_input("%s is not a table of cusp-loops", table.path.c_str());
    return table;
}

/// The last column, which must be whole and for this model. Only f_string may follow the `rows`.
std::vector<double> stored_values(const Run& run, const std::string& kind, std::size_t rows) {
    const Table table = read_loops_table(run, kind);
    const std::string subject = subject_in(table.header.parameters);
    if (subject != loops_subject(run))
        bad_input("%s is for %s, and the run has %s", table.path.c_str(), subject.c_str(),
                  loops_subject(run).c_str());
    const std::vector<double>& values = table_column(table, table.header.columns.back());
    const bool is_whole =
        kind == "loops" ? table.labels == row_names() || table.labels == row_names(rows)
                        : values.size() == rows && std::ranges::is_sorted(table_column(table, "k"));
    if (!is_whole ||
        !std::ranges::all_of(values, [](double value) { return std::isfinite(value); }))
        bad_input("%s does not have the rows that cusp-loops writes", table.path.c_str());
    return values;
}

}  // namespace

std::map<std::string, std::string> loops_tables(const Run& run, const Loops& loops) {
    std::vector<Row> rows;
    for (int k = 1; k < run.size[dir_t]; ++k)
        rows.push_back({static_cast<double>(k), momentum(run.size, Boundary::periodic, dir_t, k),
                        loops.sigma_x[k]});
    const Parameters parameters = loops_parameters(run);
    Parameters with_g = parameters;
    with_g.push_back({"g_of_f_string", number_text(run.model.g)});
    const std::vector<Row> values{
        {loops.f1}, {loops.f2}, {loops.z2_1}, {exact_cusp_anomaly(run.model.g)}};
    return {{"loops", table_text({with_g, loops_columns("loops")}, values, row_names())},
            {"self_energy", table_text({parameters, loops_columns("self_energy")}, rows)}};
}

std::string dispersion_table(const Run& run, const DispersionResults& results) {
    std::vector<Row> rows = list_of(dispersion_momenta, [](double p) { return Row{p}; });
    for (const Dispersion& delta : {results.at_m, string_dispersion(), results.limit})
        for_each_delta([&](int e, int k) { rows[k].push_back(delta[e][k]); });
    return table_text({loops_parameters(run), loops_columns("dispersion")}, rows);
}

std::string loops_subject(const Run& run) {
    return subject_in(loops_parameters(run));
}

std::string subject_of_loops_table(const Run& run, const std::string& kind) {
    return subject_in(read_loops_table(run, kind).header.parameters);
}

std::optional<Loops> read_loops(const Run& run) {
    if (!file_exists(table_path(run, "loops")) || !file_exists(table_path(run, "self_energy")))
        return {};
    const std::vector<double> values = stored_values(run, "loops", 3);
    Loops loops{values[0], values[1], values[2],
                stored_values(run, "self_energy", run.size[dir_t] - 1)};
    loops.sigma_x.insert(loops.sigma_x.begin(), NAN);
    return loops;
}

}  // namespace opencusp
