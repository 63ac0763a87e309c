// To stop at the first moment that the error is small enough would select low estimates of it, and
// with skewed measurements also shift f. So the error is looked at only a few times, each planned
// by the look before, and never on fewer than 100 measurements. `make check-stopping` measures what
// is left of the bias.
#include "scan/lengths.h"

#include <algorithm>
#include <cmath>

namespace opencusp {
namespace {

constexpr int fewest_in_all = 100, fewest_a_chain = 50;
constexpr double fewest_tau_ints = 40;

/// Aiming beyond the target lets most points pass at the look that was planned for that. The limits
/// keep the looks few, and a noisy error from wasting much.
constexpr double overshoot = 1.15, least_growth = 1.25, most_growth = 2.5;

/// After three cuts for drift in a row, this much has been left out for each configuration kept.
constexpr double most_left_out = 0.65;

}  // namespace

CnfgRange first_range(const LengthRule& rule) {
    const int length = std::max(fewest_a_chain, (fewest_in_all - 1) / rule.replicas + 1);
    return {rule.first, rule.first - 1 + length};
}

double needed_last(const LengthRule& rule, CnfgRange range, const CuspEstimate& estimate) {
    const double for_error = length_of(range) * std::pow(estimate.error / rule.target, 2);
    return range.first - 1 + std::max(for_error, fewest_tau_ints * estimate.tau_int);
}

Decision decide_length(const LengthRule& rule, CnfgRange range, const CuspEstimate& estimate) {
    const double length = length_of(range);
    const bool is_at_limit = range.last >= rule.most;
    const auto grown_by = [&](double factor) {
        return static_cast<int>(
            std::min<double>(rule.most, range.first - 1 + std::ceil(factor * length)));
    };
    if (estimate.drifts) {
        if (is_at_limit || range.first - rule.first > most_left_out * length)
            return {StopCause::never_settles, range};
        const int last = grown_by(2);
        return {StopCause::none, {range.first + (last - range.last) / 2, last}};
    }
    const double growth = (needed_last(rule, range, estimate) - (range.first - 1)) / length;
    if (growth <= 1) return {StopCause::target_reached, range};
    if (is_at_limit) return {StopCause::out_of_trajectories, range};
    return {StopCause::none,
            {range.first, grown_by(std::clamp(overshoot * growth, least_growth, most_growth))}};
}

}  // namespace opencusp
