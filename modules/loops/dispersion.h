// The one-loop dispersion relations of the infinite lattice (doc/loops.md). With k = p m / 2,
//
//     4 sinh^2(E / 2) = 4 sin^2(k / 2) + (m^2 / 4) (M^2 + delta(p) / (4 pi g)).
//
// Every function needs a model with particles (infinite_lattice.h). None depends on its g or Lm.
#pragma once

#include <numbers>

#include "loops/infinite_lattice.h"

namespace opencusp {

struct Relation {
    Excitation excitation;
    const char* name;
    std::optional<int> field;          ///< none for the fermions
    double (*string_delta)(double p);  ///< from Giombi, Ricci, Roiban and Tseytlin
};

inline constexpr std::array<Relation, 4> relations{{
    {Excitation::x, "x", field_x,
     [](double p) { return -std::numbers::pi * (p * p + 1) * (p * p + 1); }},
    {Excitation::angles, "angles", field_z, [](double p) { return -7 * p * p * p * p / 3; }},
    {Excitation::radial, "radial", field_radial,
     [](double p) { return -std::numbers::pi / 2 * p * p * (p * p + 4); }},
    {Excitation::fermions,
     "fermions",
     {},
     [](double p) { return -2 * std::numbers::pi * p * p * (p * p + 1); }},
}};

constexpr std::array dispersion_momenta{0.0, 0.25, 0.5, 0.75, 1.0, 1.25, 1.5, 1.75, 2.0};

/// delta[excitation][momentum].
using Dispersion = std::array<std::array<double, dispersion_momenta.size()>, relations.size()>;

/// Calls work(excitation, momentum) with all pairs of indices.
template <class Work>
void for_each_delta(const Work& work) {
    for (std::size_t e = 0; e < relations.size(); ++e)
        for (std::size_t k = 0; k < dispersion_momenta.size(); ++k) work(e, k);
}

Dispersion string_dispersion();

/// A delta that is less certain than this is NaN.
constexpr double delta_tolerance = 0.01;

/// Those of the excitations that have a NaN: "radial, fermions".
std::string names_with_nan(const Dispersion& delta);

/// At the model's m. Also NaN where k exceeds pi.
Dispersion dispersion_relations(const Model& model);

/// Extrapolated to m = 0.
Dispersion dispersion_limit(const Model& model);

/// The couplings with which the L_1 of `improved` would turn that limit into string theory's. They
/// include those that the model has already.
struct Counterterms {
    std::vector<double> values{};
    std::string why_none{};  ///< completes "no counterterms can do it, since ..."
};

/// Whether the tag `counterterms` is among its couplings.
bool has_counterterms(const Model& model);

Counterterms derive_counterterms(const Model& model, const Dispersion& limit);

}  // namespace opencusp
