// The diagrams of doc/loops.md, on a finite lattice.
#include <algorithm>
#include <cmath>

#include "discretisations/discretisation.h"
#include "loops/feynman_rules.h"
#include "loops/loops.h"

namespace opencusp {
namespace {

/// Gamma2 / V.
double two_loop_free_energy(Extent size, const Model& model) {
    const FeynmanRules rules = feynman_rules(size, model);
    const Propagators& propagators = rules.propagators;
    double sum =
        rules.L_2 + mean_of_quadratic_terms(rules, rules.closed_bosons) / 2 +
        mean_of_quadratic_terms(rules, rules.closed_fermions) +
        angle_count / 2 * propagators.at_rest[field_radial] / (rules.volume * rules.volume);

    // A sunset is a bubble closed by a third line. Of three bosons, each can be that one.
    std::map<int, Bubble> closed_by;
    for (int field = 0; field < boson_width; ++field) {
        sum += rules.tadpole[field] * rules.mean[field] / 2;
        add_bubbles(closed_by[propagators.of_field[field]], rules, field, 1.0 / 6, 0.5);
    }
    for (const auto& [line, bubble] : closed_by)
        for (const double slice : sum_over_slices(propagators, bubble, line)) sum += slice;
    return sum;
}

/// m dGamma1/dm / V.
double one_loop_mass_derivative(const FeynmanRules& rules, const Model& model) {
    std::vector<Taylor> bosons = expand_in_vacuum(cell_of(model).m_dL_dm, model, 2);
    bosons.resize(2);
    if (std::abs(f_normalisation(model) * constant_term(bosons[0]) - 4) > 1e-9)
        bad_input("perturbation theory needs an action that gives f = 4 g in the vacuum");
    const ExpandedOperator B = expand_operator(cell_of(model).B, model, 0);
    return mean_of_quadratic_terms(rules, bosons[0]) +
           static_cast<double>(constant_term(bosons[1]) +
                               constant_term(fermion_loop(rules.propagators, B)));
}

double shift_of_z_squared(const FeynmanRules& rules) {
    double sum = 2 * rules.mean[field_radial];
    for (int field = field_z; field <= field_radial; ++field)
        sum += rules.propagators.lines[rules.propagators.of_field[field]].at({0, 0});
    return sum;
}

/// The mean over Re x and Im x, and halved, since their kernel is 2 (p^2 + m^2/2).
std::vector<double> self_energy_of_x(const FeynmanRules& rules) {
    std::vector<double> slices = self_energy_slices(rules, field_x);
    std::ranges::transform(slices, self_energy_slices(rules, field_x + 1), slices.begin(),
                           std::plus{});
    std::vector<double> sigma = cosine_transform(slices);
    for (double& value : sigma) value /= 4;
    return sigma;
}

/// m d/dm of Gamma2 / V, from five values of ln m, and an estimate of its rounding error.
std::pair<double, double> two_loop_mass_derivative(Extent size, const Model& model,
                                                   const std::function<void()>& after_step) {
    constexpr double step = 1.0 / 512;
    std::array<double, 5> at{};
    for (int k = 0; k < 5; ++k) {
        Model near = model;
        near.m *= std::exp((k - 2) * step);
        at[k] = two_loop_free_energy(size, near);
        after_step();
    }
    // The fourth difference of a smooth function would be step^4, so what there is, is noise.
    const double noise = std::abs(at[0] + at[4] - 4 * (at[1] + at[3]) + 6 * at[2]);
    return {(8 * (at[3] - at[1]) - (at[4] - at[0])) / (12 * step), noise / (8 * step)};
}

}  // namespace

Loops loop_coefficients(Extent size, const Model& model, const std::function<void()>& after_step) {
    const auto refuse = [&] {
        bad_input(
            "at m = Lm / Ns = %g, rounding errors spoil perturbation theory on this lattice; "
            "take a %s Lm",
            model.m, model.m < 1 ? "larger" : "smaller");
    };
    if (std::min(size[dir_t], size[dir_s]) < 4)
        bad_input("perturbation theory needs at least 4 sites in t and in s");
    if (!(model.m >= 1e-5 && model.m <= 1e3)) refuse();
    const double to_f = f_normalisation(model);
    const auto [slope, noise] = two_loop_mass_derivative(size, model, after_step);
    if (!(to_f * noise <= 1e-5 * std::max(1.0, std::abs(to_f * slope)))) refuse();

    const FeynmanRules rules = feynman_rules(size, model);
    Loops loops{to_f * one_loop_mass_derivative(rules, model), to_f * slope,
                shift_of_z_squared(rules), self_energy_of_x(rules)};
    after_step();
    return loops;
}

}  // namespace opencusp
