// More of the fermion operator than dirac.h offers.
#pragma once

#include "opencusp/dirac.h"

namespace opencusp {

/// They refer to `dirac`.
inline LinearOperator dirac_as_operator(const Dirac& dirac) {
    return [&dirac](const Spinor& in, Spinor& out) { apply_dirac(dirac, in, out); };
}

inline LinearOperator mass_as_operator(const Dirac& dirac) {
    return [&dirac](const Spinor& in, Spinor& out) { apply_mass_term(dirac, in, out); };
}

/// The same as `make_dirac<float>` on its fields, and quicker. Collective.
DiracOf<float> rounded(const Dirac& dirac);

/// `add_variation` for single precision. The sum stays in double precision. Collective.
void add_variation(const DiracOf<float>& dirac, double weight, const SpinorOf<float>& left,
                   const SpinorOf<float>& right, DiracVariation& variation);

/// Bad input if O is undefined on these fields, as it is for `make_dirac`. The message calls them
/// by `name`, such as a file's path. Collective.
void require_defined(const Model& model, const Bosons& fields, const std::string& name);

/// A warning for each tuned kernel that differs from the model's cell, and so is not used.
std::vector<std::string> overruled_kernels(const Model& model);

}  // namespace opencusp
