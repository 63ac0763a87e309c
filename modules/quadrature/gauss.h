// Integrals along a line, as sums over panels of Gauss-Legendre nodes.
#pragma once

#include <vector>

namespace opencusp {

struct QuadratureNode {
    double x = 0, weight = 0;
};

/// Nodes on (0, 1) in ascending order, which are exact for polynomials below the degree 2 count.
std::vector<QuadratureNode> gauss_nodes(int count);

/// Adds 15 nodes, which are exact for polynomials up to the degree 29.
void add_gauss_panel(std::vector<QuadratureNode>& nodes, double begin, double end);

/// Where an integrand is not analytic: at x +- i distance, or on the line itself. In that case
/// there is a panel of the width `core` on either side of x. So a kink costs no precision, a pole
/// gives its principal value, and 1 / |x| gives the same sum wherever the core is the same.
struct Singularity {
    double x = 0;
    double distance = 0;
    double core = 0;
};

/// Panels that shrink towards each singularity, for an error near rounding. The cores must lie
/// inside the range, and not overlap.
std::vector<QuadratureNode> graded_nodes(double begin, double end,
                                         std::vector<Singularity> singularities);

}  // namespace opencusp
