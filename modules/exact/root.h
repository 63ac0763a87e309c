// More than exact.h offers: above all, handing work to rank 0 of a lattice.
#pragma once

#include "dirac/operator.h"
#include "opencusp/exact.h"

namespace opencusp {

/// Where a spinor stores the component 4 block + i of a site.
constexpr int component_slot(int component) {
    return spinor_slot(component / 4, component % 4);
}

/// The whole spinor in the global index on rank 0, and nothing elsewhere. Collective.
std::vector<Complex> gather_spinor(const Spinor& x);

/// From the component `column` of the site that is `step` away, to the component `row` of a global
/// site.
struct StencilElement {
    std::int64_t site;
    Extent step;
    int row, column;
    Complex value;
};

/// Shows rank 0 each nonzero element of a nearest-neighbour operator. Collective.
void for_each_stencil_element(const Lattice& lattice, const LinearOperator& A,
                              const std::function<void(const StencilElement&)>& take);

/// Bad input unless rank 0 has `bytes` of memory for `what`. Collective.
void require_root_memory(const Lattice& lattice, double bytes, const char* what);

/// `exact_trace`, whose elimination also adds weight Re Tr(O^-1 dO/d(fields)) to `gradient`.
/// Collective.
double exact_trace_and_gradient(const Dirac& dirac, double weight, Bosons& gradient);

}  // namespace opencusp
