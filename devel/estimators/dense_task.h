// Dense matrices without any symmetry, as tasks for opencusp_estimate.
#pragma once

#include <cblas.h>

#include <cmath>
#include <functional>
#include <string>
#include <vector>

#include "opencusp/opencusp.h"
#include "opencusp/random.h"
#include "support/check.h"

namespace opencusp {

/// Column after column. A real one has no imaginary parts.
struct TestMatrix {
    int n = 0;
    bool real = false;
    std::vector<Complex> elements = std::vector<Complex>(n * n);
};

/// The sum over k < rank of decay^k u_k (u_k + v_k)^+, for Gaussian vectors u and v.
inline TestMatrix decaying_matrix(int n, bool real, double decay, int rank) {
    const auto draw = [&](std::uint64_t vector, int j) {
        const Complex entry = random_gaussian({.major = vector}, j);
        return real ? entry.real() : entry;
    };
    TestMatrix M{n, real};
    for (int k = 0; k < rank; ++k)
        for (int j = 0; j < n * n; ++j)
            M.elements[j] += std::pow(decay, k) * draw(2 * k, j % n) *
                             std::conj(draw(2 * k, j / n) + draw(2 * k + 1, j / n));
    return M;
}

inline double real_trace(const TestMatrix& M) {
    double trace = 0;
    for (int j = 0; j < M.n; ++j) trace += M.elements[j * M.n + j].real();
    return trace;
}

/// An opencusp_block_operator for whole vectors, whose context is a TestMatrix.
inline int apply_dense(std::size_t count, const double* in, double* out, void* context) {
    const TestMatrix& M = *static_cast<const TestMatrix*>(context);
    const auto* const elements = reinterpret_cast<const double*>(M.elements.data());
    const Complex one = 1;
    const Complex zero = 0;
    if (M.real)
        for (std::size_t j = 0; j < count * M.n; ++j)
            out[j] = cblas_ddot(M.n, elements + 2 * (j % M.n), 2 * M.n, in + j / M.n * M.n, 1);
    else
        cblas_zgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, M.n, count, M.n, &one, elements, M.n,
                    in, M.n, &zero, out, M.n);
    return 0;
}

/// A task for this process alone.
inline opencusp_task dense_task(TestMatrix& M, std::int64_t products) {
    opencusp_task task;
    opencusp_init_task(&task, sizeof task);
    task.local_size = M.n;
    task.real = M.real ? 1 : 0;
    task.apply = apply_dense;
    task.context = &M;
    task.products = products;
    return task;
}

inline opencusp_outcome outcome_of(const opencusp_task& task) {
    opencusp_outcome outcome{};
    opencusp_message message{};
    if (opencusp_estimate(&task, &outcome, sizeof outcome, &message) != OPENCUSP_OK)
        FAIL(message.text);
    return outcome;
}

/// One way to estimate a trace.
struct Recipe {
    std::string name;
    bool real = false;
    int estimator = OPENCUSP_SAFE;
    int colours = 1;  ///< entry j has the colour j % colours
    int deflation = 0;
    bool subtracts = false;
};

inline std::vector<Recipe> all_recipes() {
    return {{"safe, real", true},
            {"safe, complex", false},
            {"colours, real Gaussian", true, OPENCUSP_GAUSS, 3},
            {"colours, MUB", false, OPENCUSP_MUBW, 4},
            {"colours and a subtraction", false, OPENCUSP_Z4, 8, 0, true},
            {"joint probes, real", true, OPENCUSP_SAFE, 8},
            {"joint probes with Hutch++ and a subtraction", false, OPENCUSP_SAFE, 2, 3, true},
            {"Hutch++, real", true, OPENCUSP_SAFE, 1, 4},
            {"Hutch++ with colours and a subtraction", false, OPENCUSP_Z4, 2, 3, true},
            {"XTrace, real", true, OPENCUSP_XTRACE},
            {"XTrace, complex", false, OPENCUSP_XTRACE}};
}

/// A recipe on a matrix of size 21, with 16 products. The task points to the other members.
struct DenseTrial {
    explicit DenseTrial(const Recipe& recipe)
        : M(decaying_matrix(21, recipe.real, 0.8, 21)),
          approximation(decaying_matrix(21, recipe.real, 0.7, 3)),
          task(dense_task(M, 16)) {
        task.estimator = recipe.estimator;
        task.deflation = recipe.deflation;
        for (int j = 0; j < M.n; ++j) colours.push_back(j % recipe.colours);
        if (recipe.colours > 1) task.colours = colours.data();
        if (!recipe.subtracts) return;
        task.subtract = apply_dense;
        task.subtract_context = &approximation;
        task.subtract_trace = real_trace(approximation);
    }
    DenseTrial(const DenseTrial&) = delete;
    DenseTrial& operator=(const DenseTrial&) = delete;

    TestMatrix M, approximation;
    std::vector<std::uint32_t> colours{};
    opencusp_task task;
};

}  // namespace opencusp
