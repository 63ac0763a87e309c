// Symmetric splitting methods. OMF2 and OMF4 are those of Omelyan, Mryglod and Folk with two and
// five force evaluations a step.
#include <vector>

#include "update/dynamics.h"

namespace opencusp {
namespace {

/// The parts of one step, for the first and the second flow in turn.
std::vector<double> step_fractions(Integrator integrator) {
    if (integrator == Integrator::leapfrog) return {0.5, 1, 0.5};
    if (integrator == Integrator::omf2) {
        const double a = 0.1931833275037836;
        return {a, 0.5, 1 - 2 * a, 0.5, a};
    }
    const double a1 = 0.08398315262876693;
    const double b1 = 0.2539785108410595;
    const double a2 = 0.6822365335719091;
    const double b2 = -0.03230286765269967;
    const double a3 = 0.5 - a1 - a2;
    return {a1, b1, a2, b2, a3, 1 - 2 * (b1 + b2), a3, b2, a2, b1, a1};
}

}  // namespace

std::vector<std::string> integrator_names() {
    return {"leapfrog", "omf2", "omf4"};
}

int integrator_order(Integrator integrator) {
    return integrator == Integrator::omf4 ? 4 : 2;
}

void compose_flows(Integrator integrator, double time, int steps, const Flow& first,
                   const Flow& second) {
    const std::vector<double> fraction = step_fractions(integrator);
    const double h = time / steps;
    first(fraction[0] * h);
    for (int step = 1; step <= steps; ++step)
        for (std::size_t k = 1; k < fraction.size(); k += 2) {
            const bool joins_next_step = k + 2 == fraction.size() && step < steps;
            second(fraction[k] * h);
            first((joins_next_step ? 2 : 1) * fraction[k + 1] * h);
        }
}

}  // namespace opencusp
