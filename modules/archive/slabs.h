// A field's way from its ranks to the one that works on all of it.
#pragma once

#include "opencusp/fields.h"

namespace opencusp {

/// The time slices `slab` in the order of the global sites on rank 0, and nothing elsewhere. They
/// hold fewer than 2^31 numbers. Collective.
template <class Number>
std::vector<Number> gather_slab(Range slab, const Field<Number>& field);

}  // namespace opencusp
