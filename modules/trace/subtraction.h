// The approximate inverse Q = alpha P + beta (P - P O P) that is subtracted from O^-1.
#pragma once

#include "opencusp/trace.h"

namespace opencusp {

/// Sets the tracer's P, subtracts, alpha, beta and exact_part. Its solver has the configuration.
void prepare_subtraction(Tracer& tracer, const Bosons& fields);

/// out = Q in. The three fields are different.
void apply_subtraction(const Tracer& tracer, const Spinor& in, Spinor& out, Spinor& work);

}  // namespace opencusp
