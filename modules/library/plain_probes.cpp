// The functions of opencusp.h for plain probes. No exception leaves them.
#include <cinttypes>

#include "library/status.h"
#include "opencusp/probes.h"
#include "probes/averages.h"

namespace opencusp {
namespace {

static_assert(OPENCUSP_MUBQ == static_cast<int>(ProbeKind::mubq));

/// The count and the sum of the indices catch nearly every one that is missing or repeated.
void require_partition(const opencusp_layout& layout) {
    std::array<std::uint64_t, 2> totals{layout.local_size, 0};
    for (const std::uint64_t j : std::span(layout.indices, layout.local_size)) totals[1] += j;
    MPI_Allreduce(MPI_IN_PLACE, totals.data(), 2, MPI_UINT64_T, MPI_SUM, layout.comm);
    if (totals[0] != layout.n)
        bad_input("the ranks hold %" PRIu64 " entries in all, but n is %" PRIu64, totals[0],
                  layout.n);
    if (totals[1] != static_cast<std::uint64_t>(__uint128_t{layout.n} * (layout.n - 1) / 2))
        bad_input("some global index is repeated, and another is missing");
}

/// Checks the arguments that both functions take. `complete`: their other pointers are not NULL.
Probes checked_probes(const opencusp_layout* layout, const opencusp_options* options,
                      bool complete) {
    require_running_mpi();
    if (layout == nullptr || layout->comm == MPI_COMM_NULL)
        bad_input("the layout or its communicator is null");

    Probes probes;
    share_errors(layout->comm, [&] {
        if (!complete || options == nullptr ||
            (layout->indices == nullptr && layout->local_size > 0) ||
            (options->bases == nullptr && options->basis_count > 0))
            bad_input("a pointer that is needed is NULL");
        if (options->estimator < OPENCUSP_GAUSS || options->estimator > OPENCUSP_MUBQ)
            bad_input("there is no estimator %d", options->estimator);
        probes = make_probes(static_cast<ProbeKind>(options->estimator), layout->n,
                             {options->bases, options->bases + options->basis_count});
        for (const std::uint64_t j : std::span(layout->indices, layout->local_size))
            if (j >= layout->n)
                bad_input("the global index %" PRIu64 " is not below n = %" PRIu64, j, layout->n);
    });
    require_partition(*layout);
    return probes;
}

}  // namespace
}  // namespace opencusp

opencusp_options opencusp_default_options(void) {
    const opencusp::SampleRule rule;
    return {OPENCUSP_MUBW, 1, 0, rule.count, rule.tolerance, rule.limit, nullptr, 0};
}

int opencusp_trace(const opencusp_layout* layout, const opencusp_options* options,
                   opencusp_operator apply, void* context, opencusp_result* result,
                   opencusp_message* message) {
    using namespace opencusp;
    return status_of(message, [&] {
        Sampler sampler;
        sampler.probes = checked_probes(layout, options, apply != nullptr && result != nullptr);
        sampler.comm = layout->comm;
        share_errors(sampler.comm, [&] {  // memory may run out on some ranks only
            sampler.indices.assign(layout->indices, layout->indices + layout->local_size);
            sampler.x.resize(layout->local_size);
            sampler.Mx.resize(layout->local_size);
        });
        const MatrixAction M = [&](std::span<const Complex> in, std::span<Complex> out) {
            call_operator(sampler.comm, "operator", apply,
                          reinterpret_cast<const double*>(in.data()),
                          reinterpret_cast<double*>(out.data()), context);
            return 0;
        };
        const SampleRule rule{options->samples, options->tolerance, options->max_samples};
        const TraceEstimate estimate = average_samples(MPI_COMM_SELF, rule, [&](std::int64_t k) {
            const ProbeKey key{options->seed, options->matrix, static_cast<std::uint64_t>(k)};
            return take_sample(sampler, draw_probe(sampler.comm, sampler.probes, key), M);
        });
        *result = {estimate.mean, estimate.error,
                   static_cast<std::int64_t>(estimate.samples.size())};
        if (rule.tolerance > 0 && estimate.error > rule.tolerance)
            return Status{OPENCUSP_NOT_CONVERGED,
                          "the error is still above the tolerance after max_samples"};
        return valid_result(result->samples, result->samples < fewest_trusted_samples,
                            options->estimator, rule.tolerance);
    });
}

int opencusp_probe(const opencusp_layout* layout, const opencusp_options* options, uint64_t number,
                   double* x, opencusp_message* message) {
    using namespace opencusp;
    return status_of(message, [&] {
        const bool complete = x != nullptr || (layout != nullptr && layout->local_size == 0);
        const Probes probes = checked_probes(layout, options, complete);
        fill_probe(probes,
                   draw_probe(layout->comm, probes, {options->seed, options->matrix, number}),
                   {layout->indices, layout->local_size},
                   {reinterpret_cast<Complex*>(x), layout->local_size});
        return Status{};
    });
}

uint64_t opencusp_prime(uint64_t n) {
    return n >= 1 && n <= opencusp::longest_probe ? opencusp::probe_prime(n) : 0;
}
