// OpenBLAS maps a large buffer for each thread that uses it. If ulimit -v or -d refuses that, it
// tries again for ever, and the process cannot even exit. Without such a limit, or with another
// BLAS, the functions here do nothing.
#pragma once

#include "opencusp/utils.h"

namespace opencusp {

/// OpenBLAS has started its threads before `main`. If their buffers would take more than a quarter
/// of the limit, this starts the program anew without them. Call it before MPI_Init.
void shed_blas_threads(char** argv);

/// Has the calling thread's buffer mapped now, or throws an Error of this status. Not collective.
void reserve_blas_buffer(ExitStatus status);

}  // namespace opencusp
