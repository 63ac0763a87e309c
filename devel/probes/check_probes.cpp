// Probes and estimators, on small explicit matrices.
#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <set>

#include "opencusp/opencusp.h"
#include "opencusp/probes.h"
#include "support/chance.h"
#include "support/check.h"
#include "support/programs.h"

using namespace opencusp;

namespace {

constexpr std::array all_kinds{ProbeKind::gauss, ProbeKind::z2,   ProbeKind::z4,
                               ProbeKind::mub,   ProbeKind::mubw, ProbeKind::mubq};

/// Not Hermitian, and with a diagonal large enough to tell the estimators apart.
std::vector<Complex> random_matrix(std::uint64_t n) {
    std::vector<Complex> matrix(n * n);
    for (std::uint64_t k = 0; k < n * n; ++k)
        matrix[k] = random_gaussian({}, k) * Complex(1, 0.5) + (k % (n + 1) == 0 ? 2.0 : 0.3);
    return matrix;
}

double trace_of(const std::vector<Complex>& matrix, std::uint64_t n) {
    double trace = 0;
    for (std::uint64_t j = 0; j < n; ++j) trace += matrix[j * n + j].real();
    return trace;
}

MatrixAction action_of(const std::vector<Complex>& matrix) {
    return [&matrix](std::span<const Complex> in, std::span<Complex> out) {
        std::fill(out.begin(), out.end(), 0);
        for (std::size_t k = 0; k < matrix.size(); ++k)
            out[k % in.size()] += matrix[k] * in[k / in.size()];
        return 0;
    };
}

Probes probes_of(ProbeKind kind, std::uint64_t n) {
    return kind == ProbeKind::mubq ? make_probes(kind, n, {2, 3, 7}) : make_probes(kind, n);
}

Sampler serial_sampler(ProbeKind kind, std::uint64_t n) {
    std::vector<std::uint64_t> indices(n);
    std::iota(indices.begin(), indices.end(), 0);
    return {MPI_COMM_SELF, probes_of(kind, n), indices};
}

/// The indices below n that are congruent to this rank, from the top down.
std::vector<std::uint64_t> scattered_indices(std::uint64_t n) {
    int ranks = 0;
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    std::vector<std::uint64_t> indices;
    for (std::uint64_t j = rank_in(MPI_COMM_WORLD); j < n; j += ranks) indices.push_back(j);
    std::reverse(indices.begin(), indices.end());
    return indices;
}

Sample normal_sample(std::int64_t k) {
    return {k, -k, 5 + std::sqrt(2.0) * random_gaussian({}, k).real(), 1};
}

}  // namespace

TEST_CASE("p is the smallest odd prime that is at least n") {
    CHECK(probe_prime(1) == 3);
    CHECK(probe_prime(2) == 3);
    CHECK(probe_prime(9) == 11);
    CHECK(probe_prime(11) == 11);
    CHECK(probe_prime(120) == 127);
    CHECK(probe_prime(2048) == 2053);
    CHECK(probe_prime(std::uint64_t{1} << 32) == 4294967311);
    CHECK(bits_a_probe(make_probes(ProbeKind::mubw, 2048)) == 24);
    CHECK(bits_a_probe(make_probes(ProbeKind::z4, 2048)) == 4096);
    CHECK(contains(error_of(exit_bad_input, [] { make_probes(ProbeKind::z2, 0); }), "length 0"));
    CHECK(contains(error_of(exit_bad_input, [] { make_probes(ProbeKind::mubq, 9); }), "bases"));
    CHECK(contains(error_of(exit_bad_input, [] { make_probes(ProbeKind::mubq, 9, {11}); }), "11"));
}

