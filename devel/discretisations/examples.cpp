// Linked into a program, this lets its input files name the discretisations of the checks.
// `edited` is staggered after a physicist has changed its cell, and has left the tuned code as it
// was. `plain` is the same cell without any tuned code.
#include "discretisations/anisotropic.h"

namespace opencusp {
namespace {

/// F_t between the thetas is scaled by `hop`, and the auxiliary fields' action by `stiffness`.
void edited_cell(symbolic::Cell& n) {
    staggered_cell(n);
    n.H[0].F = coupling(n, {"hop", "a factor of F_t", {1}}) * n.H[0].F;
    n.L[0] = n.L[0] + (coupling(n, {"stiffness", "a factor", {1}}) - 1) * auxiliary_squares(n);
}

Discretisation edited_staggered(const std::string& name, bool is_tuned) {
    Discretisation it = staggered();
    it.name = name;
    it.cell = symbolic::record_cell(edited_cell);
    if (!is_tuned) it.tuned_operator = "";
    it.tuned_force = is_tuned;
    return it;
}

}  // namespace

std::vector<const Discretisation*> further_discretisations() {
    static const Discretisation edited = edited_staggered("edited", true);
    static const Discretisation plain = edited_staggered("plain", false);
    return {&anisotropic(), &edited, &plain};
}

}  // namespace opencusp
