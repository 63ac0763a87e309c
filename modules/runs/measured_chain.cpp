// Keeps the rows of a table and the files of its ensemble in step.
#include <cmath>

#include "runs/chain.h"

namespace opencusp {
namespace {

constexpr const char* remade_cure =
    "If the ensemble was made again, remove this run's tables or choose another run name.";

std::string chain_text(const std::string& chain) {
    return chain == no_chain ? "no chain of cusp-rhmc" : "the chain " + chain;
}

/// Returns whether any row could be compared.
bool compare_fingerprints(const Ensemble& ensemble, const Table& table, MeasuredChain& measured,
                          Warnings& warnings) {
    const std::vector<double>& fingerprints = table_column(table, fields_column);
    bool has_compared = false;
    for (std::size_t row = 0; row < row_count(table); ++row) {
        const auto number = static_cast<int>(table.values[0][row]);
        const std::string path = configuration_path(ensemble, number);
        if (!file_exists(path)) continue;
        ChainLabel label;
        if (const auto error = error_from([&] { label = read_chain_label(path); })) {
            warnings.push_back(format("%s. Its row stays, unchecked.", error->what()));
            continue;
        }
        if (label.fields != fingerprints[row])
            bad_input(
                "cannot continue %s: the configuration %s is not the one that it measured. The row "
                "has the fields %.0f, and the file %.0f. %s",
                table.path.c_str(), path.c_str(), fingerprints[row], label.fields, remade_cure);
        measured.measured_as.try_emplace({label.chain, label.trajectory}, number);
        has_compared = true;
    }
    return has_compared;
}

/// Takes the last row whose file can be read.
void choose_row_to_reproduce(const Ensemble& ensemble, const Table& table,
                             MeasuredChain& measured) {
    for (std::size_t row = row_count(table); row-- > 0;) {
        const std::string path =
            configuration_path(ensemble, static_cast<int>(table.values[0][row]));
        if (!file_exists(path) ||
            error_from([&] { measured.chain = read_chain_label(path).chain; }))
            continue;
        measured.to_reproduce = {table.values[0][row], table.values[1][row]};
        if (has_column(table, "error")) measured.its_error = table_column(table, "error")[row];
        return;
    }
}

}  // namespace

Warnings require_same_fields(const FileHeader& table, const Ensemble& ensemble, int number) {
    const std::optional<std::string> stated = find_parameter(table.parameters, fields_column);
    const std::string path = configuration_path(ensemble, number);
    if (ensemble.source != Source::stored || !file_exists(path)) return {};
    if (!stated)
        return {table.path +
                " has no fingerprint, so nothing shows that it describes the present " + path};
    if (parse_number(*stated) != read_chain_label(path).fields)
        bad_input(
            "%s describes other fields than the configuration %s has now; remove the table, or "
            "choose another run name",
            table.path.c_str(), path.c_str());
    return {};
}

MeasuredChain check_old_rows(const Run& run, const Ensemble& ensemble, const Table& table,
                             Warnings& warnings) {
    const std::optional<std::string> stated =
        find_parameter(table.header.parameters, chain_parameter);
    const std::string on_disk = ensemble_chain(run, ensemble);
    MeasuredChain measured{table.path, stated.value_or(on_disk)};
    if (row_count(table) == 0 || ensemble.source != Source::stored) return measured;

    const bool has_files = !select_configurations(MPI_COMM_SELF, ensemble).empty();
    if (!has_column(table, fields_column)) {
        choose_row_to_reproduce(ensemble, table, measured);
        if (measured.to_reproduce.empty() && has_files)
            warnings.push_back(table.path +
                               " names no chain, and its configurations are gone, so "
                               "nothing shows that the new ones continue them");
    } else if (!compare_fingerprints(ensemble, table, measured, warnings) && has_files &&
               on_disk != measured.chain) {
        bad_input("cannot continue %s: its rows belong to %s, but the files %sn<k>.h5 to %s. %s",
                  table.path.c_str(), chain_text(measured.chain).c_str(), ensemble.name.c_str(),
                  chain_text(on_disk).c_str(), remade_cure);
    }
    return measured;
}

Warnings require_reproduced(const Ensemble& ensemble, const MeasuredChain& measured,
                            const Row& again) {
    const double was = measured.to_reproduce[1];
    const double excess = std::abs(again[1] - was) - 1e-6 * std::abs(was);
    if (excess <= 0) return {};
    const std::string finding =
        format("the configuration %s now gives %.10g, where %s has %.10g",
               configuration_path(ensemble, static_cast<int>(again[0])).c_str(), again[1],
               measured.table.c_str(), was);
    // The same probes give the same number, so only a change of method explains a small difference.
    if (excess > 10 * measured.its_error)
        bad_input("cannot continue: %s. %s", finding.c_str(), remade_cure);
    return {finding + ". " + remade_cure};
}

Warnings note_measured(const Ensemble& ensemble, int number, const ChainLabel& label,
                       MeasuredChain& measured) {
    const std::string path = configuration_path(ensemble, number);
    Warnings warnings;
    if (label.chain != measured.chain && measured.other_chains.insert(label.chain).second)
        warnings.push_back(
            format("the ensemble mixes chains: %s belongs to %s, but the first "
                   "configuration of %s to %s. The log gives the chain of each one.",
                   path.c_str(), chain_text(label.chain).c_str(), measured.table.c_str(),
                   chain_text(measured.chain).c_str()));
    if (label.chain == no_chain || ensemble.source != Source::stored) return warnings;
    const auto [earlier, is_new] =
        measured.measured_as.try_emplace({label.chain, label.trajectory}, number);
    if (!is_new && earlier->second != number)
        warnings.push_back(format("%s is a copy of configuration %d, which now counts twice",
                                  path.c_str(), earlier->second));
    return warnings;
}

}  // namespace opencusp
