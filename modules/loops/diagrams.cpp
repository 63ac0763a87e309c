// The diagrams of doc/loops.md. All are counted per site, and without their powers of g.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "discretisations/discretisation.h"
#include "loops/bubbles.h"
#include "loops/loops.h"

namespace opencusp {
namespace {

/// The Jacobian for the direction of the mean of z^M is (1 + d) to this power.
constexpr double angle_count = 5;

/// What all diagrams at one m are made of.
struct FeynmanRules {
    double volume = 0;
    Taylor action;  ///< S2 + S3 + S4
    ExpandedOperator O;
    Propagators propagators;
    Taylor closed_bosons;    ///< the action, with one pair of legs joined
    Taylor closed_fermions;  ///< -(1/2) Re Tr(P O), and L[1], which is of the same order in g
    double L_2 = 0;          ///< in the vacuum

    /// The force on a constant field at one loop, and the mean that the field takes in response.
    std::array<double, boson_width> tadpole{}, mean{};
};

FeynmanRules feynman_rules(Extent size, const Model& model) {
    FeynmanRules rules;
    rules.volume = static_cast<double>(size[dir_t]) * size[dir_s];
    const std::vector<Taylor> L = expand_action(model, 4);
    rules.action = L[0];
    rules.L_2 = static_cast<double>(constant_term(L[2]));
    rules.O = expand_operator(discretisation_of(model).cell->O, model, 2);
    rules.propagators = make_propagators(size, model, rules.action);
    rules.closed_bosons = contract_pair(rules.propagators, rules.action);
    rules.closed_fermions = fermion_loop(rules.propagators, rules.O);
    add_scaled(rules.closed_fermions, 1, L[1]);
    for (const Taylor* closed : {&rules.closed_bosons, &rules.closed_fermions})
        for (const auto& [monomial, weight] : terms_of_degree(*closed, 1))
            rules.tadpole[leg_of(monomial, 0).field] += static_cast<double>(weight);
    rules.tadpole[field_radial] -= angle_count / rules.volume;
    for (int field = 0; field < boson_width; ++field)
        rules.mean[field] = -rules.propagators.at_rest[field] * rules.tadpole[field];
    return rules;
}

double mean_of_quadratic_terms(const FeynmanRules& rules, const Taylor& series) {
    return static_cast<double>(
        constant_term(contract_pair(rules.propagators, terms_of_degree(series, 2))));
}

void add_bubbles(Bubble& bubble, const FeynmanRules& rules, int field, double bosons,
                 double fermions) {
    add_boson_bubble(bubble, bosons, rules.propagators, boson_vertices(rules.action, field));
    add_fermion_bubble(bubble, fermions, rules.propagators, fermion_vertices(rules.O, field));
}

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
    const ExpandedOperator B = expand_operator(discretisation_of(model).cell->B, model, 0);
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
    Taylor local = rules.closed_bosons;
    add_scaled(local, 1, rules.closed_fermions);
    for (const auto& [monomial, weight] : terms_of_degree(rules.action, 3))
        for (int k = 0; k < 3; ++k)
            local[without(monomial, k)] += weight * rules.mean[leg_of(monomial, k).field];

    const Extent size = rules.propagators.size;
    const int Nt = size[dir_t];
    Bubble bubble;
    for (const int field : {0, 1}) add_bubbles(bubble, rules, field_x + field, 1, 1);
    std::vector<double> slices = sum_over_slices(rules.propagators, bubble, no_line);
    for (const int field : {0, 1})
        for (const auto& [step, weight] : kernel_of(local, field_x + field))
            slices[(step[dir_t] + Nt) % Nt] += static_cast<double>(weight);

    std::vector<double> sigma = cosine_transform(slices);
    for (double& value : sigma) value /= 4;
    return sigma;
}

/// m d/dm of Gamma2 / V, from five values of ln m, and an estimate of its rounding error.
std::pair<double, double> two_loop_mass_derivative(Extent size, const Model& model) {
    constexpr double step = 1.0 / 512;
    std::array<double, 5> at{};
    for (int k = 0; k < 5; ++k) {
        Model near = model;
        near.m *= std::exp((k - 2) * step);
        at[k] = two_loop_free_energy(size, near);
    }
    // The fourth difference of a smooth function would be step^4, so what there is, is noise.
    const double noise = std::abs(at[0] + at[4] - 4 * (at[1] + at[3]) + 6 * at[2]);
    return {(8 * (at[3] - at[1]) - (at[4] - at[0])) / (12 * step), noise / (8 * step)};
}

}  // namespace

Loops loop_coefficients(Extent size, const Model& model) {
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
    const auto [slope, noise] = two_loop_mass_derivative(size, model);
    if (!(to_f * noise <= 1e-5 * std::max(1.0, std::abs(to_f * slope)))) refuse();

    const FeynmanRules rules = feynman_rules(size, model);
    return {to_f * one_loop_mass_derivative(rules, model), to_f * slope, shift_of_z_squared(rules),
            self_energy_of_x(rules)};
}

}  // namespace opencusp
