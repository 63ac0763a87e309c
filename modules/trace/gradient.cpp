// G = dS_B - (1/2) Re Tr(O^-1 dO).
#include "exact/root.h"

#include <utility>

#include "dirac/kernel.h"
#include "trace/control_values.h"
#include "trace/subtraction.h"
#include "utils/ranks.h"

namespace opencusp {

// Probes that a tolerance adds are left out of G: their number depends on the others, which would
// bias it.
TraceEstimate estimate_trace_and_gradient(Tracer& tracer, const Bosons& fields,
                                          std::uint64_t number, Bosons& gradient, MPI_Comm across,
                                          const SampleObserver& observer) {
    const Lattice& lattice = *fields.lattice;
    const Model& model = tracer.solver.dirac.model;
    const std::int64_t count = tracer.method.rule.count;
    Field<double> subtracted;
    set_configuration(tracer, fields, number, &subtracted);
    DiracVariation sum = make_dirac_variation(lattice);
    const auto sample = [&](std::int64_t k) {
        if (k >= count) return trace_sample(tracer, k);
        tracer.variation = std::move(sum);
        const Sample taken = trace_sample(tracer, k);
        sum = std::exchange(tracer.variation, {}).value();
        return taken;
    };
    TraceEstimate estimate = average_samples(across, tracer.method.rule, sample, observer);

    // One group adds the exact part: to its samples' sum, unless a tuned kernel has coefficients of
    // its own.
    const DiracParts<double>& parts = *tracer.solver.dirac.parts;
    const PullBack& of_cell = cell_of(model).pull_back;
    Bosons fermions = make_bosons(lattice);
    if (rank_in(across) == 0) {
        for (double& value : subtracted.data) value *= static_cast<double>(count);
        if (&pull_back_with(parts.tuned, model) == &of_cell && sum.by_coefficient.width > 0)
            add_scaled(1, subtracted, sum.by_coefficient);
        else
            add_pulled_back(of_cell, model, *parts.fields, subtracted, fermions);
    }
    add_dirac_gradient(model, fields, sum, fermions);
    global_sum(across, fermions.data);
    gradient = make_bosons(lattice);
    add_scaled(-0.5 / count, fermions, gradient);
    add_bosonic_gradient(model, fields, 1, gradient);
    return estimate;
}

double exact_trace_and_gradient(const Model& model, const Bosons& fields, Bosons& gradient) {
    gradient = make_bosons(*fields.lattice);
    add_bosonic_gradient(model, fields, 1, gradient);
    return exact_trace_and_gradient(make_dirac(model, fields), -0.5, gradient);
}

}  // namespace opencusp
