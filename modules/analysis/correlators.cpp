// Correlators between time slices, and the masses that they give.
#include <algorithm>
#include <cmath>
#include <numbers>

#include "analysis/results.h"
#include "discretisations/discretisation.h"
#include "model/tree_level.h"

namespace opencusp {
namespace {

using Correlator = std::vector<Observable>;

bool has_half_step(const Model& model, const Channel& channel) {
    return channel.is_fermion && discretisation_of(model).half_step_t;
}

int row_count(const Run& run) {
    return (run.size[dir_t] + (discretisation_of(run.model).half_step_t ? 1 : 0)) / 2 + 1;
}

/// Each row is averaged with its mirror image, which has the same mean. With a half step, row t is
/// at the distance t - 1/2, and the fields are antiperiodic.
Correlator folded_correlator(const AnalysisPoint& point, const Channel& channel) {
    const int Nt = point.run.size[dir_t];
    const bool half_step = has_half_step(point.run.model, channel);
    const auto row = [&](int t) {
        return column_average(point, &Replica::correlators, channel.field, &Replica::correlated, t);
    };
    Correlator correlator;
    for (int t = 0; t < row_count(point.run); t++) {
        const int mirror = half_step ? Nt + 1 - t : (Nt - t) % Nt;
        const double sign = mirror >= Nt ? -1 : 1;
        correlator.push_back(linear_combination({0.5, sign / 2}, {row(t), row(mirror % Nt)}));
    }
    return correlator;
}

/// C(t) = sum over p_t of <|x(p)|^2> cos(p_t t) / V.
Correlator correlator_of_modes(const AnalysisPoint& point, bool with_controls) {
    const int Nt = point.run.size[dir_t];
    const std::vector<Observable> modes = mode_averages(point, with_controls);
    Correlator correlator;
    for (int t = 0; t < row_count(point.run); t++) {
        std::vector<double> factors;
        for (int k = 0; k <= Nt / 2; k++)
            factors.push_back((k == 0 || 2 * k == Nt ? 1 : 2) / volume_of(point.run.size) *
                              std::cos(2 * std::numbers::pi * k * t / Nt));
        correlator.push_back(linear_combination(factors, modes));
    }
    return correlator;
}

std::optional<Observable> row_mass(const Run& run, const Channel& channel, int t) {
    const int Nt = run.size[dir_t];
    if (!channel.is_fermion)
        return t <= last_effective_mass(Nt) ? effective_mass(channel.rows, Nt, t) : std::nullopt;
    if (t == 0 || t + 1 == std::ssize(channel.rows)) return {};
    return fermion_mass(channel.rows[t], channel.rows[t + 1],
                        Nt / 2.0 - fermion_distance(run.model, t));
}

/// Fills the channel from these rows, and returns its mass. The plateau ends early at a row that
/// has no effective mass.
std::optional<Average> fit_mass(const AnalysisPoint& point, Correlator rows, NumbersOf numbers,
                                Channel& channel) {
    const double S = point.options.S;
    channel.rows = std::move(rows);
    channel.replicas = replica_names(point, numbers);
    channel.first = std::max(point.options.plateau[0], channel.is_fermion ? 1 : 0);
    const int last = std::max(point.options.plateau[1], channel.first);
    std::vector<Observable> plateau;
    for (int t = 0; t < std::ssize(channel.rows); t++) {
        channel.correlator.push_back(estimate_with_rounding(channel.rows[t], S));
        std::optional<Observable> mass = row_mass(point.run, channel, t);
        channel.effective.push_back(mass ? std::optional(estimate_with_rounding(*mass, S))
                                         : std::nullopt);
        if (mass && t == channel.first + std::ssize(plateau) && t <= last)
            plateau.push_back(std::move(*mass));
    }
    channel.weights = inverse_variances(plateau, S);
    if (plateau.empty()) return {};
    return make_average(point, "mass_" + channel.field,
                        linear_combination(channel.weights, plateau), numbers);
}

/// x alone has modes, and with them controls.
void add_x(const AnalysisPoint& point, Channel plain, PointResults& results) {
    const NumbersOf correlated = &Replica::correlated, resolved = &Replica::resolved;
    const bool has_modes = has_numbers(point, resolved);
    const bool from_slices =
        count_numbers(point, correlated) >= count_numbers(point, resolved) &&
        was_computed(point, &Replica::correlators, "x", correlated, results.warnings);
    if (!from_slices && !has_modes) return;
    const auto plain_rows = [&] {
        return from_slices ? folded_correlator(point, plain) : correlator_of_modes(point, false);
    };
    Channel controlled = plain;
    std::optional<Average> mass =
        fit_mass(point, plain_rows(), from_slices ? correlated : resolved, plain);
    std::optional<Average> controlled_mass;
    if (has_modes) {
        plain.rows.clear();  // they are large, and seldom needed again
        controlled_mass = fit_mass(point, correlator_of_modes(point, true), resolved, controlled);
    }

    if (controlled_mass && mass) {
        add_controlled(std::move(*controlled_mass), std::move(*mass), false, results);
    } else if (controlled_mass) {
        results.controlled.emplace_back("mass_x");
        results.averages.push_back(std::move(*controlled_mass));
    } else if (mass) {
        results.averages.push_back(std::move(*mass));
    }
    const bool is_controlled = !results.controlled.empty() && results.controlled.back() == "mass_x";
    if (!is_controlled && has_modes) plain.rows = plain_rows();
    const Channel& shown =
        results.channels.emplace_back(std::move(is_controlled ? controlled : plain));
    // The default plateau is only a guess, and the results say where it has ended.
    if (shown.weights.empty() ||
        (point.options.is_plateau_given && plateau_end(shown) < point.options.plateau[1]))
        results.warnings.push_back(format(
            "the correlator of x gives no effective mass at t = %d, so %s", plateau_end(shown) + 1,
            shown.weights.empty() ? "there is no mass" : "the plateau ends before it"));
    else if (shown.weights.size() == 1)
        results.warnings.push_back(
            format("the plateau of mass_x is the one row t = %d, with no effective mass beside it "
                   "to show how it depends on t",
                   shown.first));
}

/// A healthy short run may give ln z no mass, so the summary says that, and no warning.
void add_measured(const AnalysisPoint& point, Channel channel, PointResults& results) {
    const NumbersOf numbers = &Replica::correlated;
    const std::string name = channel.field;
    if (!was_computed(point, &Replica::correlators, name, numbers, results.warnings) ||
        (name == "lnz" && find_average(results, "lnz") == nullptr))
        return;
    Correlator rows = folded_correlator(point, channel);
    if (name == "lnz") {
        const Observable lnz = column_average(point, &Replica::measure, name, numbers);
        for (Observable& C : rows)
            C = derived(C.value - lnz.value * lnz.value, {1, -2 * lnz.value}, {C, lnz});
    }
    if (std::optional<Average> mass = fit_mass(point, std::move(rows), numbers, channel)) {
        mass->is_tested = false;
        results.averages.push_back(std::move(*mass));
    }
    results.channels.push_back(std::move(channel));
}

}  // namespace

double fermion_distance(const Model& model, int t) {
    return discretisation_of(model).half_step_t ? t - 0.5 : t;
}

void add_correlators(const AnalysisPoint& point, PointResults& results) {
    const auto mass = [&](Excitation of) { return pole_mass(mass_squared(point.run.model, of)); };
    add_x(point, {"x", false, mass(Excitation::x)}, results);
    add_measured(point, {"lnz", false, mass(Excitation::radial)}, results);
    for (const char* field : {"theta", "eta"})
        add_measured(point, {field, true, mass(Excitation::fermions)}, results);
}

const Channel* find_channel(const PointResults& results, const std::string& field) {
    const auto found = std::ranges::find(results.channels, field, &Channel::field);
    return found == results.channels.end() ? nullptr : &*found;
}

const Observable& unfolded_row(const Run& run, const Channel& channel, int t) {
    const int mirror = run.size[dir_t] - t + (has_half_step(run.model, channel) ? 1 : 0);
    return channel.rows[std::min(t, mirror)];
}

}  // namespace opencusp
