#include "loops/feynman_rules.h"

#include "discretisations/discretisation.h"

namespace opencusp {

FeynmanRules feynman_rules(Extent size, const Model& model) {
    FeynmanRules rules;
    rules.volume = volume_of(size);
    const std::vector<Taylor> L = expand_action(model, 4);
    rules.action = L[0];
    rules.L_1 = L[1];
    rules.L_2 = static_cast<double>(constant_term(L[2]));
    rules.O = expand_operator(cell_of(model).O, model, 2);
    rules.propagators = make_propagators(size, model, rules.action);
    close_loops(rules);
    return rules;
}

void close_loops(FeynmanRules& rules) {
    rules.closed_bosons = contract_pair(rules.propagators, rules.action);
    rules.closed_fermions = fermion_loop(rules.propagators, rules.O);
    add_scaled(rules.closed_fermions, 1, rules.L_1);
    rules.tadpole = {};
    for (const Taylor* closed : {&rules.closed_bosons, &rules.closed_fermions})
        for (const auto& [monomial, weight] : terms_of_degree(*closed, 1))
            rules.tadpole[leg_of(monomial, 0).field] += static_cast<double>(weight);
    rules.tadpole[field_radial] -= angle_count / rules.volume;
    for (int field = 0; field < boson_width; ++field)
        rules.mean[field] = -rules.propagators.at_rest[field] * rules.tadpole[field];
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

Kernel local_self_energy(const FeynmanRules& rules, int field) {
    Taylor local = rules.closed_bosons;
    add_scaled(local, 1, rules.closed_fermions);
    for (const auto& [monomial, weight] : terms_of_degree(rules.action, 3))
        for (int k = 0; k < 3; ++k)
            local[without(monomial, k)] += weight * rules.mean[leg_of(monomial, k).field];
    return kernel_of(local, field);
}

std::vector<double> self_energy_slices(const FeynmanRules& rules, int field) {
    const int Nt = rules.propagators.size[dir_t];
    Bubble bubble;
    add_bubbles(bubble, rules, field, 1, 1);
    std::vector<double> slices = sum_over_slices(rules.propagators, bubble, no_line);
    for (const auto& [step, weight] : local_self_energy(rules, field))
        slices[(step[dir_t] + Nt) % Nt] += static_cast<double>(weight);
    return slices;
}

}  // namespace opencusp
