// Symmetric splitting methods. OMF2 and OMF4 are those of Omelyan, Mryglod and Folk with two and
// five force evaluations a step.
//
// If the second flow is weak, the error in H is mostly that of a quadrature: of the work that it
// does along the first flow's path. So gauss puts it at Gauss-Legendre nodes (McLachlan; Laskar and
// Robutel).
#include <utility>
#include <vector>

#include "quadrature/gauss.h"
#include "update/dynamics.h"

namespace opencusp {
namespace {

/// The nodes of a longer panel would leave wider gaps in its middle, and gain nothing else. The
/// panels are equal but for the middle one, so that the whole is symmetric.
std::vector<QuadratureNode> gauss_kicks(int kicks) {
    constexpr int most = 4;
    const int on_either_side = (kicks - 2) / (2 * most);
    std::vector<int> panels(2 * std::max(on_either_side, 0) + 1, most);
    panels[panels.size() / 2] = kicks - most * (static_cast<int>(panels.size()) - 1);
    std::vector<QuadratureNode> nodes;
    for (const int count : panels) {
        const auto done = static_cast<double>(nodes.size());
        for (const auto [x, weight] : gauss_nodes(count))
            nodes.push_back({(done + count * x) / kicks, count * weight / kicks});
    }
    return nodes;
}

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
    return {"leapfrog", "omf2", "omf4", "gauss"};
}

int integrator_order(Integrator integrator) {
    return integrator == Integrator::omf4 ? 4 : 2;
}

void compose_flows(Integrator integrator, double time, int steps, const Flow& first,
                   const Flow& second) {
    if (integrator == Integrator::gauss) {
        double now = 0;
        for (const auto [at, weight] : gauss_kicks(steps)) {
            first((at - std::exchange(now, at)) * time);
            second(weight * time);
        }
        return first((1 - now) * time);
    }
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
