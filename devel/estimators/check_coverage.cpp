// How often two errors cover the trace, for every estimator and stopping rule on many matrices.
#include <algorithm>
#include <cstdio>
#include <numbers>
#include <numeric>

#include "estimators/dense_task.h"
#include "support/chance.h"

using namespace opencusp;

namespace {

/// With one double for each element if it is real, so that BLAS is quick.
struct Kind {
    std::string name;
    int n = 0;
    bool real = true;
    std::vector<double> elements{};
    double trace = 0;
};

Kind kind_of(const std::string& name, int n, bool real,
             const std::function<Complex(int, int)>& element) {
    Kind M{name, n, real};
    for (int j = 0; j < n * n; ++j) {
        const Complex value = element(j % n, j / n);
        M.elements.push_back(value.real());
        if (!real) M.elements.push_back(value.imag());
        if (j % n == j / n) M.trace += value.real();
    }
    return M;
}

Complex noise_at(int j, int k) {
    return random_gaussian({.major = static_cast<std::uint64_t>(j)}, k);
}

/// (2.25 - hopping)^-1 on a ring.
Kind ring(int n) {
    const double q = (2.25 - std::sqrt(2.25 * 2.25 - 4)) / 2;
    return kind_of(format("ring %d", n), n, true, [&](int j, int k) {
        const int steps = std::abs(j - k);
        return (std::pow(q, steps) + std::pow(q, n - steps)) / ((1 / q - q) * (1 - std::pow(q, n)));
    });
}

/// These eigenvalues, in a basis of sines.
Kind with_spectrum(const std::string& name, int n, const std::function<double(int)>& eigenvalue) {
    std::vector<double> sines, scaled;
    for (int j = 0; j < n * n; ++j) {
        const int row = j / n + 1, mode = j % n + 1;
        sines.push_back(std::sin(std::numbers::pi * row * mode / (n + 1)));
        scaled.push_back(sines.back() * eigenvalue(j % n) * 2 / (n + 1));
    }
    return kind_of(name, n, true, [&](int j, int k) {
        return cblas_ddot(n, sines.data() + j * n, 1, scaled.data() + k * n, 1);
    });
}

std::vector<Kind> all_kinds() {
    const auto cauchy = [](int j, int k) { return noise_at(j, k).real() / noise_at(j, k).imag(); };
    const auto leading = [](int count) { return [=](int k) { return k < count ? 1 : 1e-3; }; };
    return {
        kind_of("ones 100", 100, true, [](int, int) { return 1; }),
        kind_of("rank 3, 67", 67, true,
                [](int j, int k) {
                    double sum = 0;
                    for (int r = 0; r < 3; ++r)
                        sum += noise_at(r, j).real() * noise_at(r, k).real();
                    return sum;
                }),
        kind_of("diagonal 65", 65, true, [](int j, int k) { return j == k ? 1 + j * j : 0; }),
        kind_of("banded 127", 127, true,
                [](int j, int k) { return std::abs(j - k) < 4 ? noise_at(j + k, 0).real() : 0; }),
        ring(33),
        ring(65),
        ring(128),
        ring(129),
        with_spectrum("indefinite 97", 97, [](int k) { return std::pow(-0.9, k); }),
        with_spectrum("0.7^k, 127", 127, [](int k) { return std::pow(0.7, k); }),
        with_spectrum("30 leading, 101", 101, leading(30)),
        with_spectrum("32 leading, 101", 101, leading(32)),
        kind_of("no symmetry 67", 67, true, [](int j, int k) { return noise_at(j, k).real(); }),
        kind_of("complex 65", 65, false, noise_at),
        kind_of("Hermitian 67", 67, false,
                [](int j, int k) { return noise_at(j, k) + std::conj(noise_at(k, j)); }),
        kind_of("heavy tails 127", 127, true, cauchy),
        kind_of("symmetric tails 129", 129, true,
                [&](int j, int k) { return cauchy(std::min(j, k), std::max(j, k)); })};
}

/// A real matrix on complex vectors, too.
struct Product {
    const Kind* M = nullptr;
    bool real = true;
};

int apply_kind(std::size_t count, const double* in, double* out, void* context) {
    const auto [M, real] = *static_cast<const Product*>(context);
    const int n = M->n;
    const double* const A = M->elements.data();
    const Complex one = 1, zero = 0;
    if (real)
        cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, n, count, n, 1, A, n, in, n, 0, out,
                    n);
    else if (!M->real)
        cblas_zgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, n, count, n, &one, A, n, in, n,
                    &zero, out, n);
    else
        for (std::size_t k = 0; k < 2 * count * n; k += 2 * n)
            cblas_dgemm(CblasColMajor, CblasNoTrans, CblasTrans, 2, n, n, 1, in + k, 2, A, n, 0,
                        out + k, 2);
    return 0;
}

