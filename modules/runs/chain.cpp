#include "runs/chain.h"

#include <algorithm>
#include <bit>

#include "archive/hdf5_file.h"
#include "random/digest.h"
#include "runs/streams.h"

namespace opencusp {
namespace {

/// The fingerprint is a digest of the sum of these over the sites, which may come in any order.
std::uint64_t site_digest(std::int64_t global_site, const double* site) {
    std::uint64_t bits = scrambled(global_site + 1);
    for (int k = 0; k < boson_width; ++k)
        bits = scrambled(bits + std::bit_cast<std::uint32_t>(static_cast<float>(site[k])) + 1);
    return bits;
}

std::string made_chain(const Run& run, const Ensemble& ensemble) {
    if (ensemble.source == Source::vacuum) return no_chain;
    Attributes recipe = model_attributes(run.model);
    recipe["seed"] = static_cast<std::int64_t>(gaussian_seed(run));
    recipe["stream"] = recipe["trajectory"] = std::int64_t{0};
    return chain_of(run.size, recipe);
}

}  // namespace

std::string chain_of(Extent size, const Attributes& attributes) {
    for (const char* name : {"seed", "stream", "trajectory"})
        if (!attributes.contains(name)) return no_chain;
    std::string text = format("%d %d", size[dir_t], size[dir_s]);
    for (const char* name : {"g", "Lm", "r", "discretisation", "mu", "preconditioner", "integrator",
                             "fourier_acceleration", "nth", "dtr_cnfg", "seed", "stream"})
        if (const auto found = attributes.find(name); found != attributes.end())
            text += format(" %s %s", name, attribute_text(found->second).c_str());
    for (const auto& [name, value] : defining_parameters(stated_model(as_parameters(attributes))))
        if (name != "r" && owner_of_coupling(name))
            text += format(" %s %s", name.c_str(), value.c_str());
    return format("%012llx", static_cast<unsigned long long>(text_digest(text)));
}

double fields_fingerprint(const Bosons& fields) {
    const Lattice& lattice = *fields.lattice;
    std::uint64_t sum = 0;
    for (std::int64_t n = 0; n < lattice.local_volume; ++n)
        sum += site_digest(global_site(lattice, n), fields.site(n));
    MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_UINT64_T, MPI_SUM, lattice.comm);
    return static_cast<double>(short_digest(sum));
}

ChainLabel chain_label(const ConfigurationInfo& info) {
    ChainLabel label{chain_of(info.size, info.attributes)};
    if (label.chain != no_chain) label.trajectory = integer_attribute(info, "trajectory");
    return label;
}

ChainLabel read_chain_label(const std::string& path) {
    const FieldsReader reader = open_fields(path);
    std::uint64_t sum = 0;
    std::int64_t site = 0;
    for (const Range slab : slabs_of(reader.info.size)) {
        const std::vector<double> values = read_slab(reader, slab);
        for (std::size_t at = 0; at < values.size(); at += boson_width)
            sum += site_digest(site++, &values[at]);
    }
    ChainLabel label = chain_label(reader.info);
    label.fields = static_cast<double>(short_digest(sum));
    return label;
}

ChainLabel chain_label(const Run& run, const Ensemble& ensemble, int number, const Bosons& fields) {
    if (ensemble.source != Source::stored) {
        const std::string chain = made_chain(run, ensemble);
        return {chain, number, static_cast<double>(text_digest(chain + std::to_string(number)))};
    }
    ChainLabel label = chain_label(
        inspect_configuration(fields.lattice->comm, configuration_path(ensemble, number)));
    label.fields = fields_fingerprint(fields);
    return label;
}

std::string ensemble_chain(const Run& run, const Ensemble& ensemble) {
    if (ensemble.source != Source::stored) return made_chain(run, ensemble);
    std::string chain = no_chain;
    for (const int number : select_configurations(MPI_COMM_SELF, ensemble)) {
        const std::string path = configuration_path(ensemble, number);
        const auto inspect = [&] {
            chain = chain_label(inspect_configuration(MPI_COMM_SELF, path)).chain;
        };
        if (file_exists(path) && !error_from(inspect)) break;
    }
    return chain;
}

ChainTable chain_table(const Run& run, bool append, const std::string& path, TableHeader header,
                       const std::string& chain) {
    std::optional<std::string> stated = chain;
    if (const std::optional<Parameters> stored = read_header(path)) {
        if (append) require_same_model(path, *stored, model_parameters(run));
        // A coupling that is younger than the table has its default, and stays out of the header.
        std::erase_if(header.parameters, [&](const Parameter& wanted) {
            return owner_of_coupling(wanted.name) && !find_parameter(*stored, wanted.name);
        });
        stated = find_parameter(*stored, chain_parameter);
    }
    if (stated) {
        header.parameters.push_back({chain_parameter, *stated});
        if (std::ranges::count(header.columns, fields_column) == 0)
            header.columns.emplace_back(fields_column);
    } else {
        std::erase(header.columns, fields_column);
    }
    return {path, std::move(header), stated.has_value()};
}

void append_chain_rows(const ChainTable& table, std::vector<Row> rows, double fields) {
    const std::vector<std::string>& columns = table.header.columns;
    const auto place = std::ranges::find(columns, fields_column) - columns.begin();
    if (table.has_fields)
        for (Row& row : rows) row.insert(row.begin() + std::min(place, std::ssize(row)), fields);
    append_rows(table.file, rows);
}

}  // namespace opencusp