TEST_CASE("MUB entries are right to rounding, also for n above 2^32", "[mpi]") {
    for (const std::uint64_t n : {2048ULL, 5000ULL, (1ULL << 32) + 12345, (1ULL << 45) + 1}) {
        const Probes probes = make_probes(ProbeKind::mubw, n);
        const auto top = static_cast<std::int64_t>(probes.p - 1);
        std::vector<std::uint64_t> indices{0, 1, n / 2, n - 2, n - 1};
        for (int k = 0; k < 200; ++k) indices.push_back(random_below({}, k, n));
        std::vector<Complex> x(indices.size());

        std::int64_t largest_drawn = 0;
        for (std::uint64_t number = 0; number < 60; ++number) {
            Probe probe = draw_probe(MPI_COMM_WORLD, probes, {1, 1, number});
            const Probe alone = draw_probe(MPI_COMM_SELF, probes, {1, 1, number});
            CHECK((probe.a == alone.a && probe.b == alone.b && probe.a <= top && probe.b <= top));
            largest_drawn = std::max(largest_drawn, std::min(probe.a, probe.b));
            if (number == 0) probe = {{}, top, top};
            fill_probe(probes, probe, indices, x);
            double worst = 0;
            for (std::size_t k = 0; k < x.size(); ++k) {
                const __uint128_t j = indices[k];
                const __uint128_t phase = (j * j % probes.p * probe.a + j * probe.b) % probes.p;
                const long double angle = 2 * std::numbers::pi_v<long double> * phase / probes.p;
                worst = std::max(worst, relative_error(x[k], Complex(std::polar(1.0L, angle))));
            }
            CHECK(worst < 2e-15);
        }
        CHECK(largest_drawn > top / 2);
    }
}

TEST_CASE("every basis is complete, and the MUB variances are their formulas") {
    const std::uint64_t n = GENERATE(10, 13);
    const std::vector<Complex> matrix = random_matrix(n);
    const double trace = trace_of(matrix, n);
    const Sampler sampler = serial_sampler(ProbeKind::mub, n);
    const auto p = static_cast<std::int64_t>(sampler.probes.p);
    const std::vector<double> by_fft = all_mubw_samples(n, matrix);
    REQUIRE(std::ssize(by_fft) == p * p);

    std::vector<double> variance(p + 1);
    for (std::int64_t a = 0; a <= p; ++a) {
        double mean = 0;
        for (std::int64_t b = 0; b < p; ++b) {
            const double X = take_sample(sampler, {{}, a, b}, action_of(matrix)).estimate;
            if (a < p) CHECK(std::abs(X - by_fft[a * p + b]) < 1e-12);
            mean += X / p;
            variance[a] += (X - trace) * (X - trace) / p;
        }
        CHECK(relative_error(mean, trace) < 1e-13);
    }
    const auto formula = [&](ProbeKind kind) { return probe_variance(probes_of(kind, n), matrix); };
    const double sum = std::accumulate(variance.begin(), variance.end(), 0.0);
    CHECK(relative_error(sum / (p + 1), formula(ProbeKind::mub)) < 1e-12);
    CHECK(relative_error((sum - variance[p]) / p, formula(ProbeKind::mubw)) < 1e-12);
    CHECK(relative_error((variance[2] + variance[3] + variance[7]) / 3, formula(ProbeKind::mubq)) <
          1e-12);
}

TEST_CASE("random samples of every kind have the trace as mean, and the formula's variance") {
    const std::uint64_t n = 10;
    const std::uint64_t count = 40000;
    const std::vector<Complex> matrix = random_matrix(n);
    for (const ProbeKind kind : all_kinds) {
        INFO(probe_names()[static_cast<int>(kind)]);
        const Sampler sampler = serial_sampler(kind, n);
        std::set<std::int64_t> bases;
        Moments samples;
        for (std::uint64_t k = 0; k < count; ++k) {
            const Probe probe = draw_probe(sampler.comm, sampler.probes, {check_seed(), 1, k});
            bases.insert(probe.a);
            add_sample(samples, take_sample(sampler, probe, action_of(matrix)).estimate);
        }
        CHECK(agrees(sample_mean(samples), {trace_of(matrix, n)}, 0.015 * trace_of(matrix, n)));
        CHECK(variance_agrees(sample_variance(samples), probe_variance(sampler.probes, matrix),
                              count, excess_kurtosis(samples), 0.08));
        CHECK(bases.size() == std::array{1U, 1U, 1U, 12U, 11U, 3U}[static_cast<int>(kind)]);
    }
}

