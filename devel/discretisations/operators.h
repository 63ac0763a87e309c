// What the checks of the discretisations share.
#pragma once

#include "discretisations/anisotropic.h"
#include "opencusp/exact.h"
#include "support/check.h"

namespace opencusp {

/// A discretisation that is named here gets every check of check_any.cpp.
inline std::vector<const Discretisation*> all_discretisations() {
    return {&wilson(), &staggered(), &improved(), &anisotropic()};
}

inline Model model_with(const Discretisation* discretisation, Extent size, double g = 30) {
    Model model = make_model(size, g, 3);
    model.discretisation = discretisation;
    return model;
}

template <class Apply>
Spinor image_under(const Apply& apply, const Dirac& dirac, const Spinor& x) {
    Spinor y = make_spinor(*x.lattice);
    apply(dirac, x, y);
    return y;
}

inline Spinor O_times(const Dirac& dirac, const Spinor& x) {
    return image_under(apply_dirac<double>, dirac, x);
}

inline Spinor conjugate_of(Spinor x) {
    for (Complex& entry : x.data) entry = conj(entry);
    return x;
}

inline Bosons constant_configuration(const Lattice& lattice, const std::array<double, 6>& z) {
    Bosons fields = make_bosons(lattice);
    for (std::int64_t n = 0; n < lattice.local_volume; ++n)
        std::copy(z.begin(), z.end(), fields.site(n) + field_z);
    return fields;
}

constexpr std::array<double, 6> oblique_z{0.3, -0.5, 0.2, 0.7, -0.4, 0.6};

/// Fields that fluctuate about no axis, with a length other than 1.
inline Bosons oblique_configuration(const Lattice& lattice, double noise) {
    Bosons fields = rough_configuration(lattice, noise, 5);
    add_scaled(-1, vacuum_configuration(lattice), fields);
    add_scaled(1, constant_configuration(lattice, oblique_z), fields);
    return fields;
}

/// Re Tr A, from the unit vectors. The lattice is on one rank.
inline double trace_of(const Lattice& lattice, const LinearOperator& A) {
    Spinor unit = make_spinor(lattice), image = unit;
    double sum = 0;
    for (std::size_t j = 0; j < unit.data.size(); ++j) {
        unit.data[j] = 1;
        A(unit, image);
        unit.data[j] = 0;
        sum += image.data[j].real();
    }
    return sum;
}

}  // namespace opencusp
