// The [Measurements] section, with every `auto` decided.
#pragma once

#include "opencusp/job.h"
#include "opencusp/observables.h"

namespace opencusp {

enum class WeightMethod { exact, stochastic, none };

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

}  // namespace opencusp
