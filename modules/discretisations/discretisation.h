// A lattice form of the action, and what the rest of the code may ask about it.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "opencusp/action.h"

namespace opencusp {

struct RecordedCell;

struct Discretisation {
    std::string name;

    /// The action and its couplings: record_cell(f), where f writes down one cell (cell/cell.h).
    std::shared_ptr<const RecordedCell> cell{};

    /// Whether O^+ = G5 O G5. Then Pf O is real and has a sign; otherwise det O has a phase.
    bool is_gamma5_hermitian = false;

    /// Whether theta_i and eta_i sit half a step later in t than theta^i and eta^i, and whether eta
    /// sits half a step further in s than theta.
    bool half_step_t = false;
    bool half_step_s = false;

    /// For a constant z, the derivative of -ln |Pf O| by ln z is taken to be 16 / (1 + z^power) a
    /// site. A good power raises the acceptance of RHMC, and no result depends on it.
    double mean_field_power = 0;

    /// Faster code to try (model/tuned.h): the kernels for O of "wilson" or of "staggered", and the
    /// bosonic force of model/tuned_force.cpp.
    std::string tuned_operator{};
    bool tuned_force = false;
};

const Discretisation& wilson();
const Discretisation& staggered();
const Discretisation& improved();

/// Those that an input file can name, the default first.
const std::vector<const Discretisation*>& named_discretisations();
std::vector<std::string> discretisation_names();

/// None, unless a program is linked with a definition of its own. They join the named ones.
std::vector<const Discretisation*> further_discretisations();

/// In any letter case. Null if there is none.
const Discretisation* find_discretisation(const std::string& name);

inline const Discretisation& discretisation_of(const Model& model) {
    return model.discretisation != nullptr ? *model.discretisation : wilson();
}

inline const RecordedCell& cell_of(const Model& model) {
    return *discretisation_of(model).cell;
}

}  // namespace opencusp
