// The parts of the job of cusp-trace.
#pragma once

#include "job/supervisor.h"
#include "opencusp/trace.h"

namespace opencusp {

/// The job for one ensemble. `run` comes from `measuring_run`, and `supervisor` may be null.
/// Returns false if it was stopped on request.
bool trace_ensemble(Supervisor* supervisor, const Arguments& arguments, Input& input,
                    const Run& run, const Ensemble& ensemble);

/// `read_trace` for a run whose table has the header `earlier`. If that states `subtract auto` or
/// `res 1e-10`, which releases up to 1.1.0 always took by default, these stay the defaults.
TraceParameters read_trace(Input& input, std::uint64_t seed, const Parameters& earlier);

/// The value of res in a header.
std::string residual_text(const TraceMethod& method);

/// The groups that it can keep busy, and the memory that it needs.
JobPlan plan_trace_job(const TraceParameters& parameters, Extent size, std::int64_t configurations);

/// Whether sharing each configuration's probes ends sooner than taking a configuration each.
bool groups_share_probes(const TraceParameters& parameters, std::int64_t configurations,
                         int groups);

/// Prints the last rows of the table of traces, the mean of all, and any warnings about them.
void summarise_traces(Job& job, const TraceParameters& parameters, const Table& table);

}  // namespace opencusp
