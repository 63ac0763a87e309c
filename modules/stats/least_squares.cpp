// By Gram-Schmidt and not by the normal equations, since powers of 1/g are nearly parallel.
#include "stats/least_squares.h"

#include <cmath>
#include <numeric>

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

}  // namespace opencusp