struct Method {
    std::string name;
    int estimator = OPENCUSP_SAFE;
    int colours = 1;
    int deflation = 0;
    int stop_after = 0;     ///< if positive, the tolerance is the true error of this many samples
    bool is_plain = false;  ///< through opencusp_trace
};

std::vector<Method> all_methods() {
    return {{"safe"},
            {"gauss", OPENCUSP_GAUSS},
            {"z2", OPENCUSP_Z2},
            {"z4", OPENCUSP_Z4},
            {"mub", OPENCUSP_MUB},
            {"mubw", OPENCUSP_MUBW},
            {"mubq", OPENCUSP_MUBQ},
            {"4 colours", OPENCUSP_SAFE, 4},
            {"16 colours", OPENCUSP_SAFE, 16},
            {"32 colours", OPENCUSP_SAFE, 32},
            {"deflation", OPENCUSP_SAFE, 1, 16},
            {"deflation, 16 colours", OPENCUSP_SAFE, 16, 16},
            {"XTrace", OPENCUSP_XTRACE},
            {"tolerance 8", OPENCUSP_SAFE, 1, 0, 8},
            {"tolerance 50", OPENCUSP_SAFE, 1, 0, 50},
            {"tolerance 200", OPENCUSP_SAFE, 1, 0, 200},
            {"tolerance 12, 16 colours", OPENCUSP_SAFE, 16, 0, 12},
            {"tolerance 50, deflation", OPENCUSP_SAFE, 1, 2, 50},
            {"tolerance 50, plain z4", OPENCUSP_Z4, 1, 0, 50, true}};
}

/// The same task through opencusp_trace.
opencusp_outcome plain_outcome(const opencusp_task& task) {
    std::vector<std::uint64_t> indices(task.local_size);
    std::iota(indices.begin(), indices.end(), 0);
    const opencusp_layout layout{MPI_COMM_SELF, indices.size(), indices.size(), indices.data()};
    const opencusp_options options{task.estimator, task.seed,         task.matrix, task.products,
                                   task.tolerance, task.max_products, nullptr,     0};
    const opencusp_operator apply = [](const double* in, double* out, void* context) {
        return apply_kind(1, in, out, context);
    };
    opencusp_result result{};
    if (opencusp_trace(&layout, &options, apply, task.context, &result, nullptr) != OPENCUSP_OK)
        FAIL("opencusp_trace has failed");
    return {result.trace, result.error, 0, result.samples, result.samples};
}

struct Record {
    int covered = 0;  ///< runs within two errors of the trace
    int loose = 0;    ///< runs within a fifth of their error
    double tolerance = 0;
    double ratio = 1;  ///< of the rms error to the rms deviation
    Moments deviations{};
};

constexpr int coverage_runs = 1000;

