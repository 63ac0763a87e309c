// G = dS_B - (1/2) Re Tr(O^-1 dO).
#include "exact/root.h"

#include <utility>

#include "trace/control_values.h"
#include "trace/subtraction.h"

namespace opencusp {

// Probes that a tolerance adds are left out of G: their number depends on the others, which would
// bias it.
TraceEstimate estimate_trace_and_gradient(Tracer& tracer, const Bosons& fields,
                                          std::uint64_t number, Bosons& gradient, MPI_Comm across,
                                          const SampleObserver& observer) {
    const Lattice& lattice = *fields.lattice;
    const Model& model = tracer.solver.dirac.model;
    const std::int64_t count = tracer.method.rule.count;
    set_configuration(tracer, fields, number);
    DiracVariation sum = make_dirac_variation(lattice);
    const auto sample = [&](std::int64_t k) {
        if (k >= count) return trace_sample(tracer, k);
        tracer.variation = std::move(sum);
        const Sample taken = trace_sample(tracer, k);
        sum = std::exchange(tracer.variation, {}).value();
        return taken;
    };
    TraceEstimate estimate = average_samples(across, tracer.method.rule, sample, observer);

    Bosons sampled = make_bosons(lattice);
    add_dirac_gradient(model, fields, sum, sampled);
    global_sum(across, sampled.data);
    gradient = make_bosons(lattice);
    add_scaled(-0.5 / count, sampled, gradient);
    add_free_gradient(tracer.solver.dirac, tracer.P, -0.5 * free_share(tracer), gradient);
    add_bosonic_gradient(model, fields, 1, gradient);
    return estimate;
}

double exact_trace_and_gradient(const Model& model, const Bosons& fields, Bosons& gradient) {
    gradient = make_bosons(*fields.lattice);
    add_bosonic_gradient(model, fields, 1, gradient);
    return exact_trace_and_gradient(make_dirac(model, fields), -0.5, gradient);
}

}  // namespace opencusp
