// What the estimators give for a matrix that is known in full. Samples see only its Hermitian
// part, H = (M + M^+) / 2.
#include <fftw3.h>

#include <algorithm>
#include <cinttypes>

#include "opencusp/probes.h"

namespace opencusp {
namespace {

/// Calls work(j, k, H_jk) for all j < k, in tiles that keep both M_jk and M_kj in the cache.
template <class Work>
void for_each_upper_element(std::uint64_t n, std::span<const Complex> matrix, const Work& work) {
    if (matrix.size() != n * n)
        bad_input("a matrix of size %" PRIu64 " cannot have %zu elements", n, matrix.size());
    constexpr std::uint64_t tile = 32;
    for (std::uint64_t k0 = 0; k0 < n; k0 += tile)
        for (std::uint64_t j0 = 0; j0 <= k0; j0 += tile)
            for (std::uint64_t k = k0; k < std::min(k0 + tile, n); ++k)
                for (std::uint64_t j = j0; j < std::min(j0 + tile, k); ++j)
                    work(j, k, (matrix[k * n + j] + std::conj(matrix[j * n + k])) / 2.0);
}

double real_trace(std::uint64_t n, std::span<const Complex> matrix) {
    double trace = 0;
    for (std::uint64_t j = 0; j < n; ++j) trace += matrix[j * n + j].real();
    return trace;
}

double variance_in_bases(const Probes& probes, std::span<const Complex> matrix) {
    const std::vector<double> samples = all_mubw_samples(probes.n, matrix);
    const double trace = real_trace(probes.n, matrix);
    double sum = 0;
    for (const std::uint64_t a : probes.bases)
        for (const double sample : std::span(samples).subspan(a * probes.p, probes.p))
            sum += (sample - trace) * (sample - trace);
    return sum / static_cast<double>(probes.bases.size() * probes.p);
}

}  // namespace

double probe_variance(const Probes& probes, std::span<const Complex> matrix) {
    if (probes.kind == ProbeKind::mubq) return variance_in_bases(probes, matrix);

    const std::uint64_t n = probes.n;
    double off_diagonal = 0;
    double real_off_diagonal = 0;
    for_each_upper_element(n, matrix, [&](std::uint64_t /*j*/, std::uint64_t /*k*/, Complex H) {
        off_diagonal += 2 * (H.real() * H.real() + H.imag() * H.imag());
        real_off_diagonal += 2 * H.real() * H.real();
    });
    if (probes.kind == ProbeKind::z2) return 2 * real_off_diagonal;
    if (probes.kind == ProbeKind::z4 || probes.kind == ProbeKind::mubw) return off_diagonal;

    double norm = off_diagonal;
    for (std::uint64_t j = 0; j < n; ++j) norm += std::pow(matrix[j * n + j].real(), 2);
    if (probes.kind == ProbeKind::gauss) return norm;
    const auto p = static_cast<double>(probes.p);
    return (p * norm - std::pow(real_trace(n, matrix), 2)) / (p + 1);
}

// X(a, b) = sum_jk H_jk exp(2 pi i (a (k^2 - j^2) + b (k - j)) / p) is the Fourier transform of a
// table with H_jk in cell (k^2 - j^2, k - j). X is real, so half of the table is enough.
std::vector<double> all_mubw_samples(std::uint64_t n, std::span<const Complex> matrix) {
    const std::uint64_t p = probe_prime(n);
    const std::uint64_t columns = (p + 1) / 2;
    std::vector<double> samples(2 * p * columns);
    auto* const table = reinterpret_cast<Complex*>(samples.data());
    const std::unique_ptr<fftw_plan_s, void (*)(fftw_plan)> plan(
        fftw_plan_dft_c2r_2d(static_cast<int>(p), static_cast<int>(p),
                             reinterpret_cast<fftw_complex*>(table), samples.data(), FFTW_ESTIMATE),
        fftw_destroy_plan);
    if (!plan) fail("FFTW cannot plan a transform of %" PRIu64 " x %" PRIu64 " numbers", p, p);

    for_each_upper_element(n, matrix, [&](std::uint64_t j, std::uint64_t k, Complex H) {
        const std::uint64_t row = (k * k - j * j) % p;
        if (k - j < columns)
            table[row * columns + k - j] += H;
        else
            table[(p - row) % p * columns + p - (k - j)] += std::conj(H);
    });
    fftw_execute(plan.get());

    // Close up FFTW's padding. The diagonal comes last, so that its size costs no accuracy.
    const double trace = real_trace(n, matrix);
    for (std::uint64_t a = 0; a < p; ++a)
        for (std::uint64_t b = 0; b < p; ++b)
            samples[a * p + b] = trace + samples[2 * a * columns + b];
    samples.resize(p * p);
    return samples;
}

}  // namespace opencusp