Record record_of(const Kind& M, const Method& method) {
    const bool has_real_probes =
        method.estimator <= OPENCUSP_Z2 || method.estimator >= OPENCUSP_SAFE;
    Product product{&M, M.real && has_real_probes};
    const std::uint64_t n = M.n;
    std::vector<std::uint32_t> colours(n);
    opencusp_lattice_colours(1, &n, method.colours, n, nullptr, colours.data(), nullptr);
    std::vector<std::uint64_t> bases(opencusp_prime(n) - 1);
    std::iota(bases.begin(), bases.end(), 1);

    opencusp_task task;
    opencusp_init_task(&task, sizeof task);
    task.local_size = n;
    task.real = product.real ? 1 : 0;
    task.apply = apply_kind;
    task.context = &product;
    task.estimator = method.estimator;
    task.colours = method.colours > 1 ? colours.data() : nullptr;
    task.deflation = method.deflation;
    task.bases = bases.data();
    task.basis_count = method.estimator == OPENCUSP_MUBQ ? bases.size() : 0;
    task.block = 64;
    task.seed = check_seed();

    const double rounding = 1e-13 * cblas_dasum(M.elements.size(), M.elements.data(), 1);
    if (method.stop_after > 0) {
        task.products = 2000 * method.colours;
        const opencusp_outcome pilot = outcome_of(task);
        task.tolerance =
            rounding + pilot.error * std::sqrt(1.0 * pilot.samples / method.stop_after);
        task.products = 8;
    }
    Record record{.tolerance = task.tolerance};
    double errors = rounding * rounding, scatter = rounding * rounding;
    for (task.matrix = 1; task.matrix <= coverage_runs; ++task.matrix) {
        const opencusp_outcome outcome = method.is_plain ? plain_outcome(task) : outcome_of(task);
        const double deviation = outcome.trace - M.trace;
        record.covered += std::abs(deviation) <= 2 * outcome.error + rounding ? 1 : 0;
        record.loose += std::abs(deviation) + rounding < outcome.error / 5 ? 1 : 0;
        add_sample(record.deviations, deviation);
        errors += outcome.error * outcome.error / coverage_runs;
        scatter += deviation * deviation / coverage_runs;
    }
    record.ratio = std::sqrt(errors / scatter);
    return record;
}

template <class Item>
Item named(const std::vector<Item>& items, const std::string& name) {
    return items.at(std::ranges::find(items, name, &Item::name) - items.begin());
}

}  // namespace

// An error that is twice a Gaussian scatter has 31% of the runs within a fifth of it.
TEST_CASE("two errors cover the trace where that is hardest, and a tolerance leaves little bias") {
    const std::vector<Kind> kinds = all_kinds();
    for (const auto& [kind, method] : {std::pair{"ring 33", "32 colours"},
                                       {"ring 129", "32 colours"},
                                       {"complex 65", "16 colours"},
                                       {"ring 33", "tolerance 12, 16 colours"},
                                       {"ones 100", "tolerance 50"},
                                       {"rank 3, 67", "tolerance 50, plain z4"},
                                       {"30 leading, 101", "XTrace"},
                                       {"32 leading, 101", "XTrace"}}) {
        INFO(kind << ", " << method);
        const Record record = record_of(named(kinds, kind), named(all_methods(), method));
        CHECK(count_agrees(record.covered, coverage_runs, 0.87, 1));
        CHECK(count_agrees(record.loose, coverage_runs, 0, 0.31));
        const double most = 0.15 * record.tolerance;
        if (most > 0) CHECK(lies_between(sample_mean(record.deviations), -most, most, 1.3 * most));
    }
}

TEST_CASE("every estimator and stopping rule is honest on every kind of matrix", "[.coverage]") {
    const std::vector<Kind> kinds = all_kinds();
    std::printf("%-26s %13s %15s %16s\n", "", "covered, %", "error / scatter", "bias / tolerance");
    for (const Method& method : all_methods()) {
        std::vector<double> covered, ratios;
        double bias = 0;
        for (const Kind& M : kinds) {
            INFO(M.name << ", " << method.name);
            const Record record = record_of(M, method);
            covered.push_back(100.0 * record.covered / coverage_runs);
            ratios.push_back(record.ratio);
            CHECK(covered.back() >= 87);
            CHECK(record.ratio > 0.5);
            CHECK(record.ratio < 2);
            if (record.tolerance == 0) continue;
            bias = std::max(bias, std::abs(record.deviations.mean) / record.tolerance);
            CHECK(std::abs(record.deviations.mean) < record.tolerance / 4);
        }
        std::printf("%-26s %5.1f - %5.1f %8.2f - %4.2f %16s\n", method.name.c_str(),
                    std::ranges::min(covered), std::ranges::max(covered), std::ranges::min(ratios),
                    std::ranges::max(ratios), bias > 0 ? format("%.2f", bias).c_str() : "");
        std::fflush(stdout);
    }
}
