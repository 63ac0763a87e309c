#include "runs/headers.h"

#include "dirac/operator.h"

namespace opencusp {

FileHeader header_of(const Table& table) {
    return {table.path, table.header.parameters};
}

FileHeader header_of(const ConfigurationInfo& info) {
    FileHeader header{info.path, as_parameters(info.attributes)};
    header.parameters.push_back({"size", format("%d %d", info.size[dir_t], info.size[dir_s])});
    return header;
}

std::optional<std::string> header_parameter(const std::string& path, const std::string& name) {
    return find_parameter(read_header(path).value_or(Parameters{}), name);
}

Parameters model_parameters(const Run& run) {
    Parameters parameters = model_parameters(run.model);
    parameters.insert(parameters.begin(),
                      {"size", format("%d %d", run.size[dir_t], run.size[dir_s])});
    return parameters;
}

std::optional<ModelDifference> first_difference(const Parameters& first, const Parameters& second,
                                                Match match) {
    if (match == Match::with_model)
        if (auto difference = model_difference(first, second)) return difference;
    for (const auto& [name, value] : first) {
        const std::optional<std::string> other = find_parameter(second, name);
        if (match == Match::exactly ? other != value : other && !same_setting(value, *other))
            return ModelDifference{name, value, other.value_or("")};
    }
    return {};
}

void require_same_settings(const FileHeader& a, const FileHeader& b,
                           const std::vector<std::string>& names) {
    if (const auto in = first_difference(select_parameters(a.parameters, names), b.parameters))
        bad_input("%s and %s do not belong together: %s is %s in the first and %s in the second",
                  a.path.c_str(), b.path.c_str(), in->name.c_str(), in->first.c_str(),
                  in->second.c_str());
}

void require_model(const FileHeader& file, const Run& run, const std::string& input_path) {
    const Parameters wanted = model_parameters(run);
    require_same_settings(file, {input_path, wanted}, {"size", "g", "Lm"});
    require_same_model(file.path, file.parameters, wanted);
}

Bosons read_configuration_of(const Model& model, const Lattice& lattice, const std::string& path) {
    Bosons fields = read_configuration(lattice, path);
    require_same_model(path, as_parameters(inspect_configuration(lattice.comm, path).attributes),
                       model_parameters(model), Digits::single_precision);
    require_defined(model, fields, path);
    return fields;
}

}  // namespace opencusp
