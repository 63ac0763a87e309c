// The bosonic action and its derivatives, from the discretisation's cell.
#include <numeric>

#include "cell/on_lattice.h"
#include "fields/sums.h"
#include "model/tuned.h"

namespace opencusp {
namespace {

/// g, 1, 1 / g, ...: the weights of L[0], L[1], L[2], ....
std::vector<double> powers_of_g(const Model& model) {
    std::vector<double> powers{model.g};
    while (powers.size() < cell_of(model).L.outputs.size())
        powers.push_back(powers.back() / model.g);
    return powers;
}

double sum_over_cells(const symbolic::Routine& orders, const Model& model, const Bosons& fields) {
    const Field<double> L = evaluate_on_sites(orders, model, padded(fields));
    const std::vector<double> powers = powers_of_g(model);
    return sum_over_sites(*fields.lattice, [&](int t, int s) {
        return std::array{std::inner_product(powers.begin(), powers.end(), L.site(t, s), 0.0)};
    })[0];
}

void add_plain_force(const Model& model, const Bosons& fields, double weight, Bosons& gradient) {
    const std::vector<double> powers = powers_of_g(model);
    Field<double> seeds(*fields.lattice, static_cast<int>(powers.size()));
    for (std::size_t k = 0; k < seeds.data.size(); ++k)
        seeds.data[k] = weight * powers[k % powers.size()];
    add_pulled_back(cell_of(model).L_pull_back, model, padded(fields), seeds, gradient);
}

bool tuned_force_agrees(const Model& model) {
    if (!discretisation_of(model).tuned_force) return false;
    const Lattice lattice = trial_lattice();
    const Bosons fields = trial_fields(lattice);
    Bosons tuned = make_bosons(lattice), plain = tuned;
    add_tuned_force(model, fields, 1, tuned);
    add_plain_force(model, fields, 1, plain);
    return same_result(tuned.data, plain.data);
}

}  // namespace

Lattice trial_lattice() {
    return make_lattice(MPI_COMM_SELF, {4, 5});
}

Bosons trial_fields(const Lattice& lattice) {
    Bosons fields = vacuum_configuration(lattice), noise = make_bosons(lattice);
    fill_gaussian({}, noise);
    add_scaled(0.2, noise, fields);
    return fields;
}

bool uses_tuned_force(const Model& model) {
    return once_for_couplings<tuned_force_agrees>(model);
}

double bosonic_action(const Model& model, const Bosons& fields) {
    return sum_over_cells(cell_of(model).L, model, fields);
}

double bosonic_mass_derivative(const Model& model, const Bosons& fields) {
    return sum_over_cells(cell_of(model).m_dL_dm, model, fields);
}

void add_bosonic_gradient(const Model& model, const Bosons& fields, double weight,
                          Bosons& gradient) {
    (uses_tuned_force(model) ? add_tuned_force : add_plain_force)(model, fields, weight, gradient);
}

}  // namespace opencusp
