// How cusp-trace uses the ranks and their memory.
#include <algorithm>
#include <cmath>

#include "opencusp/exact.h"
#include "trace/trace_job.h"
#include "utils/ranks.h"

namespace opencusp {
namespace {

/// Roughly the probes that a configuration will take.
std::int64_t likely_probes(const TraceParameters& parameters) {
    if (parameters.exact) return 1;
    const SampleRule& rule = parameters.method.rule;
    return rule.tolerance > 0 ? std::max<std::int64_t>(rule.count, 64) : rule.count;
}

/// Every group holds the lattice once more, and a large lattice keeps several ranks busy anyway.
int most_groups(const TraceParameters& parameters, Extent size, std::int64_t configurations) {
    constexpr double ample_sites_a_rank = 256 * 256;
    const int ranks = ranks_in(MPI_COMM_WORLD);
    const double ranks_a_group = std::ceil(1.0 * size[dir_t] * size[dir_s] / ample_sites_a_rank);
    const auto tasks = static_cast<double>(configurations * likely_probes(parameters));
    return static_cast<int>(std::max(1.0, std::min(tasks, ranks / ranks_a_group)));
}

/// A probe is held as a sample, as a row and as text. Rank 0 also gets the rows of the other
/// groups.
double record_bytes(const TraceParameters& parameters, std::int64_t configurations,
                    const Lattice& lattice) {
    constexpr double own_probe = 300;
    constexpr double received_probe = 100;
    const int groups = lattice.layout.groups;
    const bool receives =
        lattice.world.rank == 0 && !groups_share_probes(parameters, configurations, groups);
    return static_cast<double>(likely_probes(parameters)) *
           (own_probe + (receives ? (groups - 1) * received_probe : 0));
}

double lattice_bytes(const TraceParameters& parameters, const Lattice& lattice) {
    const auto sites = static_cast<double>(lattice.local_volume);
    // The controls add two gradients, the sum that they come from, and smeared fields.
    const double fields = sites * (parameters.controls ? 7 : 1) * (boson_width * sizeof(double));
    if (!parameters.exact) return fields + sites * tracer_bytes_per_site(parameters.method);
    const bool eliminates =
        parameters.method.matrix == TraceOperator::ratio && lattice.comm.rank == 0;
    return fields + sites * dirac_solver_bytes_per_site() +
           (eliminates ? exact_trace_bytes(lattice.size) : 0);
}

}  // namespace

bool groups_share_probes(const TraceParameters& parameters, std::int64_t configurations,
                         int groups) {
    constexpr std::int64_t setup_in_solves = 2;
    const auto rounds = [&](std::int64_t tasks) { return (tasks + groups - 1) / groups; };
    const std::int64_t probes = likely_probes(parameters);
    return configurations * (setup_in_solves + rounds(probes)) <
           rounds(configurations) * (setup_in_solves + probes);
}

JobPlan plan_trace_job(const TraceParameters& parameters, Extent size,
                       std::int64_t configurations) {
    JobPlan plan;
    plan.kind = "trace";
    plan.most_groups = most_groups(parameters, size, configurations);
    plan.bytes = [=](const Lattice& lattice) {
        return lattice_bytes(parameters, lattice) +
               record_bytes(parameters, configurations, lattice);
    };
    return plan;
}

}  // namespace opencusp
