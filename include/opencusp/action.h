// The model's parameters, its bosonic action, and what is known about it in closed form.
// Functions of a configuration are collective over its lattice.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "opencusp/archive.h"

namespace opencusp {

/// A lattice form of the action (doc/model.md).
struct Discretisation;

struct Model {
    double g = 0;
    double Lm = 0;
    int r = 1;     ///< the Wilson parameter, +1 or -1
    double m = 0;  ///< Lm / Ns

    const Discretisation* discretisation = nullptr;  ///< null stands for wilson

    /// The further couplings, as `set_coupling` stores them. One that is not set has its default.
    std::array<std::optional<double>, 32> couplings{};
};

inline Model make_model(Extent size, double g, double Lm, int r = 1) {
    return {g, Lm, r, Lm / size[dir_s]};
}

/// With the discretisation "wilson", "staggered" or "improved". Any other name is bad input.
Model make_model(Extent size, double g, double Lm, const std::string& discretisation);

/// A coupling of the model's discretisation, by its input tag, such as "counterterms". Bad input if
/// it has no such coupling, or if the values are not allowed.
void set_coupling(Model& model, const std::string& name, const std::vector<double>& values);
std::vector<double> coupling_values(const Model& model, const std::string& name);

/// g, Lm, the discretisation and its couplings, as a configuration file holds them.
Attributes model_attributes(const Model& model);

// ---- The bosonic action

double bosonic_action(const Model& model, const Bosons& fields);

/// m dS_B/dm.
double bosonic_mass_derivative(const Model& model, const Bosons& fields);

/// gradient += weight dS_B/d(fields).
void add_bosonic_gradient(const Model& model, const Bosons& fields, double weight,
                          Bosons& gradient);

/// Lattice means of z^2 and of z^M.
double mean_z_squared(const Bosons& fields);
std::array<double, 6> mean_z(const Bosons& fields);

// ---- Configurations that need no Monte Carlo

/// z^6 = 1, and all else 0.
Bosons vacuum_configuration(const Lattice& lattice);

/// The vacuum plus tree-level fluctuations, without the zero modes of the five angles. The same
/// seed and number give the same fields on any grid.
Bosons gaussian_configuration(const Lattice& lattice, const Model& model, std::uint64_t seed,
                              std::uint64_t number);

// ---- Closed forms

/// The sum over both directions of 4 sin^2(p_mu / 2).
double lattice_p_squared(double p_t, double p_s);

/// d(p): in the vacuum, O^+ O is d(p) times the unit matrix.
double vacuum_d(const Model& model, double p_t, double p_s);

/// Tr(O(0) O(m)^-1) and ln det O in the vacuum.
double vacuum_trace(Extent size, const Model& model);
double vacuum_ln_det(Extent size, const Model& model);

/// f1 in f = 4 g + f1 + O(1/g), on this lattice.
double one_loop_cusp_anomaly(Extent size, const Model& model);

/// The continuum series 4 g - 3 ln 2 / pi - K / (4 pi^2 g).
double continuum_cusp_anomaly(double g);

/// String theory's f at any g > 0, from integrability, to a relative error of 1e-10.
double exact_cusp_anomaly(double g);

/// f from the averages of m dS_B/dm and of the trace.
double cusp_anomaly(Extent size, const Model& model, double mdSB_dm, double trace);

}  // namespace opencusp
