// The parts of the job of cusp-trace.
#pragma once

#include "opencusp/job.h"
#include "opencusp/trace.h"

namespace opencusp {

/// The groups that it can keep busy, and the memory that it needs.
JobPlan plan_trace_job(const TraceParameters& parameters, Extent size, std::int64_t configurations);

/// Whether sharing each configuration's probes ends sooner than taking a configuration each.
bool groups_share_probes(const TraceParameters& parameters, std::int64_t configurations,
                         int groups);

/// Prints the last rows of the table of traces, the mean of all, and any warnings about them.
void summarise_traces(Job& job, const TraceParameters& parameters, const Table& table);

}  // namespace opencusp
