// Masses from time-slice correlators.
#include <cmath>

#include "analysis/results.h"

namespace opencusp {
namespace {

/// The M between 0 and `high` at which a rising function reaches `goal`, by bisection.
template <class Function>
double rising_root(const Function& function, double goal, double high) {
    double low = 0;
    for (int i = 0; i < 64; i++) {
        const double trial = (low + high) / 2;
        (function(trial) < goal ? low : high) = trial;
    }
    return high;
}

}  // namespace

double cosh_mass(double early, double late, int Nt, int t) {
    // early / late = sinh(a M) sinh(b M) / (sinh((a - 1/2) M) sinh((b - 1/2) M)) rises with M.
    const int half = Nt / 2;
    const double a = (half - t) / 2.0;
    const double b = (Nt - half - t) / 2.0;
    if (!(late > 0 && early * (a - 0.5) * (b - 0.5) > late * a * b)) return NAN;
    const auto factor = [](double c, double M) {
        return std::exp(M / 2) * std::expm1(-2 * c * M) / std::expm1((1 - 2 * c) * M);
    };
    return rising_root([&](double M) { return factor(a, M) * factor(b, M); }, early / late,
                       std::log(early / late));
}

std::optional<Observable> effective_mass(const std::vector<Observable>& correlator, int Nt, int t) {
    const Observable& middle = correlator[Nt / 2];
    const double early = correlator[t].value - middle.value;
    const double late = correlator[t + 1].value - middle.value;
    const double M = cosh_mass(early, late, Nt, t);
    if (std::isnan(M)) return {};

    const int half = Nt / 2;
    double slope = 0;  // of ln(early / late)
    for (const double c : {(half - t) / 2.0, (Nt - half - t) / 2.0})
        slope += c / std::tanh(c * M) - (c - 0.5) / std::tanh((c - 0.5) * M);
    return derived(M, {1 / (early * slope), -1 / (late * slope), (1 / late - 1 / early) / slope},
                   {correlator[t], correlator[t + 1], middle});
}

std::optional<Observable> fermion_mass(const Observable& early, const Observable& late,
                                       double from_middle) {
    const double ratio = early.value / late.value, a = from_middle, b = from_middle - 1;
    if (!(late.value > 0 && ratio > 1 && std::isfinite(ratio))) return {};
    // cosh(a M) / cosh(b M) rises with M, and is at least exp(M) / 2.
    const auto ratio_at = [&](double M) {
        return std::exp(M) * (1 + std::exp(-2 * a * M)) / (1 + std::exp(-2 * b * M));
    };
    const double M = rising_root(ratio_at, ratio, std::log(2 * ratio));
    const double slope = a * std::tanh(a * M) - b * std::tanh(b * M);  // of ln(ratio)
    return derived(M, {1 / (early.value * slope), -1 / (late.value * slope)}, {early, late});
}

std::vector<double> inverse_variances(const std::vector<Observable>& masses, double S) {
    std::vector<double> weights;
    double total = 0;
    for (const Observable& mass : masses) {
        const double error = estimate_by_rows(mass, S).error;
        weights.push_back(error > 0 ? 1 / (error * error) : 1);
        total += weights.back();
    }
    for (double& weight : weights) weight /= total;
    return weights;
}

double pole_mass(double mass_squared) {
    return 2 * std::asinh(std::sqrt(mass_squared) / 2);
}

}  // namespace opencusp
