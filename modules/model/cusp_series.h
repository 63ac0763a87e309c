// The first terms of string theory's f at large g.
#pragma once

#include <numbers>

namespace opencusp {

constexpr double tree_cusp_anomaly(double g) {
    return 4 * g;
}

constexpr double string_one_loop = -3 * std::numbers::ln2 / std::numbers::pi;
constexpr double catalan = 0.915965594177219015;

}  // namespace opencusp
