#include <algorithm>
#include <cmath>

#include "opencusp/report.h"

namespace opencusp {

std::string value_with_error(double value, double error) {
    if (!(error > 1e-13 * std::abs(value) && std::isfinite(error))) return format("%.10g", value);
    const int decimals = std::max(0, 1 - static_cast<int>(std::floor(std::log10(error / 0.995))));
    if (decimals == 1) return format("%.1f(%.1f)", value, error);
    return format("%.*f(%.0f)", decimals, value, error * std::pow(10, decimals));
}

}  // namespace opencusp
