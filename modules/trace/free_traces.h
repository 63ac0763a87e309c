// What P gives exactly on a configuration. W = O - P^-1, and B0 is B for P's constant field.
// All is collective.
#pragma once

#include "opencusp/dirac.h"

namespace opencusp {

struct SecondOrderTraces {
    FreeTraces first;
    double B0PWPWP = 0;  ///< Tr(B0 P W P W P)
};

SecondOrderTraces second_order_traces(const Dirac& dirac, const FreeInverse& P);

/// gradient += weight Re Tr(P dO/d(fields)), with P held fixed.
void add_free_gradient(const Dirac& dirac, const FreeInverse& P, double weight, Bosons& gradient);

}  // namespace opencusp
