#include "quadrature/gauss.h"

#include <algorithm>
#include <boost/math/quadrature/gauss.hpp>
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

void add_gauss_panel(std::vector<QuadratureNode>& nodes, double begin, double end) {
    using Gauss = boost::math::quadrature::gauss<double, 15>;
    const double middle = (begin + end) / 2, half = (end - begin) / 2;
    for (std::size_t k = 0; k < Gauss::abscissa().size(); ++k) {
        const double offset = half * Gauss::abscissa()[k], weight = half * Gauss::weights()[k];
        nodes.push_back({middle + offset, weight});
        if (k > 0) nodes.push_back({middle - offset, weight});
    }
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
