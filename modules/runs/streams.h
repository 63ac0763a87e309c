// Which random numbers a run draws (doc/input.md).
//
// They follow from the seed and a stream. Unless the input names one, the stream is a digest of the
// run's name and parameters, so that different runs are independent. A run that is continued keeps
// the stream of its files. Stream 0 is that of release 1.0.0.
#pragma once

#include "runs/files.h"

namespace opencusp {

/// The stream of a new run whose input names none. `more` holds whatever else sets it apart.
std::uint64_t default_stream(const Run& run, const std::string& more);

/// The run with its stream chosen, and with a `seed` that keys the numbers of that stream. `kinds`
/// are the tables that this program continues. Collective.
Run measuring_run(const ReplicaFiles& replica, const std::vector<std::string>& kinds,
                  MPI_Comm comm = MPI_COMM_WORLD);

/// For `source gaussian`. Runs that share the seed and the model see the same fields, as if these
/// were stored.
std::uint64_t gaussian_seed(const Run& run);

}  // namespace opencusp
