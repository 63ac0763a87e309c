// The cusp anomaly of string theory at every coupling, from integrability (doc/loops.md).
#include <boost/math/special_functions/bessel.hpp>
#include <cmath>
#include <numbers>
#include <utility>
#include <vector>

#include "model/cusp_series.h"
#include "opencusp/action.h"
#include "quadrature/gauss.h"

namespace opencusp {
namespace {

/// J_0(x) .. J_n(x). The recurrence is stable towards smaller orders.
std::vector<double> bessel_functions(int n, double x) {
    using namespace boost::math;
    const policies::policy<policies::promote_double<false>> in_double;
    std::vector<double> J(n + 1);
    for (const int k : {n, n - 1}) J[k] = cyl_bessel_j(k, x, in_double);
    for (int k = n - 1; k > 0; --k) J[k - 1] = 2 * k / x * J[k] - J[k + 1];
    return J;
}

/// Z_ij = the integral over t > 0 of J_i(2 g t) J_j(2 g t) / (t (e^t - 1)), for i and j from 1 to
/// n.
std::vector<double> bessel_overlaps(int n, double g) {
    constexpr double last_t = 36;
    // The panels hold two periods of the integrand at first, and more as it dies away.
    std::vector<QuadratureNode> nodes;
    for (double t = 0; t < last_t;) {
        const double next = t + (3 + t / 6) / std::max(g, 2.0);
        add_gauss_panel(nodes, std::exchange(t, next), next);
    }
    std::vector<double> Z(static_cast<std::size_t>(n) * n);
    for (const auto [t, measure] : nodes) {
        const double weight = measure / (t * std::expm1(t));
        const std::vector<double> J = bessel_functions(n, 2 * g * t);
        for (int i = 1; i <= n; ++i)
            for (int j = 1; j <= n; ++j) Z[(i - 1) * n + j - 1] += weight * J[i] * J[j];
    }
    return Z;
}

/// The equation of Beisert, Eden and Staudacher: f = 8 g^2 [(1 + B)^-1]_11, with
/// B_ij = 2 j (-1)^(j (i + 1)) Z_ij.
double cusp_from_integrability(double g) {
    const int n = static_cast<int>(3 * g) + 15;
    std::vector<double> A = bessel_overlaps(n, g);
    for (int i = 1; i <= n; ++i)
        for (int j = 1; j <= n; ++j) {
            double& entry = A[(i - 1) * n + j - 1];
            entry = (i == j ? 1 : 0) + (j * (i + 1) % 2 == 0 ? 2 : -2) * j * entry;
        }
    // Eliminates all but the first row. With its rows times i, A has a positive symmetric part, and
    // so needs no pivots.
    for (int k = n - 1; k > 0; --k)
        for (int i = 0; i < k; ++i)
            for (int j = 0; j < k; ++j) A[i * n + j] -= A[i * n + k] / A[k * n + k] * A[k * n + j];
    return 8 * g * g / A[0];
}

/// The series of Basso, Korchemsky and Kotanski.
double cusp_at_strong_coupling(double g) {
    using std::numbers::pi;
    constexpr double zeta_3 = 1.202056903159594285, beta_4 = 0.988944551741105336;
    const double G = g + string_one_loop / 4;
    const double c_2 = catalan / (16 * pi * pi), c_3 = 27 * zeta_3 / (2048 * std::pow(pi, 3)),
                 c_4 = 21 * beta_4 / (1024 * std::pow(pi, 4)) + 2 * c_2 * c_2;
    return 4 * (G - (c_2 + (c_3 + c_4 / G) / G) / G);
}

}  // namespace

double exact_cusp_anomaly(double g) {
    if (!(g > 0 && std::isfinite(g))) bad_input("the exact f needs a finite g > 0, not %g", g);
    // The first term that either series leaves out is below 1e-10 of f.
    if (g < 1e-3) return 8 * g * g * (1 - std::pow(std::numbers::pi * g, 2) / 3);
    return g < 20 ? cusp_from_integrability(g) : cusp_at_strong_coupling(g);
}

}  // namespace opencusp
