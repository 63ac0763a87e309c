// The mass of x from its time-slice correlator.
#include <cmath>

#include "report/analysis.h"

namespace opencusp {

std::optional<Observable> effective_mass(const std::vector<Observable>& correlator, int Nt, int t) {
    // The ratio of the two differences is sinh(a M) / sinh(b M), which rises from a / b.
    const double a = (Nt + 1) / 2.0 - t;
    const double b = a - 1;
    const double early = correlator[t - 1].value - correlator[t].value;
    const double late = correlator[t].value - correlator[t + 1].value;
    if (!(late > 0 && early > late * a / b)) return {};

    const auto ratio = [&](double M) {
        return std::exp(M) * std::expm1(-2 * a * M) / std::expm1(-2 * b * M);
    };
    double low = 0;
    double high = std::log(early / late);
    for (int i = 0; i < 64; i++) {
        const double middle = (low + high) / 2;
        (ratio(middle) < early / late ? low : high) = middle;
    }
    const double slope = a / std::tanh(a * high) - b / std::tanh(b * high);
    return derived(high, {1 / (early * slope), -(1 / early + 1 / late) / slope, 1 / (late * slope)},
                   {correlator[t - 1], correlator[t], correlator[t + 1]});
}

Observable plateau_average(const std::vector<Observable>& masses, double S) {
    std::vector<double> weights;
    double total = 0;
    for (const Observable& mass : masses) {
        const double error = gamma_method(mass, S).error;
        weights.push_back(error > 0 ? 1 / (error * error) : 1);
        total += weights.back();
    }
    double value = 0;
    for (std::size_t k = 0; k < masses.size(); k++) {
        weights[k] /= total;
        value += weights[k] * masses[k].value;
    }
    return derived(value, weights, masses);
}

double tree_level_mass(const Model& model) {
    return 2 * std::asinh(model.m / std::sqrt(8));
}

}  // namespace opencusp
