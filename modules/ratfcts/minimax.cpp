// The best approximation of degree n interpolates x^p at 2n + 1 nodes x_j, which are moved until
// the error equioscillates. With q(x) = prod_k (x + b_k) its denominator, and the positive weight
//
//     w(t) = t^p q(-t)^2 / prod_j (t + x_j),
//
// the poles b_k are those that minimise int_0^inf w(t) dt, and the error is
//
//     x^p - r(x) = (sin(pi p) / pi) (prod_j (x - x_j) / q(x)^2) int_0^inf w(t) dt / (x + t).
//
// Nothing cancels in either, so double precision suffices however small the error is.
// (The integral of w diverges for p > 0, but its dependence on each b_k is finite.)
#include "ratfcts/minimax.h"

#include <lapacke.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "opencusp/utils.h"

namespace opencusp {
namespace {

struct Interpolant {
    double power = 0;
    double half_width = 0;
    std::vector<double> node;    ///< ln x_j > 0, ascending; the others are 0 and their negatives
    std::vector<double> pole;    ///< b_k
    std::vector<double> t;       ///< the trapezoidal rule in ln t,
    std::vector<double> weight;  ///< and w(t) dt at its points
};

constexpr double quadrature_step = 0.25;

double square(double x) {
    return x * x;
}

/// The integrands fall like exp(-(1 - |p|) |ln t|) outside the range.
std::vector<double> quadrature_points(double power, double half_width) {
    const double reach = half_width + 45 / (1 - std::abs(power));
    const int last = static_cast<int>(reach / quadrature_step);
    std::vector<double> t;
    for (int i = -last; i <= last; i++) t.push_back(std::exp(i * quadrature_step));
    return t;
}

void update_weight(Interpolant& r) {
    r.weight.clear();
    for (const double t : r.t)
        r.weight.push_back(quadrature_step * std::pow(t, r.power) * t / (t + 1));
    for (std::size_t k = 0; k < r.pole.size(); k++) {
        const double x = std::exp(r.node[k]);
        for (std::size_t i = 0; i < r.t.size(); i++)
            r.weight[i] *= square(r.t[i] - r.pole[k]) / ((r.t[i] + x) * (r.t[i] + 1 / x));
    }
}

/// Moves each pole in turn to its best place, the mean of t under w(t) / (t - b_k)^2. At the
/// minimum the Hessian is diagonal, so this converges quadratically. Returns the largest move.
double sweep_poles(Interpolant& r) {
    update_weight(r);
    double largest = 0;
    for (double& pole : r.pole) {
        double norm = 0;
        double moment = 0;
        for (std::size_t i = 0; i < r.t.size(); i++) {
            r.weight[i] /= square(r.t[i] - pole);
            norm += r.weight[i];
            moment += r.weight[i] * (r.t[i] - pole);
        }
        largest = std::max(largest, std::abs(moment / norm / pole));
        pole += moment / norm;
        if (std::ranges::binary_search(r.t, pole)) pole = std::nextafter(pole, 0.0);
        for (std::size_t i = 0; i < r.t.size(); i++) r.weight[i] *= square(r.t[i] - pole);
    }
    return largest;
}

void fit_poles(Interpolant& r) {
    for (int sweep = 0; sweep < 5000; sweep++)
        if (sweep_poles(r) < 1e-12) return;
    fail("the poles of the rational approximation of degree %zu did not converge", r.pole.size());
}

/// |ln(r(x) / x^p)| at x = exp(u).
double log_error_at(const Interpolant& r, double u) {
    const double x = std::exp(u);
    double error = 0;
    for (std::size_t i = 0; i < r.t.size(); i++) error += r.weight[i] / (x + r.t[i]);
    error *= std::sin(std::numbers::pi * r.power) / std::numbers::pi * (x - 1);
    for (std::size_t k = 0; k < r.pole.size(); k++) {
        const double node = std::exp(r.node[k]);
        error *= (x - node) * (x - 1 / node) / square(x + r.pole[k]);
    }
    return std::abs(std::log1p(-error * std::exp(-r.power * u)));
}

/// The peak of the error between two neighbouring nodes, from ever narrower parabolas.
double find_peak(const Interpolant& r, double left, double right) {
    double u = (left + right) / 2;
    for (const double fraction : {0.2, 0.02}) {
        const double h = fraction * (right - left);
        const double below = log_error_at(r, u - h);
        const double above = log_error_at(r, u + h);
        const double move = (above - below) / (4 * log_error_at(r, u) - 2 * (above + below));
        u += h * std::clamp(move, -1.0, 1.0);
    }
    return u;
}

std::vector<double> find_extrema(const Interpolant& r) {
    std::vector<double> extremum;
    extremum.reserve(r.node.size() + 1);
    for (std::size_t j = 0; j < r.node.size(); j++)
        extremum.push_back(find_peak(r, j == 0 ? 0 : r.node[j - 1], r.node[j]));
    extremum.push_back(r.half_width);
    return extremum;
}

/// A Newton step towards equal peaks. Its Jacobian is that of prod_j tanh((u - u_j) / 4), to which
/// the error is nearly proportional. No gap between nodes shrinks by more than half.
void move_nodes(Interpolant& r, const std::vector<double>& extremum, std::vector<double> peak) {
    const int n = static_cast<int>(r.node.size());
    std::vector<double> jacobian;
    for (const double node : r.node)
        for (const double u : extremum)
            jacobian.push_back(0.5 / std::sinh((u - node) / 2) - 0.5 / std::sinh((u + node) / 2));
    jacobian.insert(jacobian.end(), n + 1, 1.0);
    std::vector<double>& step = peak;
    for (double& value : step) value = std::log(value);
    std::vector<lapack_int> pivot(n + 1);
    if (LAPACKE_dgesv(LAPACK_COL_MAJOR, n + 1, 1, jacobian.data(), n + 1, pivot.data(), step.data(),
                      n + 1) != 0)
        fail("the nodes of the rational approximation of degree %d have merged", n);

    double damping = 1;
    for (int j = 0; j <= n; j++) {
        const double gap = (j < n ? r.node[j] : r.half_width) - (j > 0 ? r.node[j - 1] : 0);
        const double shrink = (j > 0 ? step[j - 1] : 0) - (j < n ? step[j] : 0);
        if (damping * shrink > gap / 2) damping = gap / 2 / shrink;
    }
    for (int j = 0; j < n; j++) r.node[j] += damping * step[j];
}

/// Chebyshev nodes suit a narrow range and evenly spaced ones a wide range; start between them.
Interpolant first_guess(double power, double half_width, int degree) {
    Interpolant r{power, half_width, {}, {}, quadrature_points(power, half_width), {}};
    const double even = half_width / (half_width + 4);
    for (int k = 1; k <= degree; k++) {
        const double place = k / (degree + 0.5);
        r.node.push_back(half_width *
                         std::lerp(std::sin(std::numbers::pi / 2 * place), place, even));
        r.pole.push_back(std::exp((half_width + 3) * (2 * place - 1) + 1e-3));
    }
    return r;
}

}  // namespace

SymmetricMinimax symmetric_minimax(double power, double half_width, int degree) {
    Interpolant r = first_guess(power, half_width, degree);
    for (int iteration = 0; iteration < 200; iteration++) {
        fit_poles(r);
        const std::vector<double> extremum = find_extrema(r);
        std::vector<double> peak;
        peak.reserve(extremum.size());
        for (const double u : extremum) peak.push_back(log_error_at(r, u));
        const auto [lowest, highest] = std::ranges::minmax(peak);
        if (highest < (1 + 1e-4) * lowest) {
            std::ranges::sort(r.pole);
            return {r.pole, extremum, highest};
        }
        move_nodes(r, extremum, peak);
    }
    fail("the error of the rational approximation of degree %d did not level out", degree);
}

}  // namespace opencusp
