// A self-energy at p = (i E, k). The sum over t of a bubble is a few terms and two geometric
// series, whose closed forms hold at any E. One integral remains, over the momentum q along s of
// the forward line. The backward one has k - q.
#include <algorithm>
#include <boost/math/tools/minima.hpp>
#include <boost/math/tools/roots.hpp>
#include <cmath>
#include <numbers>

#include "loops/infinite_lattice.h"
#include "quadrature/gauss.h"

namespace opencusp {
namespace {

using WideComplex = std::complex<Coefficient>;

struct Shell {
    double k = 0;
    Coefficient exp_E = 1;
};

/// exp(i p x).
WideComplex plane_wave(const Shell& shell, Extent x) {
    return std::polar(std::pow(shell.exp_E, -x[dir_t]), Coefficient{shell.k} * x[dir_s]);
}

/// Those of the two lines at rest. Then either the threshold, where the two are closest to having
/// the energy E, or above it the two poles at which they have it.
std::vector<Singularity> bubble_singularities(const Kernel& forward, const Kernel& backward,
                                              const Shell& shell, double core) {
    const double k = shell.k, E = static_cast<double>(std::log(shell.exp_E));
    std::vector<Singularity> found;
    const auto room_at = [&](double q) {
        double room = INFINITY;
        for (const Singularity& at : found)
            if (at.core > 0) room = std::min(room, std::abs(q - at.x) - at.core);
        return room;
    };
    for (const auto& [kernel, q] : {std::pair{&forward, 0.0}, std::pair{&backward, k}})
        if (!is_massless(*kernel))
            found.push_back({q, std::min(1.0, energy_at(*kernel, 0))});
        else if (room_at(q) > 0)
            found.push_back({q, 0, core});

    const auto gap = [&](double q) {
        return energy_at(forward, q) + energy_at(backward, k - q) - E;
    };
    if (!std::isfinite(gap(0))) return found;  // an auxiliary field
    const auto [threshold, least] = boost::math::tools::brent_find_minima(gap, 0.0, k, 26);
    if (least > 0) {
        double width = 1;
        while (width > 1e-6 * core && gap(threshold + width) > 4 * least) width /= 2;
        if (room_at(threshold) > 0) found.push_back({threshold, width / 2});
        return found;
    }
    for (const double side : {-std::numbers::pi, std::numbers::pi}) {
        const double end = k / 2 + side;
        if (gap(end) <= 0) continue;
        const auto [low, high] = std::minmax(threshold, end);
        const double pole = boost::math::tools::bisect(gap, low, high, [&](double a, double b) {
                                return b - a < 1e-14 * std::max(core, std::abs(a));
                            }).first;
        const double room =
            std::min({core, room_at(pole), std::abs(pole - threshold), std::abs(pole - end)});
        if (room > 1e-6 * core) found.push_back({pole, 0, room / 2});
    }
    return found;
}

/// sums[d] = the sum over all t of z^t a^|t| b^|d - t|, for d from 0.
void sum_over_time(Coefficient z, Coefficient a, Coefficient b, std::vector<Coefficient>& sums) {
    const Coefficient later = a * b * z / (1 - a * b * z);
    Coefficient up_to_d = 1 / (1 - a * b / z), at_d = 1;
    for (Coefficient& sum : sums) {
        sum = up_to_d + at_d * later;
        at_d *= z * a;
        up_to_d = b * up_to_d + at_d;
    }
}

/// The sum over d of weights[d], times the sum over x of exp(-i p x) forward(x) backward(d - x).
Coefficient bubble_integral(const Kernel& forward, const Kernel& backward,
                            const std::map<Extent, WideComplex>& weights, const Shell& shell,
                            double core) {
    int reach = 0;
    for (const auto& [d, weight] : weights)
        reach = std::max({reach, std::abs(d[dir_t]), std::abs(d[dir_s])});
    std::vector<Coefficient> later(reach + 1), earlier(reach + 1);
    std::vector<WideComplex> phases(reach + 1, 1);

    constexpr double pi = std::numbers::pi;
    Coefficient integral = 0;
    for (const auto [q, measure] :
         graded_nodes(shell.k / 2 - pi, shell.k / 2 + pi,
                      bubble_singularities(forward, backward, shell, core))) {
        const Decay a = decay_of(forward, q), b = decay_of(backward, q - shell.k);
        sum_over_time(shell.exp_E, a.ratio, b.ratio, later);
        sum_over_time(1 / shell.exp_E, a.ratio, b.ratio, earlier);
        const WideComplex step = std::polar<Coefficient>(1, Coefficient{q} - shell.k);
        for (int s = 1; s <= reach; ++s) phases[s] = phases[s - 1] * step;
        Coefficient sum = 0;
        for (const auto& [d, weight] : weights) {
            const auto [t, s] = d;
            const WideComplex phase = s < 0 ? conj(phases[-s]) : phases[s];
            sum += (t < 0 ? earlier[-t] : later[t]) *
                   (weight.real() * phase.real() - weight.imag() * phase.imag());
        }
        integral += measure * a.amplitude * b.amplitude * sum;
    }
    return integral / (2 * pi);
}

}  // namespace

double shift_on_shell(const InfiniteLattice& lattice, const SelfEnergy& sigma, double k) {
    const Decay particle = decay_of(lattice.scalars[sigma.scalar], k);
    const Shell shell{k, 1 / particle.ratio};
    Coefficient sum = 0;
    for (const auto& [x, weight] : sigma.local)
        sum += weight * plane_wave(shell, step_between(x, {0, 0})).real();

    std::map<std::pair<int, int>, std::map<Extent, WideComplex>> by_lines;
    for (const auto& [pair, weight] : sigma.bubble)
        by_lines[{pair.forward, pair.backward}][sum_of(pair.ahead, pair.behind)] +=
            weight * plane_wave(shell, pair.ahead);
    for (const auto& [lines, weights] : by_lines)
        sum += bubble_integral(lattice.scalars[lines.first], lattice.scalars[lines.second], weights,
                               shell, lattice.core);
    return static_cast<double>(sum) / particle.hop;
}

}  // namespace opencusp
