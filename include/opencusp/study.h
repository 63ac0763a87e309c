// The comparison of the trace estimators: variances, histograms and speed-ups (doc/study.md).
#pragma once

#include "opencusp/utils.h"

namespace opencusp {

/// All that `cusp-study` does. Collective over MPI_COMM_WORLD.
void run_study_job(const Arguments& arguments);

}  // namespace opencusp
