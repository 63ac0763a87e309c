// The step size and the spectral ranges. They follow from the chain's history, never from timing.
#include <algorithm>
#include <cmath>

#include "update/chain.h"

namespace opencusp {
namespace {

/// Rounds outwards to powers of 2, so that the rational functions are seldom made anew.
SpectralRange rounded_outwards(double lo, double hi) {
    return {std::exp2(std::floor(std::log2(lo))), std::exp2(std::ceil(std::log2(hi)))};
}

SpectralRange range_with_margin(SpectralRange spectrum) {
    return rounded_outwards(spectrum.lo / 8, spectrum.hi * 2);
}

}  // namespace

bool covers(SpectralRange range, SpectralRange spectrum) {
    return range.lo <= (1 - spectrum_accuracy) * spectrum.lo &&
           range.hi >= (1 + spectrum_accuracy) * spectrum.hi;
}

SpectralRange hull(SpectralRange a, SpectralRange b) {
    return {std::min(a.lo, b.lo), std::max(a.hi, b.hi)};
}

SpectralRange force_range(const Tuning& tuning) {
    return rounded_outwards(tuning.seen.lo / 1.5, tuning.seen.hi * 1.2);
}

Tuning first_tuning(const Dynamics& dynamics, std::int64_t volume, SpectralRange spectrum) {
    const HmcParameters& hmc = dynamics.hmc;
    // The variance of dH grows about as (V / g) step^(2 order).
    const double load = volume / dynamics.model.g;
    const double unit_step = std::array{0.7, 1.8, 2.0, 1.0}[static_cast<int>(hmc.integrator)];
    Tuning tuning;
    tuning.step = unit_step * std::pow(load, -0.5 / integrator_order(hmc.integrator));
    tuning.seen = spectrum;
    tuning.range = hmc.range.value_or(range_with_margin(spectrum));
    return tuning;
}

// Stochastic approximation. In equilibrium 2 / (1 + exp |dH|) has the acceptance as its mean, with
// less noise than the decisions. The gain falls only
// when the step size turns (Kesten's rule), so a poor first guess is soon forgotten.
void tune_step(const HmcParameters& hmc, double dH, Tuning& tuning) {
    constexpr double most_steps = 1000;
    const double excess = 2 / (1 + std::exp(std::abs(dH))) - hmc.acceptance;
    const int direction = excess > 0 ? 1 : -1;
    if (direction == -tuning.direction) ++tuning.turns;
    tuning.direction = direction;
    const double gain = 4.0 / (2 + tuning.turns) / integrator_order(hmc.integrator);
    tuning.step =
        std::clamp(tuning.step * std::exp(gain * excess), hmc.tau / most_steps, 2 * hmc.tau);
}

void widen_range(const HmcParameters& hmc, SpectralRange spectrum, Tuning& tuning) {
    if (!covers(tuning.range, hmc.range ? spectrum : SpectralRange{spectrum.lo / 2, spectrum.hi}))
        tuning.range = hull(tuning.range, range_with_margin(spectrum));
}

}  // namespace opencusp
