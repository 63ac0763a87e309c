// cusp-analyse --table.
#include "analysis/column.h"

#include <cstdio>
#include <filesystem>

#include "opencusp/report.h"
#include "report/output.h"

namespace opencusp {
namespace {

ColumnRequest read_request(const Arguments& arguments) {
    ColumnRequest request{option_value(arguments, "--column"), {}, {}};
    if (arguments.options.contains("--weight"))
        request.weight = option_value(arguments, "--weight");
    if (!arguments.options.contains("--first")) return request;
    const std::string& text = option_value(arguments, "--first");
    request.first = parse_number(text);
    if (!request.first || !std::isfinite(*request.first))
        bad_input("--first takes a number, not \"%s\"", text.c_str());
    return request;
}

void export_column(const Arguments& arguments, ColumnResults& results) {
    const bool is_named = arguments.options.contains("--ensemble");
    std::string guess = std::filesystem::path(results.files.front().table.path).filename();
    guess = guess.substr(0, guess.find('.', 1));
    std::vector<std::string> ensembles;
    bool has_guessed = false;
    for (const ColumnData& file : results.files) {
        ensembles.push_back(is_named ? option_value(arguments, "--ensemble")
                                     : header_value(file.table, "ensemble", guess));
        has_guessed = has_guessed || (!is_named && header_value(file.table, "ensemble").empty());
    }
    if (has_guessed)
        results.warnings.push_back(
            "the table does not name its ensemble, so the export calls it \"" + guess +
            "\". pyerrors takes other names as independent; choose one with --ensemble");
    count_by_configurations(results);
    const auto& [name, observable, reweighted] = results.average.named;
    const std::string& path = option_value(arguments, "--json");
    const bool loses_others = exports_others(path, name);
    const ExportEntry entry{name, reweighted, {&observable}, chain_names(ensembles)};
    renew_results({export_file(path, {join(results.warnings, "; ")}, {entry})});
    if (loses_others)
        results.warnings.push_back(
            path + " held an export of other observables, and now holds only " + name);
}

}  // namespace

void analyse_table(const Arguments& arguments) {
    const ColumnRequest request = read_request(arguments);
    const bool exports = arguments.options.contains("--json");
    if (exports) require_replaceable_export(option_value(arguments, "--json"));
    if (!exports && arguments.options.contains("--ensemble"))
        bad_input("--ensemble names the ensemble of an export, and needs --json");

    ColumnResults results = average_column(arguments.options.at("--table"), request);
    std::fputs(named_table(with_warnings({}, results.warnings), {average_row(results.average)},
                           "observable")
                   .c_str(),
               stdout);
    std::fflush(stdout);
    if (exports) export_column(arguments, results);
    print_warnings(results.warnings);
}

}  // namespace opencusp
