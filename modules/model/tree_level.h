// The vacuum, its small fluctuations, and the normalisation of f (doc/model.md).
#pragma once

#include "opencusp/action.h"

namespace opencusp {

constexpr std::array<double, 6> vacuum_z{0, 0, 0, 0, 0, 1};
constexpr int field_radial = field_z + 5;

enum class Excitation { x, angles, radial, fermions };

/// Of one of the eight fields q.
constexpr Excitation excitation_of(int field) {
    if (field < field_z) return Excitation::x;
    return field == field_radial ? Excitation::radial : Excitation::angles;
}

inline double mass_squared(const Model& model, Excitation excitation) {
    constexpr std::array in_units_of_m2{0.5, 0.0, 1.0, 0.25};
    return in_units_of_m2[static_cast<int>(excitation)] * model.m * model.m;
}

/// p^2 + M^2. A real boson has the variance 1 / (2 g) over this.
inline double tree_kernel(const Model& model, Excitation excitation, double p_t, double p_s) {
    return lattice_p_squared(p_t, p_s) + mass_squared(model, excitation);
}

/// Gamma. At a constant z the kernel of a mode is about p_t^2 + m^2/4 + (p_s^2 + m^2/4) / z^4, and
/// its width the inverse root of that. Gamma is the width's logarithmic derivative by z.
inline double dilation_rate(const Model& model, double p_t, double p_s) {
    return 2 * tree_kernel(model, Excitation::fermions, 0, p_s) /
           tree_kernel(model, Excitation::x, p_t, p_s);
}

inline double volume_of(Extent size) {
    return static_cast<double>(size[dir_t]) * size[dir_s];
}

/// f is this times m d/dm of the free energy of one site.
inline double f_normalisation(const Model& model) {
    return 4 / (model.m * model.m);
}

/// The same for the free energy of the whole lattice.
inline double f_normalisation(const Model& model, Extent size) {
    return f_normalisation(model) / size[dir_t] / size[dir_s];
}

}  // namespace opencusp
