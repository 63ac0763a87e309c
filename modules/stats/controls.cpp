// Control variates.
#include <algorithm>
#include <cmath>

#include "stats/chains.h"

namespace opencusp {
namespace {

constexpr std::size_t control_parts = 10;
constexpr std::size_t measurements_a_control = 12;

/// Sums of products of (1, the controls, the measurement), in this order.
using Products = std::vector<std::vector<double>>;

/// Least squares, by elimination. The first coefficient is the constant's. A control that the
/// earlier ones explain, or that does not vary, gets 0.
std::vector<double> fit_coefficients(Products sums) {
    const std::size_t n = sums.size() - 1;
    std::vector<double> size(n), coefficients(n);
    for (std::size_t k = 0; k < n; k++) size[k] = sums[k][k];
    const auto is_pivot = [&](std::size_t k) { return sums[k][k] > 1e-10 * size[k]; };
    for (std::size_t k = 0; k < n; k++)
        for (std::size_t i = k + 1; i < n && is_pivot(k); i++)
            for (std::size_t j = i; j <= n; j++) sums[i][j] -= sums[k][i] / sums[k][k] * sums[k][j];
    for (std::size_t k = n; k-- > 0;) {
        if (!is_pivot(k)) continue;
        double rest = sums[k][n];
        for (std::size_t j = k + 1; j < n; j++) rest -= sums[k][j] * coefficients[j];
        coefficients[k] = rest / sums[k][k];
    }
    return coefficients;
}

/// Calls visit(replica, row, part) for each of the `count` measurements.
template <class Visit>
void for_each_measurement(const Samples& samples, std::size_t count, const Visit& visit) {
    std::size_t done = 0;
    for (std::size_t r = 0; r < samples.size(); r++)
        for (std::size_t i = 0; i < samples[r].value.size(); i++)
            visit(r, i, done++ * control_parts / count);
}

}  // namespace

Samples subtract_controls(Samples samples, const std::vector<Control>& controls,
                          const Samples& weights) {
    std::size_t count = 0;
    for (const History& chain : samples) count += chain.value.size();
    for_each_measurement(samples, count, [&](std::size_t r, std::size_t i, std::size_t) {
        for (const Control& control : controls)
            samples[r].value[i] -= control.guess * control.samples[r].value[i];
    });
    if (count < fewest_to_fit) return samples;

    // A weighted average fluctuates as w (x - <x>), so each square counts with w^2.
    const std::size_t fitted = std::min(controls.size(), count / measurements_a_control);
    const std::size_t n = fitted + 2;
    const Products zeros(n, std::vector<double>(n));
    std::vector<Products> outside(control_parts, zeros), inside(control_parts, zeros);
    std::vector<double> terms(n, 1);
    const double origin = samples[0].value[0];
    for_each_measurement(samples, count, [&](std::size_t r, std::size_t i, std::size_t part) {
        for (std::size_t k = 0; k < fitted; k++) terms[k + 1] = controls[k].samples[r].value[i];
        terms.back() = samples[r].value[i] - origin;
        const double weight = std::pow(weights[r].value[i], 2);
        for (std::size_t k = 0; k < n; k++)
            for (std::size_t j = k; j < n; j++) inside[part][k][j] += weight * terms[k] * terms[j];
    });

    std::vector<std::vector<double>> coefficients;
    for (std::size_t part = 0; part < control_parts; part++) {
        for (std::size_t other = 0; other < control_parts; other++)
            for (std::size_t k = 0; k < n && other != part; k++)
                for (std::size_t j = k; j < n; j++) outside[part][k][j] += inside[other][k][j];
        coefficients.push_back(fit_coefficients(outside[part]));
    }
    for_each_measurement(samples, count, [&](std::size_t r, std::size_t i, std::size_t part) {
        for (std::size_t k = 0; k < fitted; k++)
            samples[r].value[i] -= coefficients[part][k + 1] * controls[k].samples[r].value[i];
    });
    return samples;
}

}  // namespace opencusp
