#include "runs/provenance.h"

#include <algorithm>
#include <cmath>

namespace opencusp {
namespace {

constexpr const char* remade_cure =
    "If the ensemble was made again, remove this run's tables or choose another run name.";

std::string file_of(const Ensemble& ensemble, double number) {
    return configuration_path(ensemble.cnfg_dir, ensemble.name, static_cast<int>(number));
}

std::string chain_text(const std::string& chain) {
    return chain == no_chain ? "no chain of cusp-rhmc" : "the chain " + chain;
}

/// Returns whether any row could be compared.
bool compare_fingerprints(Job& job, const Ensemble& ensemble, const Table& table,
                          Provenance& provenance) {
    const std::vector<double>& fingerprints = table_column(table, fields_column);
    bool has_compared = false;
    for (std::size_t row = 0; row < row_count(table); ++row) {
        const auto number = static_cast<int>(table.values[0][row]);
        const std::string path = file_of(ensemble, number);
        if (!file_exists(path)) continue;
        Origin origin;
        if (const auto error = error_from([&] { origin = read_origin(path); })) {
            announce_warning(job, format("%s. Its row stays, unchecked.", error->what()));
            continue;
        }
        if (origin.fields != fingerprints[row])
            bad_input(
                "cannot continue %s: the configuration %s is not the one that it measured. The row "
                "has the fields %.0f, and the file %.0f. %s",
                table.path.c_str(), path.c_str(), fingerprints[row], origin.fields, remade_cure);
        provenance.measured_as.try_emplace({origin.chain, origin.trajectory}, number);
        has_compared = true;
    }
    return has_compared;
}

/// Takes the last row whose file can be read.
void choose_row_to_reproduce(const Ensemble& ensemble, const Table& table, Provenance& provenance) {
    for (std::size_t row = row_count(table); row-- > 0;) {
        const std::string path = file_of(ensemble, table.values[0][row]);
        if (!file_exists(path) || error_from([&] { provenance.chain = read_origin(path).chain; }))
            continue;
        provenance.to_reproduce = {table.values[0][row], table.values[1][row]};
        if (has_column(table, "error")) provenance.its_error = table_column(table, "error")[row];
        return;
    }
}

}  // namespace

Provenance check_old_rows(Job& job, const Ensemble& ensemble, const Table& table) {
    const std::optional<std::string> stated =
        find_parameter(table.header.parameters, chain_parameter);
    const std::string on_disk = ensemble_chain(job.run, ensemble);
    Provenance provenance{table.path, stated.value_or(on_disk)};
    if (row_count(table) == 0 || ensemble.source != Source::stored) return provenance;

    const bool has_files = !select_configurations(MPI_COMM_SELF, ensemble).empty();
    if (!has_column(table, fields_column)) {
        choose_row_to_reproduce(ensemble, table, provenance);
        if (provenance.to_reproduce.empty() && has_files)
            announce_warning(job, table.path +
                                      " names no chain, and its configurations are gone, so "
                                      "nothing shows that the new ones continue them");
    } else if (!compare_fingerprints(job, ensemble, table, provenance) && has_files &&
               on_disk != provenance.chain) {
        bad_input("cannot continue %s: its rows belong to %s, but the files %sn<k>.h5 to %s. %s",
                  table.path.c_str(), chain_text(provenance.chain).c_str(), ensemble.name.c_str(),
                  chain_text(on_disk).c_str(), remade_cure);
    }
    return provenance;
}

void require_reproduced(Job& job, const Ensemble& ensemble, const Provenance& provenance,
                        const Row& again) {
    const double was = provenance.to_reproduce[1];
    const double excess = std::abs(again[1] - was) - 1e-6 * std::abs(was);
    if (excess <= 0) return;
    const std::string finding =
        format("the configuration %s now gives %.10g, where %s has %.10g",
               file_of(ensemble, again[0]).c_str(), again[1], provenance.table.c_str(), was);
    // The same probes give the same number, so only a change of method explains a small difference.
    if (excess > 10 * provenance.its_error)
        bad_input("cannot continue: %s. %s", finding.c_str(), remade_cure);
    announce_warning(job, finding + ". " + remade_cure);
}

void note_origin(Job& job, const Ensemble& ensemble, int number, const Origin& origin,
                 Provenance& provenance) {
    const std::string path = file_of(ensemble, number);
    if (origin.chain != provenance.chain && provenance.other_chains.insert(origin.chain).second)
        announce_warning(
            job, format("the ensemble mixes chains: %s belongs to %s, but the first "
                        "configuration of %s to %s. The log gives the chain of each one.",
                        path.c_str(), chain_text(origin.chain).c_str(), provenance.table.c_str(),
                        chain_text(provenance.chain).c_str()));
    if (origin.chain == no_chain || ensemble.source != Source::stored) return;
    const auto [earlier, is_new] =
        provenance.measured_as.try_emplace({origin.chain, origin.trajectory}, number);
    if (!is_new && earlier->second != number)
        announce_warning(job, format("%s is a copy of configuration %d, which now counts twice",
                                     path.c_str(), earlier->second));
}

}  // namespace opencusp
