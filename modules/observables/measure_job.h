// The job of cusp-measure, and its input.
#pragma once

#include "job/supervisor.h"
#include "opencusp/observables.h"

namespace opencusp {

enum class WeightMethod { exact, stochastic, none };

/// The [Measurements] section, with every `auto` decided.
struct MeasureParameters {
    bool correlators = true;
    int fermion_sources = 0;  ///< 0: no fermion correlators
    bool symmetry = false;
    bool spectrum = true;
    bool determinant = true;
    Regulator regulator;
    WeightMethod weight = WeightMethod::exact;
    WeightSampling sampling;
    SolverParameters solver;
    Parameters header;  ///< all of this, for the tables
};

/// The regulator is that of the first selected configuration that has a file. Collective.
MeasureParameters read_measurements(Input& input, const Run& run, const Ensemble& ensemble,
                                    const std::vector<int>& numbers, MPI_Comm comm);

/// Bad input if the configuration's file names another regulator. Collective.
void require_regulator(MPI_Comm comm, const Ensemble& ensemble, int number,
                       const Regulator& regulator);

/// The job for one ensemble. `run` comes from `measuring_run`, and `supervisor` may be null.
/// Returns false if it was stopped on request.
bool measure_ensemble(Supervisor* supervisor, const Arguments& arguments, Input& input,
                      const Run& run, const Ensemble& ensemble);

/// The most memory that this rank needs for it.
double measurement_bytes(const MeasureParameters& parameters, const Model& model,
                         const Lattice& lattice);

}  // namespace opencusp
