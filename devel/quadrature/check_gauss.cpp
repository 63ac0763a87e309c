// Graded panels against integrals in closed form.
#include <cmath>

#include "quadrature/gauss.h"
#include "support/check.h"

namespace opencusp {

TEST_CASE("graded panels integrate a narrow peak, a kink and a principal value") {
    const std::vector<QuadratureNode> nodes =
        graded_nodes(-1, 2, {{0.7, 0, 0.01}, {0.3, 1e-6}, {0, 0, 0.02}});
    double peak = 0, kink = 0, pole = 0;
    for (const auto [x, weight] : nodes) {
        peak += weight * 1e-6 / (std::pow(x - 0.3, 2) + 1e-12);
        kink += weight * std::exp(-std::abs(x));
        pole += weight * x * x / (x - 0.7);
    }
    CHECK(std::abs(peak - std::atan(1.7e6) - std::atan(1.3e6)) < 1e-9);
    CHECK(std::abs(kink - (2 - std::exp(-1) - std::exp(-2))) < 1e-14);
    CHECK(std::abs(pole - (1.5 + 3 * 0.7 + 0.49 * std::log(1.3 / 1.7))) < 1e-11);
}

}  // namespace opencusp
