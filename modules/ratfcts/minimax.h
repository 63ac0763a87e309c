// The best rational approximation of x^power on a range that is symmetric under x -> 1/x.
#pragma once

#include <vector>

namespace opencusp {

/// r(x) = prod_k (pole[k] x + 1) / (x + pole[k]). Like the power, it obeys r(1/x) = 1 / r(x).
struct SymmetricMinimax {
    std::vector<double> pole;      ///< positive and ascending
    std::vector<double> extremum;  ///< the degree + 1 values of ln x > 0 where the error peaks
    double log_error = 0;          ///< max |ln(r(x) / x^power)|, free of rounding errors
};

/// Minimises log_error over |ln x| <= half_width.
SymmetricMinimax symmetric_minimax(double power, double half_width, int degree);

}  // namespace opencusp