TEST_CASE("long probes of independent entries have no correlation at any distance") {
    const std::uint64_t n = 4096;
    for (const ProbeKind kind : {ProbeKind::gauss, ProbeKind::z2, ProbeKind::z4}) {
        const Sampler sampler = serial_sampler(kind, 2 * n);
        std::vector<Complex> x(2 * n);
        fill_probe(sampler.probes, {{check_seed()}}, sampler.indices, x);
        double worst = 0;
        for (std::uint64_t distance = 1; distance <= n; distance *= 2) {
            Complex sum = 0;
            for (std::uint64_t j = 0; j < n; ++j) sum += std::conj(x[j]) * x[j + distance];
            worst = std::max(worst, std::abs(sum));
        }
        // There are 13 distances, and the real sums of z2 have the widest tails.
        CHECK(is_plausible(13 * std::erfc(worst / std::sqrt(2 * n))));
    }
}

TEST_CASE("a probe does not depend on how its entries are divided", "[mpi]") {
    const std::uint64_t n = 700;
    const std::vector<std::uint64_t> indices = scattered_indices(n);
    const opencusp_layout layout{MPI_COMM_WORLD, n, indices.size(), indices.data()};
    for (const ProbeKind kind : all_kinds) {
        const Sampler serial = serial_sampler(kind, n);
        std::vector<Complex> whole(n);
        fill_probe(serial.probes, draw_probe(MPI_COMM_SELF, serial.probes, {5, 6, 7}),
                   serial.indices, whole);

        opencusp_options options = opencusp_default_options();
        options.estimator = static_cast<int>(kind);
        options.seed = 5;
        options.matrix = 6;
        options.bases = serial.probes.bases.data();
        options.basis_count = serial.probes.bases.size();
        std::vector<Complex> part(indices.size());
        CHECK(opencusp_probe(&layout, &options, 7, reinterpret_cast<double*>(part.data()),
                             nullptr) == OPENCUSP_OK);
        CHECK(std::equal(part.begin(), part.end(), indices.begin(),
                         [&](Complex entry, std::uint64_t j) { return entry == whole[j]; }));
    }
}

TEST_CASE("an average has the mean and the standard error of its samples") {
    const double unit = GENERATE(1e-300, 1.0, 1e300);
    const TraceEstimate estimate = average_samples(MPI_COMM_SELF, {4}, [&](std::int64_t k) {
        return Sample{.estimate = unit * std::array{9., 0., 1., 2.}.at(k)};
    });
    CHECK(relative_error(estimate.mean / unit, 3) < 1e-15);
    CHECK(relative_error(estimate.error / unit, std::sqrt(50. / 12)) < 1e-15);
}

// One sample in ten is 1, and the others are 0. Then m3 / m2 = 1 - 2 mean, which is 0.8.
TEST_CASE("skewed samples go on until their bias is a tenth of the tolerance") {
    const auto sample = [](std::int64_t k) { return Sample{.estimate = k % 10 == 0 ? 1. : 0.}; };
    const TraceEstimate estimate = average_samples(MPI_COMM_SELF, {8, 0.0801}, sample);
    CHECK(estimate.samples.size() == 100);
    CHECK(estimate.error < 0.04);
}

TEST_CASE("averages stop by their rule, whoever takes the samples", "[mpi]") {
    for (const SampleRule& rule :
         {SampleRule{1}, {37}, {2, 10}, {2, 20, 9}, {16, 0.06}, {16, 0.01, 101}}) {
        const TraceEstimate alone = average_samples(MPI_COMM_SELF, rule, normal_sample);
        const TraceEstimate shared = average_samples(MPI_COMM_WORLD, rule, normal_sample);
        const std::int64_t count = std::ssize(shared.samples);
        CHECK(shared.mean == alone.mean);
        CHECK(count == std::ssize(alone.samples));
        CHECK(shared.samples.back().a == count - 1);
        CHECK(std::isnan(shared.error) == (count == 1));
        if (rule.tolerance == 0) CHECK(count == rule.count);
        if (rule.tolerance == 10) CHECK(count == 32);
        if (rule.limit < 1000) CHECK(count == rule.limit);
        if (rule.tolerance == 0.06) {
            CHECK(shared.error <= rule.tolerance);
            CHECK(average_samples(MPI_COMM_SELF, {count - 1}, normal_sample).error > 0.06);
        }
    }
    const auto failing = [](std::int64_t k) {
        if (k == 13) fail("unlucky");
        return normal_sample(k);
    };
    CHECK(error_of(exit_failure, [&] { average_samples(MPI_COMM_WORLD, {}, failing); }) ==
          "unlucky");

    // Only an Error is known to have struck a whole grid. Were this one, the rank would go on to
    // share it with partners that are still waiting for its halo.
    const auto exhausted = [](std::int64_t) -> Sample { throw std::bad_alloc(); };
    CHECK_THROWS_AS(average_samples(MPI_COMM_SELF, {}, exhausted), std::bad_alloc);
}

