// The autocovariance of series, a batch of lags at a time, and where its sum ends.
#pragma once

#include <limits>

#include "opencusp/stats.h"

namespace opencusp {

/// Successive measurements, and the line that their fluctuations are taken about.
struct Stretch {
    std::span<const double> value;
    double mean = 0;
    double slope = 0;  ///< from one measurement to the next
};

/// Appends at least one more Gamma(t) to those for t = 0, 1, ...: the mean product over all pairs
/// that are t apart in one stretch. Its work space is a fraction of the longest stretch.
void extend_autocovariance(const std::vector<Stretch>& stretches, std::vector<double>& gamma);

constexpr double least_tau = 0.5 + std::numeric_limits<double>::epsilon();

/// Whether the bias of ending the window here falls more slowly than the noise of going on rises.
/// `tau`, at least least_tau, is the sum so far, and N the length of the chain.
bool is_long_enough(int window, double tau, double N, double S);

/// Replaces rho, tau_int, its error and the window, whose lags count measurements, with those whose
/// lags are distances in units of estimate.spacing (times.cpp).
void measure_times(const Samples& chains, double S, Estimate& estimate);

}  // namespace opencusp
