// How the files of a run state its lattice and its model.
#pragma once

#include "model/couplings.h"
#include "opencusp/job.h"

namespace opencusp {

/// The size, and then the model's parameters.
Parameters model_parameters(const Run& run);

/// Bad input if the file was made with another model, or if O is undefined on its fields.
/// Collective over lattice.comm.
Bosons read_configuration_of(const Model& model, const Lattice& lattice, const std::string& path);

}  // namespace opencusp
