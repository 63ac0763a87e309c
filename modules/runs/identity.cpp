#include "runs/identity.h"

#include <filesystem>
#include <fstream>

#include "random/digest.h"
#include "runs/model_header.h"
#include "runs/streams.h"
#include "tables/table_writer.h"
#include "utils/files.h"
#include "utils/text.h"

namespace opencusp {
namespace {

std::string made_chain(const Run& run, const Ensemble& ensemble) {
    if (ensemble.source == Source::vacuum) return no_chain;
    Attributes recipe = model_attributes(run.model);
    recipe["seed"] = static_cast<std::int64_t>(gaussian_seed(run));
    recipe["stream"] = recipe["trajectory"] = std::int64_t{0};
    return chain_of(run.size, recipe);
}

}  // namespace

std::optional<Parameters> stored_parameters(const std::string& path) {
    std::error_code ignored;
    if (!std::filesystem::is_regular_file(path, ignored)) return {};
    std::ifstream file(path);
    Parameters parameters;
    for (std::string whole; std::getline(file, whole);) {
        std::string_view line = trimmed(whole);
        if (line.starts_with("\xEF\xBB\xBF")) line.remove_prefix(3);
        if (line.empty()) continue;
        if (line[0] != '#') return parameters;
        if (const std::size_t equals = line.find(" = "); equals != std::string_view::npos)
            parameters.push_back({std::string(trimmed(line.substr(1, equals - 1))),
                                  std::string(trimmed(line.substr(equals + 3)))});
    }
    return {};
}

IdentifiedTable identify_table(const Job& job, const std::string& path, TableHeader header,
                               const std::string& chain) {
    std::optional<std::string> stated = chain;
    if (const std::optional<Parameters> stored = stored_parameters(path)) {
        if (job.append) require_same_model(path, *stored, model_parameters(job.run));
        // A coupling that is younger than the table has its default, and stays out of the header.
        std::erase_if(header.parameters, [&](const Parameter& wanted) {
            return owner_of_coupling(wanted.name) && !find_parameter(*stored, wanted.name);
        });
        stated = find_parameter(*stored, chain_parameter);
    }
    if (stated) {
        header.parameters.push_back({chain_parameter, *stated});
        header.columns.emplace_back(fields_column);
    }
    return {path, std::move(header), stated.has_value()};
}

void open_identified_table(const Job& job, const Claim& claim, IdentifiedTable& table) {
    table.file = open_locked(table.path, lock_patience, true);  // earlier releases hold this lock
    unlock(table.file);
    require_claim(claim);
    prepare_table(table.file, table.header, job.append);
}

void append_identified_rows(const IdentifiedTable& table, std::vector<Row> rows, double fields) {
    if (table.has_fields)
        for (Row& row : rows) row.push_back(fields);
    append_rows(table.file, rows);
}

void require_same_fields(const std::string& table, const Parameters& header,
                         const Ensemble& ensemble, int number) {
    const std::optional<std::string> stated = find_parameter(header, fields_column);
    const std::string path = configuration_path(ensemble.cnfg_dir, ensemble.name, number);
    if (ensemble.source != Source::stored || !file_exists(path)) return;
    if (!stated)
        warn("%s has no fingerprint, so nothing shows that it describes the present %s",
             table.c_str(), path.c_str());
    else if (parse_number(*stated) != read_origin(path).fields)
        bad_input(
            "%s describes other fields than the configuration %s has now; remove the table, or "
            "choose another run name",
            table.c_str(), path.c_str());
}

std::string ensemble_chain(const Run& run, const Ensemble& ensemble) {
    if (ensemble.source != Source::stored) return made_chain(run, ensemble);
    std::string chain = no_chain;
    for (const int number : select_configurations(MPI_COMM_SELF, ensemble)) {
        const std::string path = configuration_path(ensemble.cnfg_dir, ensemble.name, number);
        const auto inspect = [&] {
            chain = origin_in(inspect_configuration(MPI_COMM_SELF, path)).chain;
        };
        if (file_exists(path) && !error_from(inspect)) break;
    }
    return chain;
}

Origin configuration_origin(const Run& run, const Ensemble& ensemble, int number,
                            const Bosons& fields) {
    if (ensemble.source != Source::stored) {
        const std::string chain = made_chain(run, ensemble);
        return {chain, number, static_cast<double>(text_digest(chain + std::to_string(number)))};
    }
    Origin origin = origin_in(inspect_configuration(
        fields.lattice->comm, configuration_path(ensemble.cnfg_dir, ensemble.name, number)));
    origin.fields = fields_fingerprint(fields);
    return origin;
}

}  // namespace opencusp
