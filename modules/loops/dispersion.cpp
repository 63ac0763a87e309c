#include "loops/dispersion.h"

#include <algorithm>
#include <cmath>

#include "discretisations/discretisation.h"
#include "stats/least_squares.h"

namespace opencusp {
namespace {

/// The values of m from which the limit is taken. Smaller ones would bring more rounding errors.
constexpr std::array fine_spacings{1.0 / 4,  1.0 / 6,  1.0 / 8, 1.0 / 11,
                                   1.0 / 16, 1.0 / 23, 1.0 / 32};

/// This serves as m = 0 for all that has no bubble.
constexpr double tiny_spacing = 1.0 / 1024;

/// Wide cores keep the rounding errors small. But the radial mode's two angles have a core each, at
/// 0 and at k, which may be as low as m / 8.
Dispersion deltas_at(Model model, double m, double core_factor = 1) {
    model.m = m;
    const double core = core_factor * std::min(m, 1.0) / 2;
    const InfiniteLattice wide = infinite_lattice(model, core),
                          narrow = infinite_lattice(model, core / 8);
    Dispersion delta;
    for (std::size_t e = 0; e < relations.size(); ++e) {
        const std::optional<int> field = relations[e].field;
        const InfiniteLattice& lattice = field == field_radial ? narrow : wide;
        const SelfEnergy sigma =
            field ? boson_self_energy(lattice, *field) : fermion_self_energy(lattice);
        std::ranges::transform(dispersion_momenta, delta[e].begin(), [&](double p) -> double {
            if (p * m / 2 > std::numbers::pi) return NAN;
            return 16 * std::numbers::pi / (m * m) * shift_on_shell(lattice, sigma, p * m / 2);
        });
    }
    return delta;
}

struct Uncertain {
    double value = 0, error = 0;
};

double if_certain(Uncertain delta) {
    return delta.error <= delta_tolerance ? delta.value : NAN;
}

std::vector<double> even_powers(double m) {
    return {1, m * m * std::log(m), m * m, std::pow(m, 4) * std::log(m), std::pow(m, 4)};
}

/// The radial mode needs these, since it lies on the threshold of two fermions.
std::vector<double> all_powers(double m) {
    return {1, m, m * m * std::log(m), m * m, std::pow(m, 3), std::pow(m, 4)};
}

/// At m = 0, the sum of such terms that passes through the values at the fine spacings, from the
/// second on. The error is its change if they start from the first.
Uncertain extrapolated(const std::vector<double>& values, std::vector<double> (*terms)(double m)) {
    const auto starting_from = [&](std::size_t first) {
        std::vector<Datum> data;
        for (std::size_t j = first; data.size() < terms(1).size(); ++j)
            data.push_back({terms(fine_spacings.at(j)), values[j], 1});
        return fit_linear(data).value().parameters[0];
    };
    return {starting_from(1), std::abs(starting_from(1) - starting_from(0))};
}

/// Empty if each excitation has string theory's mass and speed at tree level, as m tends to 0.
std::string flaw_at_tree_level(Model model) {
    const double m = model.m = tiny_spacing;
    const InfiniteLattice lattice = infinite_lattice(model, m);
    for (const Relation& relation : relations)
        for (const double p : dispersion_momenta) {
            const Kernel& kernel = lattice.scalars[scalar_of(lattice, relation.field)];
            const double E = 2 / m * energy_at(kernel, p * m / 2),
                         wanted = std::sqrt(p * p +
                                            4 / (m * m) * mass_squared(model, relation.excitation));
            if (!(std::abs(E - wanted) < 1e-3 * (1 + wanted)))
                return format("%s at p = %g has 2 E / m = %.3f at tree level, and not %.3f",
                              relation.name, p, E, wanted);
        }
    return "";
}

/// What each of the counterterms adds to delta, in which it is linear. The bubbles drop out.
std::vector<Dispersion> counterterm_responses() {
    Model model = make_model({1, 1}, 1, 1, "improved");
    const auto deltas_with = [&](const std::vector<double>& c) {
        set_coupling(model, "counterterms", c);
        return deltas_at(model, tiny_spacing);
    };
    const std::vector<double> none(coupling_values(model, "counterterms").size());
    const Dispersion without = deltas_with(none);
    std::vector<Dispersion> responses;
    for (std::size_t j = 0; j < none.size(); ++j) {
        std::vector<double> c = none;
        c[j] = 1;
        responses.push_back(deltas_with(c));
        for_each_delta([&](int e, int k) { responses[j][e][k] -= without[e][k]; });
    }
    return responses;
}

}  // namespace

Dispersion string_dispersion() {
    Dispersion delta;
    // Adding 0 keeps -0 out of the table.
    for_each_delta([&](int e, int k) {
        delta[e][k] = relations[e].string_delta(dispersion_momenta[k]) + 0.0;
    });
    return delta;
}

std::string names_with_nan(const Dispersion& delta) {
    std::vector<std::string> names;
    for (std::size_t e = 0; e < relations.size(); ++e)
        if (std::ranges::any_of(delta[e], [](double value) { return std::isnan(value); }))
            names.emplace_back(relations[e].name);
    return join(names, ", ");
}

// The other two values have other nodes, and an m just different enough for other rounding errors.
Dispersion dispersion_relations(const Model& model) {
    Dispersion delta = deltas_at(model, model.m);
    const Dispersion second = deltas_at(model, std::hypot(model.m, 1e-6), 0.85),
                     third = deltas_at(model, std::hypot(model.m, 2e-6), 0.7);
    for_each_delta([&](int e, int k) {
        const double first = delta[e][k];
        delta[e][k] = if_certain({first, std::hypot(second[e][k] - first, third[e][k] - first)});
    });
    return delta;
}

Dispersion dispersion_limit(const Model& model) {
    const auto deltas = list_of(fine_spacings, [&](double m) { return deltas_at(model, m); });
    Dispersion limit;
    for_each_delta([&](int e, int k) {
        const auto values = list_of(deltas, [&](const Dispersion& at) { return at[e][k]; });
        const Uncertain even = extrapolated(values, even_powers),
                        all = extrapolated(values, all_powers);
        limit[e][k] = if_certain(even.error < all.error ? even : all);
    });
    return limit;
}

bool has_counterterms(const Model& model) {
    return find_coupling(cell_of(model).couplings, "counterterms") != nullptr;
}

Counterterms derive_counterterms(const Model& model, const Dispersion& limit) {
    if (std::string flaw = flaw_at_tree_level(model); !flaw.empty()) return {{}, std::move(flaw)};
    if (const std::string names = names_with_nan(limit); !names.empty())
        return {{}, "delta has no limit for " + names};

    const std::vector<Dispersion> responses = counterterm_responses();
    const Dispersion wanted = string_dispersion();
    std::vector<Datum> data;
    for_each_delta([&](int e, int k) {
        data.push_back({{}, wanted[e][k] - limit[e][k], 1});
        for (const Dispersion& response : responses) data.back().terms.push_back(response[e][k]);
    });
    const LinearFit fit = fit_linear(data).value();
    const auto left_of = [&](const Datum& datum) {
        return std::abs(datum.value - fitted_value(fit, datum.terms));
    };
    const auto worst = std::ranges::max_element(data, {}, left_of);
    if (left_of(*worst) > delta_tolerance) {
        const std::size_t place = worst - data.begin(), momenta = dispersion_momenta.size();
        return {{},
                format("the best ones leave delta of %s at p = %g off by %.3g",
                       relations[place / momenta].name, dispersion_momenta[place % momenta],
                       left_of(*worst))};
    }

    std::vector<double> values = fit.parameters;
    if (has_counterterms(model))
        std::ranges::transform(values, coupling_values(model, "counterterms"), values.begin(),
                               std::plus{});
    return {values};
}

}  // namespace opencusp
