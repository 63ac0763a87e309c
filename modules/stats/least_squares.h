// Linear least squares with independent errors.
#pragma once

#include <optional>
#include <vector>

namespace opencusp {

/// value +- error = the sum of terms[k] times parameter k.
struct Datum {
    std::vector<double> terms;
    double value = 0, error = 0;
};

struct LinearFit {
    std::vector<double> parameters;
    std::vector<std::vector<double>> covariance;  ///< from the errors of the data alone
    double chi_squared = 0;
    int freedom = 0;
    double Q = 0;  ///< the chance of a larger chi^2; NaN without a degree of freedom
};

/// None if the data do not determine all parameters.
std::optional<LinearFit> fit_linear(const std::vector<Datum>& data);

double parameter_error(const LinearFit& fit, int k);
double fitted_value(const LinearFit& fit, const std::vector<double>& terms);

}  // namespace opencusp
