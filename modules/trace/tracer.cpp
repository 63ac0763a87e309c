// Samples of the trace on one configuration.
#include <algorithm>
#include <cmath>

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

/// A residual r moves a sample by x^+ B O^-1 r, which is at most of the order sqrt(n) |r|, and the
/// sample's noise is of the order of the residual that the subtraction leaves. This reduction of
/// that residual keeps even the worst bias below the error of the mean.
double reduction_for_noise(const Lattice& lattice, const SampleRule& rule) {
    const std::int64_t probes = rule.tolerance > 0 ? std::max(rule.count, rule.limit) : rule.count;
    const double n = 1.0 * spinor_width * lattice.volume;
    return std::min(1e-3, 0.25 / std::sqrt(n * static_cast<double>(probes)));
}

/// sum += the terms, each times its weight.
void add_terms(std::array<double, 3> weights, const std::vector<Spinor>& terms, Spinor& sum) {
    for (std::size_t k = 0; k < terms.size(); ++k)
        if (weights[k] != 0) combine(weights[k], terms[k], 1, sum);
}

/// rest = (O^-1 - Q) in, from the terms of the series on `in`. Returns the iterations.
int solve_for_rest(const Tracer& tracer, const Spinor& in, const std::vector<Spinor>& terms,
                   Spinor& rest, Spinor& spare) {
    if (!tracer.method.solves_to_noise) {
        const int iterations = solve_dirac(tracer.solver, in, rest).iterations;
        add_terms({-tracer.alpha, -tracer.beta, 0}, terms, rest);
        return iterations;
    }
    set_zero(rest);
    add_terms({tracer.alpha, tracer.beta, tracer.gamma}, terms, rest);
    apply_dirac(tracer.solver.dirac, rest, spare);
    combine(1, in, -1, spare);
    const int iterations = solve_dirac(tracer.solver, spare, rest).iterations;
    add_terms({0, 0, tracer.gamma}, terms, rest);
    return iterations;
}

}  // namespace

std::vector<std::string> subtraction_names() {
    return {"none", "free", "first-order", "fitted", "auto", "second-order", "quick"};
}

Tracer make_tracer(const Lattice& lattice, const Model& model, const TraceMethod& method) {
    if (method.matrix == TraceOperator::normal && method.subtract != Subtraction::none)
        bad_input("nothing can be subtracted from the operator O^+ O");
    Tracer tracer;
    tracer.method = method;
    tracer.sampler = make_sampler(lattice, model, method.estimator);
    tracer.probes = tracer.sampler.probes;
    SolverParameters solver = method.solver;
    if (method.solves_to_noise) solver.stop.res = reduction_for_noise(lattice, method.rule);
    tracer.solver = make_dirac_solver(lattice, model, solver);
    if (method.matrix == TraceOperator::ratio) tracer.P = make_free_inverse(lattice, model);
    for (Spinor& vector : tracer.work) vector = make_spinor(lattice);
    return tracer;
}

double tracer_bytes_per_site(const TraceMethod& method) {
    const double sampler_spinors = 2.5;
    const double work_spinors = std::tuple_size_v<decltype(Tracer::work)>;
    // P's buffers and P x; a second Dirac, and what the exact traces need.
    const double subtraction_spinors = 4 + (method.subtract == Subtraction::none ? 0 : 17);
    return dirac_solver_bytes_per_site() +
           (sampler_spinors + work_spinors + subtraction_spinors) * spinor_width * sizeof(Complex);
}

void set_configuration(Tracer& tracer, const Bosons& fields, std::uint64_t number) {
    set_configuration(tracer, fields, number, nullptr);
}

void set_configuration(Tracer& tracer, const Bosons& fields, std::uint64_t number,
                       Field<double>* subtracted) {
    tracer.number = number;
    set_configuration(tracer.solver, fields);
    tracer.P.z = constant_field(fields);
    choose_subtraction(tracer, fields);
    add_exact_parts(tracer, subtracted);
    if (tracer.method.subtract == Subtraction::none) return;

    // Fields too rough for a subtraction have no quiet bases either: a fixed list is then a per
    // cent or two better or worse than mubw, by luck. z4 has just the variance of mubw, and no
    // outliers.
    const bool gives_up_bases = !tracer.subtracts && tracer.probes.kind == ProbeKind::mubq;
    tracer.sampler.probes =
        gives_up_bases ? make_probes(ProbeKind::z4, tracer.probes.n) : tracer.probes;
}

int apply_sampled_matrix(const Tracer& tracer, const Spinor& in, Spinor& out) {
    const Dirac& dirac = tracer.solver.dirac;
    Spinor &rest = tracer.work[2], &spare = tracer.work[3];
    if (tracer.method.matrix == TraceOperator::normal) {
        apply_dirac(dirac, in, spare);
        apply_dirac_adjoint(dirac, spare, out);
        return 0;
    }
    const bool needs_P = tracer.subtracts || tracer.variation;
    const int orders = tracer.gamma != 0 ? 3 : tracer.beta != 0 ? 2 : int{needs_P};
    const std::vector<Spinor> terms = series_terms(tracer, in, orders);
    const int iterations = solve_for_rest(tracer, in, terms, rest, spare);

    apply_mass_term(dirac, rest, out);
    combine(tracer.subtracts ? 0 : 1, in, -1, out);
    if (tracer.gamma != 0) {
        apply_mass_term(tracer.constant_dirac, terms[2], spare);
        combine(tracer.gamma, spare, 1, out);
    }
    if (tracer.variation) {
        const auto [alpha, beta] = variation_shares(tracer);
        add_terms({tracer.alpha - alpha, tracer.beta - beta, 0}, terms, rest);
        add_variation(dirac, 1, in, rest, *tracer.variation);
    }
    return iterations;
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
