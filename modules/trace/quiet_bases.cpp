// The choice of bases for mubq.
//
// In basis a, the variance is the sum over offsets d != 0 of |sum_j H(j, j+d) exp(4 pi i a d
// j/p)|^2. In the vacuum, H(j, j+d) repeats from site to site, so the V sites add up coherently if
// k = 32 a d mod p is small, with the weight sinc^2(pi k / 16), and otherwise they cancel. A basis
// is loud if such a resonant offset d = k / (32 a) mod p is a short step on the lattice.
#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "opencusp/trace.h"

namespace opencusp {
namespace {

constexpr std::uint64_t most_candidates = 2048;
constexpr std::size_t candidates_a_winner = 4;

std::uint64_t inverse_modulo(std::uint64_t x, std::uint64_t p) {
    std::int64_t factor = 0;
    std::int64_t next_factor = 1;
    for (std::uint64_t remainder = p; x != 0;) {
        const auto quotient = static_cast<std::int64_t>(remainder / x);
        factor = std::exchange(next_factor, factor - quotient * next_factor);
        remainder = std::exchange(x, remainder % x);
    }
    return factor < 0 ? factor + p : factor;
}

/// sinc^2(pi k / 16) for k = 1, 2, ..., as far as a resonance at a short step can still matter.
std::vector<double> resonance_weights(Extent size) {
    const double volume = static_cast<double>(size[dir_t]) * size[dir_s];
    std::vector<double> weights(static_cast<std::size_t>(32 + 2 * std::sqrt(volume)));
    for (std::size_t k = 1; k <= weights.size(); ++k) {
        const double angle = std::numbers::pi * static_cast<double>(k) / spinor_width;
        weights[k - 1] = std::pow(std::sin(angle) / angle, 2);
    }
    return weights;
}

/// The shape of |O^-1|^2 at the step that the offset d makes: 1/r^2, cut off by the mass m/2.
double propagator_squared(Extent size, double m, std::uint64_t d) {
    const auto sites = static_cast<std::int64_t>((d + spinor_width / 2) / spinor_width);
    const std::int64_t t = (sites + size[dir_s] / 2) / size[dir_s];
    const std::int64_t s = sites - t * size[dir_s];
    const auto r_squared = static_cast<double>(t * t + s * s);
    return 1 / ((1 + r_squared) * (1 + m * m * r_squared / 16));
}

}  // namespace

std::vector<std::uint64_t> quiet_bases(Extent size, double m) {
    const std::uint64_t p = probe_prime(std::uint64_t{spinor_width} * size[dir_t] * size[dir_s]);
    const std::vector<double> weights = resonance_weights(size);

    // A candidate is the first resonant offset, 1 / (32 a). The bases a and -a are equally loud.
    const std::uint64_t half = p / 2;
    std::vector<std::pair<double, std::uint64_t>> candidates;
    for (std::uint64_t c = 0; c < std::min(half, most_candidates); ++c) {
        const std::uint64_t first =
            1 + (half <= most_candidates
                     ? c
                     : random_below({0, Purpose::probe_choice, 0, 0, 1}, c, half));
        double loudness = 0;
        std::uint64_t d = 0;
        for (const double weight : weights) {
            d += d + first < p ? first : first - p;
            loudness += weight * propagator_squared(size, m, std::min(d, p - d));
        }
        candidates.emplace_back(loudness, first);
    }
    std::sort(candidates.begin(), candidates.end());
    candidates.erase(std::unique(candidates.begin(), candidates.end()), candidates.end());
    candidates.resize(candidates.size() / candidates_a_winner);

    std::vector<std::uint64_t> bases;
    for (const auto& candidate : candidates) {
        const std::uint64_t a = inverse_modulo(candidate.second * 2 * spinor_width % p, p);
        bases.insert(bases.end(), {a, p - a});
    }
    std::sort(bases.begin(), bases.end());
    return bases;
}

}  // namespace opencusp
