// Autocorrelation times in configuration numbers.
#pragma once

#include "opencusp/stats.h"

namespace opencusp {

/// Replaces rho, tau_int, its error and the window, whose lags count measurements, with those whose
/// lags are distances in units of estimate.spacing.
void measure_times(const Samples& chains, double S, Estimate& estimate);

}  // namespace opencusp
