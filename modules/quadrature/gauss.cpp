#include "quadrature/gauss.h"

#include <algorithm>
#include <boost/math/special_functions/legendre.hpp>
#include <cmath>

namespace opencusp {
namespace {

/// Halves the range until each panel is at most twice as wide as it is far from all singularities.
void add_graded_panels(std::vector<QuadratureNode>& nodes, double begin, double end,
                       const std::vector<Singularity>& singularities) {
    const double middle = (begin + end) / 2;
    if (!(begin < middle && middle < end)) return;
    const auto is_near = [&](const Singularity& at) {
        return end - begin > 2 * std::hypot(std::max({begin - at.x, at.x - end, 0.0}), at.distance);
    };
    if (std::ranges::none_of(singularities, is_near)) return add_gauss_panel(nodes, begin, end);
    add_graded_panels(nodes, begin, middle, singularities);
    add_graded_panels(nodes, middle, end, singularities);
}

}  // namespace

std::vector<QuadratureNode> gauss_nodes(int count) {
    const std::vector<double> upper = boost::math::legendre_p_zeros<double>(count);
    std::vector<QuadratureNode> nodes;
    for (int k = 1 - count; k < count; k += 2) {
        const double x = std::copysign(upper[std::abs(k) / 2], k);
        const double slope = boost::math::legendre_p_prime(count, x);
        nodes.push_back({(1 + x) / 2, 1 / ((1 - x * x) * slope * slope)});
    }
    return nodes;
}

void add_gauss_panel(std::vector<QuadratureNode>& nodes, double begin, double end) {
    static const std::vector<QuadratureNode> panel = gauss_nodes(15);
    for (const auto [x, weight] : panel)
        nodes.push_back({begin + x * (end - begin), weight * (end - begin)});
}

std::vector<QuadratureNode> graded_nodes(double begin, double end,
                                         std::vector<Singularity> singularities) {
    std::ranges::sort(singularities, {}, &Singularity::x);
    std::vector<QuadratureNode> nodes;
    for (const Singularity& at : singularities) {
        if (at.core == 0) continue;
        add_graded_panels(nodes, begin, at.x - at.core, singularities);
        add_gauss_panel(nodes, at.x - at.core, at.x);
        add_gauss_panel(nodes, at.x, at.x + at.core);
        begin = at.x + at.core;
    }
    add_graded_panels(nodes, begin, end, singularities);
    return nodes;
}

}  // namespace opencusp
