// By Gram-Schmidt and not by the normal equations, since powers of 1/g are nearly parallel.
#include "stats/least_squares.h"

#include <cmath>
#include <numeric>

#include "opencusp/utils.h"
#include "stats/chains.h"

namespace opencusp {
namespace {

double inner(const std::vector<double>& a, const std::vector<double>& b) {
    return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

void add_multiple(std::vector<double>& sum, double factor, const std::vector<double>& term) {
    for (std::size_t i = 0; i < sum.size(); i++) sum[i] += factor * term[i];
}

}  // namespace

std::optional<LinearFit> fit_linear(const std::vector<Datum>& data) {
    if (data.empty() || data.size() < data.front().terms.size()) return {};
    const std::size_t n = data.front().terms.size();
    std::vector<double> residual;
    std::vector<std::vector<double>> columns(n), recipes(n, std::vector<double>(n));
    for (const Datum& datum : data) {
        residual.push_back(datum.value / datum.error);
        for (std::size_t k = 0; k < n; k++) columns[k].push_back(datum.terms[k] / datum.error);
    }

    // Column k becomes orthogonal to the earlier ones, and recipe k says what it is made of.
    LinearFit fit{std::vector<double>(n), recipes};
    for (std::size_t k = 0; k < n; k++) {
        recipes[k][k] = 1;
        const double before = inner(columns[k], columns[k]);
        for (std::size_t j = 0; j < k; j++) {
            const double overlap = inner(columns[j], columns[k]) / inner(columns[j], columns[j]);
            add_multiple(columns[k], -overlap, columns[j]);
            add_multiple(recipes[k], -overlap, recipes[j]);
        }
        const double norm = inner(columns[k], columns[k]);
        if (!(norm > 1e-20 * before)) return {};
        const double share = inner(columns[k], residual) / norm;
        add_multiple(residual, -share, columns[k]);
        add_multiple(fit.parameters, share, recipes[k]);
        for (std::size_t j = 0; j < n; j++)
            add_multiple(fit.covariance[j], recipes[k][j] / norm, recipes[k]);
    }
    fit.freedom = static_cast<int>(data.size() - n);
    fit.chi_squared = fit.freedom > 0 ? inner(residual, residual) : 0;
    fit.Q = fit.freedom > 0 ? chi_squared_tail(fit.chi_squared, fit.freedom) : NAN;
    return fit;
}

double parameter_error(const LinearFit& fit, int k) {
    return std::sqrt(fit.covariance[k][k]);
}

double fitted_value(const LinearFit& fit, const std::vector<double>& terms) {
    return inner(fit.parameters, terms);
}

// About the first x, so that a large offset costs no digits.
LineFit fit_line(std::span<const double> x, std::span<const double> y,
                 std::span<const double> error) {
    if (y.size() != x.size() || (!error.empty() && error.size() != x.size()))
        fail("fit_line: the lists differ in length");
    std::vector<Datum> data(x.size());
    for (std::size_t i = 0; i < x.size(); i++)
        data[i] = {{1, x[i] - x[0]}, y[i], error.empty() ? 1 : error[i]};
    const std::optional<LinearFit> fit = fit_linear(data);
    if (!fit) fail("a straight line needs two different x, and errors that are not 0");

    double scale = 1;  // of the variances
    if (error.empty()) scale = fit->freedom > 0 ? fit->chi_squared / fit->freedom : NAN;
    const std::vector<double> at_0{1, -x[0]};
    const double variance =
        inner(at_0, {inner(fit->covariance[0], at_0), inner(fit->covariance[1], at_0)});
    return {fitted_value(*fit, at_0), std::sqrt(scale * variance), fit->parameters[1],
            std::sqrt(scale * fit->covariance[1][1]), fit->chi_squared};
}

}  // namespace opencusp
