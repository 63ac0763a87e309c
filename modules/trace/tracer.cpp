// Samples of the trace on one configuration.
#include <algorithm>

#include "trace/subtraction.h"

namespace opencusp {
namespace {

Sampler make_sampler(const Lattice& lattice, const Model& model, ProbeKind kind) {
    std::vector<std::uint64_t> indices(lattice.local_volume * spinor_width);
    for (std::size_t k = 0; k < indices.size(); ++k)
        indices[k] = global_index(lattice, static_cast<std::int64_t>(k));
    std::vector<std::uint64_t> bases;
    if (kind == ProbeKind::mubq) bases = quiet_bases(lattice.size, model.m);
    return {lattice.comm, make_probes(kind, lattice.volume * spinor_width, std::move(bases)),
            std::move(indices), threads_for(lattice)};
}

}  // namespace

std::vector<std::string> subtraction_names() {
    return {"none", "free", "first-order", "fitted", "auto", "second-order"};
}

Tracer make_tracer(const Lattice& lattice, const Model& model, const TraceMethod& method) {
    if (method.matrix == TraceOperator::normal && method.subtract != Subtraction::none)
        bad_input("nothing can be subtracted from the operator O^+ O");
    Tracer tracer;
    tracer.method = method;
    tracer.sampler = make_sampler(lattice, model, method.estimator);
    tracer.probes = tracer.sampler.probes;
    tracer.solver = make_dirac_solver(lattice, model, method.solver);
    if (method.matrix == TraceOperator::ratio) tracer.P = make_free_inverse(lattice, model);
    for (Spinor& vector : tracer.work) vector = make_spinor(lattice);
    return tracer;
}

double tracer_bytes_per_site(const TraceMethod& method) {
    const double sampler_spinors = 2.5;
    const double work_spinors = std::tuple_size_v<decltype(Tracer::work)>;
    // P's buffers; a second Dirac, and what the exact traces need beyond the solver's vectors.
    const double subtraction_spinors = 3 + (method.subtract == Subtraction::none ? 0 : 14);
    return dirac_solver_bytes_per_site() +
           (sampler_spinors + work_spinors + subtraction_spinors) * spinor_width * sizeof(Complex);
}

void set_configuration(Tracer& tracer, const Bosons& fields, std::uint64_t number) {
    tracer.number = number;
    set_configuration(tracer.solver, fields);
    tracer.P.z = constant_field(fields);
    if (tracer.method.subtract == Subtraction::none) return;
    prepare_subtraction(tracer);

    // Fields too rough for a subtraction have no quiet bases either: a fixed list is then a per
    // cent or two better or worse than mubw, by luck. z4 has just the variance of mubw, and no
    // outliers.
    const bool gives_up_bases = !tracer.subtracts && tracer.probes.kind == ProbeKind::mubq;
    tracer.sampler.probes =
        gives_up_bases ? make_probes(ProbeKind::z4, tracer.probes.n) : tracer.probes;
}

int apply_sampled_matrix(const Tracer& tracer, const Spinor& in, Spinor& out) {
    const Dirac& dirac = tracer.solver.dirac;
    Spinor& solution = tracer.work[2];
    if (tracer.method.matrix == TraceOperator::normal) {
        apply_dirac(dirac, in, solution);
        apply_dirac_adjoint(dirac, solution, out);
        return 0;
    }
    const SolveReport report = solve_dirac(tracer.solver, in, solution);
    Spinor& free = tracer.work[3];
    if (tracer.subtracts || tracer.variation) apply_free_inverse(tracer.P, in, free);
    if (tracer.variation) {
        combine(-free_share(tracer), free, 1, out = solution);
        add_variation(dirac, 1, in, out, *tracer.variation);
    }
    if (tracer.subtracts) {
        apply_remainder(tracer, free, solution, out);
    } else {  // 1 - B O^-1
        apply_mass_term(dirac, solution, out);
        combine(1, in, -1, out);
    }
    return report.iterations;
}

Sample trace_sample(const Tracer& tracer, const Probe& probe) {
    const auto M = [&](std::span<const Complex> x, std::span<Complex> Mx) {
        Spinor& in = tracer.work[0];
        Spinor& out = tracer.work[1];
        std::copy(x.begin(), x.end(), in.data.begin());
        const int iterations = apply_sampled_matrix(tracer, in, out);
        std::copy(out.data.begin(), out.data.end(), Mx.begin());
        return iterations;
    };
    Sample sample = take_sample(tracer.sampler, probe, M);
    sample.estimate += tracer.exact_part;
    return sample;
}

Sample trace_sample(const Tracer& tracer, std::int64_t k) {
    const ProbeKey key{tracer.method.seed, tracer.number, static_cast<std::uint64_t>(k)};
    return trace_sample(tracer, draw_probe(tracer.sampler.comm, tracer.sampler.probes, key));
}

TraceEstimate estimate_trace(Tracer& tracer, const Bosons& fields, std::uint64_t number,
                             MPI_Comm across, const SampleObserver& observer) {
    set_configuration(tracer, fields, number);
    const auto sample = [&](std::int64_t k) { return trace_sample(tracer, k); };
    return average_samples(across, tracer.method.rule, sample, observer);
}

}  // namespace opencusp
