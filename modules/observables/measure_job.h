// The parts of the job of cusp-measure.
#pragma once

#include "job/supervisor.h"
#include "observables/parameters.h"

namespace opencusp {

/// The job for one ensemble. `run` comes from `measuring_run`, and `supervisor` may be null.
/// Returns false if it was stopped on request.
bool measure_ensemble(Supervisor* supervisor, const Arguments& arguments, Input& input,
                      const Run& run, const Ensemble& ensemble);

/// The most memory that this rank needs for it.
double measurement_bytes(const MeasureParameters& parameters, const Model& model,
                         const Lattice& lattice);

}  // namespace opencusp
