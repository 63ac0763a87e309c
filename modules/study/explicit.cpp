// What the methods give, from explicit matrices and without any solve.
#include <cmath>

#include "study/methods.h"
#include "trace/subtraction.h"

namespace opencusp {
namespace {

/// What the tracer subtracts from B O^-1.
DenseMatrix subtracted_matrix(const Tracer& tracer) {
    const Lattice& lattice = *tracer.P.fft.lattice;
    Spinor sum = make_spinor(lattice), last = sum;
    return dense_matrix(lattice, [&](const Spinor& in, Spinor& out) {
        const std::vector<Spinor> terms = series_terms(tracer, in, 3);
        combine(tracer.beta, terms[1], tracer.alpha, sum = terms[0]);
        apply_mass_term(tracer.solver.dirac, sum, out);
        if (tracer.gamma == 0) return;
        apply_mass_term(tracer.constant_dirac, terms[2], last);
        combine(tracer.gamma, last, 1, out);
    });
}

/// Of Re x^+ M x over every probe that can be drawn.
Moments moments_in_bases(const Probes& probes, const DenseMatrix& M) {
    const std::vector<double> samples = all_mubw_samples(probes.n, M.data);
    const auto p = static_cast<std::int64_t>(probes.p);
    Moments moments;
    const auto add_basis = [&](std::uint64_t a) {
        for (std::int64_t b = 0; b < p; ++b) add_sample(moments, samples[a * p + b]);
    };
    if (probes.kind == ProbeKind::mubq)
        for (const std::uint64_t a : probes.bases) add_basis(a);
    else
        for (std::int64_t a = 0; a < p; ++a) add_basis(a);
    if (probes.kind == ProbeKind::mub)
        for (std::int64_t b = 0; b < p; ++b) add_sample(moments, b < M.n ? p * M(b, b).real() : 0);
    return moments;
}

/// sum_k lambda_k E_k. Each exponential E_k takes 32 random bits, and has single precision.
double spectral_sample(std::span<const double> lambda, const RandomStream& stream) {
    constexpr std::size_t draws_an_index = 8;
    double sum = 0;
    for (std::size_t first = 0; first < lambda.size(); first += draws_an_index) {
        const std::array<std::uint64_t, 4> bits = random_bits(stream, first / draws_an_index);
        for (std::size_t k = 0; k < std::min(draws_an_index, lambda.size() - first); ++k) {
            const auto word = static_cast<std::uint32_t>(bits[k / 2] >> (32 * (k % 2)));
            sum -= lambda[first + k] * std::log((static_cast<float>(word) + 0.5F) * 0x1p-32F);
        }
    }
    return sum;
}

}  // namespace

double dense_trace(const DenseMatrix& matrix) {
    double trace = 0;
    for (std::int64_t j = 0; j < matrix.n; ++j) trace += matrix(j, j).real();
    return trace;
}

SampledMatrix sampled_matrix(const Estimator& estimator, const DenseMatrix& ratio) {
    const Tracer& tracer = estimator.tracer;
    SampledMatrix sampled;
    if (tracer.subtracts) {
        sampled = {tracer.exact_part, subtracted_matrix(tracer)};
        for (std::size_t k = 0; k < ratio.data.size(); ++k) sampled.matrix.data[k] += ratio.data[k];
    } else if (estimator.method.exact_identity) {
        sampled = {static_cast<double>(tracer.sampler.probes.n), ratio};
    } else {
        return {0, ratio};
    }
    for (std::int64_t j = 0; j < ratio.n; ++j) sampled.matrix(j, j) -= 1;
    return sampled;
}

ExactMoments exact_moments(const Probes& probes, const SampledMatrix& sampled) {
    const DenseMatrix& M = sampled.matrix;
    if (probes.kind == ProbeKind::gauss || probes.kind == ProbeKind::z2 ||
        probes.kind == ProbeKind::z4)
        return {sampled.offset + dense_trace(M), probe_variance(probes, M.data), NAN};
    const Moments all = moments_in_bases(probes, M);
    return {sampled.offset + all.mean, all.m2 / static_cast<double>(all.count),
            excess_kurtosis(all)};
}

std::vector<double> spectral_gauss_samples(DenseMatrix matrix, std::int64_t count,
                                           std::uint64_t seed) {
    const std::vector<double> lambda = hermitian_part_spectrum(std::move(matrix));
    std::vector<double> samples(count);
    const int threads = thread_limit();
    run_threads(threads, [&](int thread) {
        const Range part = part_of(count, threads, thread);
        for (std::int64_t k = part.begin; k < part.end; ++k)
            samples[k] =
                spectral_sample(lambda, {seed, Purpose::study, 0, static_cast<std::uint64_t>(k)});
    });
    return samples;
}

}  // namespace opencusp