TEST_CASE("the C interface gives the trace, or a status and a message on every rank", "[mpi]") {
    struct Diagonal {
        std::vector<std::uint64_t> indices = scattered_indices(3);  // a fourth rank has none
        double factor = 1;
        int code = 0;
    } matrix;
    const opencusp_operator apply = [](const double* in, double* out, void* context) {
        const auto& [indices, factor, code] = *static_cast<Diagonal*>(context);
        for (std::size_t k = 0; k < 2 * indices.size(); ++k)
            out[k] = factor * static_cast<double>(1 + indices[k / 2]) * in[k];
        if (code < 0) throw std::runtime_error("thrown by the caller");
        return code;
    };
    opencusp_layout layout{MPI_COMM_WORLD, 3, matrix.indices.size(), matrix.indices.data()};
    opencusp_options options = opencusp_default_options();
    opencusp_result result{};
    opencusp_message message{};
    const auto gives = [&](int status, const std::string& text) {
        return opencusp_trace(&layout, &options, apply, &matrix, &result, &message) == status &&
               contains(message.text, text);
    };
    const bool is_root = rank_in(MPI_COMM_WORLD) == 0;

    SECTION("a diagonal matrix is exact") {
        CHECK(gives(OPENCUSP_OK, ""));
        CHECK(relative_error(result.trace, 6) < 1e-14);
        CHECK(result.samples == 16);
    }
    SECTION("an error that cannot be trusted") {
        options.samples = 15;
        CHECK(gives(OPENCUSP_OK, "few samples"));
        options.tolerance = 1;
        CHECK(gives(OPENCUSP_OK, "outliers"));
        options.estimator = OPENCUSP_Z4;
        CHECK((gives(OPENCUSP_OK, "") && message.text[0] == 0));
    }
    SECTION("a tolerance out of reach") {
        options.estimator = OPENCUSP_GAUSS;
        options.tolerance = 1e-3;
        options.max_samples = 50;
        CHECK(gives(OPENCUSP_NOT_CONVERGED, "max_samples"));
        CHECK(result.samples == 50);
    }
    SECTION("an operator that fails on one rank") {
        matrix.code = is_root ? 7 : 0;
        CHECK(gives(OPENCUSP_FAILURE, "returned 7 on rank 0"));
        matrix.code = is_root ? -1 : 0;
        CHECK(gives(OPENCUSP_FAILURE, "thrown by the caller"));
        matrix.code = 0;
        matrix.factor = is_root ? NAN : 1;
        CHECK(gives(OPENCUSP_FAILURE, "not finite"));
    }
    SECTION("bad indices") {
        layout.n = 4;
        CHECK(gives(OPENCUSP_BAD_ARGUMENT, "3 entries in all"));
        layout.n = 3;
        if (is_root) matrix.indices.back() = 1;
        CHECK(gives(OPENCUSP_BAD_ARGUMENT, "repeated"));
        if (is_root) matrix.indices.back() = 3;
        CHECK(gives(OPENCUSP_BAD_ARGUMENT, "not below n"));
    }
    SECTION("bad options") {
        CHECK(opencusp_trace(nullptr, &options, apply, &matrix, &result, nullptr) ==
              OPENCUSP_BAD_ARGUMENT);
        CHECK(opencusp_trace(&layout, &options, is_root ? nullptr : apply, &matrix, &result,
                             nullptr) == OPENCUSP_BAD_ARGUMENT);
        options.samples = 0;
        CHECK(gives(OPENCUSP_BAD_ARGUMENT, "number of samples"));
        options.estimator = 6;
        CHECK(gives(OPENCUSP_BAD_ARGUMENT, "no estimator 6"));
    }
}

TEST_CASE("the C example finds the trace of the inverse Laplacian") {
    const Scratch scratch;
    const Outcome outcome = run_command(scratch, "laplacian", {3});
    INFO(outcome.out << outcome.err);
    CHECK(outcome.status == 0);
    CHECK(contains(outcome.out, "from 128 solves"));
}
