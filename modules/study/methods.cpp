// The methods, and their samples from real solves.
#include "study/methods.h"

#include <algorithm>

namespace opencusp {
namespace {

/// Sample k of n + Tr(M - 1).
Sample sample_without_identity(const Tracer& tracer, std::int64_t k) {
    const Sampler& sampler = tracer.sampler;
    const auto M_less_one = [&](std::span<const Complex> x, std::span<Complex> image) {
        Spinor& in = tracer.work[0];
        Spinor& out = tracer.work[1];
        std::ranges::copy(x, in.data.begin());
        const int iterations = apply_sampled_matrix(tracer, in, out);
        std::ranges::transform(out.data, x, image.begin(), std::minus());
        return iterations;
    };
    const ProbeKey key{tracer.method.seed, tracer.number, static_cast<std::uint64_t>(k)};
    Sample sample = take_sample(sampler, draw_probe(sampler.comm, sampler.probes, key), M_less_one);
    sample.estimate += static_cast<double>(sampler.probes.n);
    return sample;
}

std::vector<double> of_each_block(std::span<const double> values, std::size_t length,
                                  double (*statistic)(const Moments&)) {
    std::vector<double> results;
    for (std::size_t first = 0; first + length <= values.size(); first += length)
        results.push_back(statistic(moments_of(values.subspan(first, length))));
    return results;
}

}  // namespace

std::vector<Method> all_methods() {
    const TraceMethod best;
    return {{"gauss", ProbeKind::gauss},
            {"gauss-fair", ProbeKind::gauss, Subtraction::none, true},
            {"z2", ProbeKind::z2},
            {"z4", ProbeKind::z4},
            {"mub", ProbeKind::mub},
            {"mubw", ProbeKind::mubw},
            {"mubq", ProbeKind::mubq},
            {"mubq+free", ProbeKind::mubq, Subtraction::free},
            {"mubq+first-order", ProbeKind::mubq, Subtraction::first_order},
            {"mubq+second-order", ProbeKind::mubq, Subtraction::second_order},
            {"default", best.estimator, best.subtract}};
}

Method method_named(const std::string& name) {
    for (const Method& method : all_methods())
        if (method.name == name) return method;
    fail("there is no method \"%s\"", name.c_str());
}

Estimator make_estimator(const Lattice& lattice, const Model& model, const Method& method,
                         TraceMethod common) {
    common.estimator = method.probe;
    common.subtract = method.subtract;
    return {method, make_tracer(lattice, model, common)};
}

std::vector<double> draw_samples(const Estimator& estimator, Range numbers, MPI_Comm across) {
    const auto sample = [&](std::int64_t k) {
        return estimator.method.exact_identity
                   ? sample_without_identity(estimator.tracer, numbers.begin + k)
                   : trace_sample(estimator.tracer, numbers.begin + k);
    };
    const TraceEstimate all = average_samples(across, {numbers.end - numbers.begin}, sample);
    return list_of(all.samples, &Sample::estimate);
}

std::vector<double> block_means(std::span<const double> values, std::size_t length) {
    return of_each_block(values, length, [](const Moments& moments) { return moments.mean; });
}

std::vector<double> block_variances(std::span<const double> values, std::size_t length) {
    return of_each_block(values, length, sample_variance);
}

}  // namespace opencusp
