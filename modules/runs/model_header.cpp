#include "runs/model_header.h"

#include "dirac/operator.h"

namespace opencusp {

Parameters model_parameters(const Run& run) {
    Parameters parameters = model_parameters(run.model);
    parameters.insert(parameters.begin(),
                      {"size", format("%d %d", run.size[dir_t], run.size[dir_s])});
    return parameters;
}

Bosons read_configuration_of(const Model& model, const Lattice& lattice, const std::string& path) {
    Bosons fields = read_configuration(lattice, path);
    require_same_model(path, as_parameters(inspect_configuration(lattice.comm, path).attributes),
                       model_parameters(model), Digits::single_precision);
    require_defined(model, fields, path);
    return fields;
}

}  // namespace opencusp
