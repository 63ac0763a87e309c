// Averages that take no second copy of the data, tests of equilibrium, and control variates.
#pragma once

#include "opencusp/stats.h"

namespace opencusp {

/// `average` and `reweighted_average`, with the samples turned into the fluctuations. Of the
/// weights, only the values are read.
Observable average_in_place(Samples samples);
Observable reweighted_in_place(Samples samples, const Samples& weights);

/// The sum of the observables, each times its factor.
Observable linear_combination(const std::vector<double>& factors,
                              const std::vector<Observable>& terms);

/// Replaces each value x by f(x, y), where y is that of `other` on the same configuration.
template <class Function>
Samples combined(Samples samples, const Samples& other, const Function& f) {
    for (std::size_t r = 0; r < samples.size(); r++)
        for (std::size_t i = 0; i < samples[r].value.size(); i++)
            samples[r].value[i] = f(samples[r].value[i], other[r].value[i]);
    return samples;
}

/// The chance that chi^2 with this many degrees of freedom exceeds the value.
double chi_squared_tail(double chi_squared, int freedom);

/// Below this replica_q, `gamma_method` takes the error from the scatter of the replicas.
constexpr double scatter_q = 0.01;

/// `gamma_method` with lags that count measurements, however these are spaced. So count / 2 tau_int
/// of them are independent, but tau_int times spacing is a time only on an even chain.
Estimate estimate_by_rows(const Observable& observable, double S = 2);

/// The same on a stretch of values, without the numbers of their configurations.
/// A trend of this slope is no fluctuation.
Estimate estimate_of(std::span<const double> values, double slope = 0);

/// The Gaussian deviation that is as unlikely as one of `sigmas` times the estimate's error. It is
/// smaller, since a short chain knows its own error only roughly.
double significance(double sigmas, const Estimate& estimate);

/// `drift`, as such a significance.
double drift_significance(const History& chain);

/// The longest stretch on which a chain keeps one value, if it is too long to be chance.
struct Standstill {
    std::int64_t first = 0, last = 0;  ///< the numbers at its ends
    std::size_t length = 0;            ///< in measurements; 0: there is none
};

Standstill find_standstill(const History& chain);

/// Whether one history is a copy of the other, or of a part of it, perhaps with other numbers or
/// fewer digits. Given the same history twice, it tells whether that repeats itself.
bool share_measurements(const History& a, const History& b);

// ---- Control variates: quantities of mean 0, subtracted from a measurement to take out its noise

struct Control {
    Samples samples;
    double guess = 0;  ///< the coefficient to use where it is not fitted
};

/// Fewer measurements than this are too few for a fit.
constexpr std::size_t fewest_to_fit = 50;

/// x - sum_k c_k C_k on each configuration, which has the mean of x under the weights.
///
/// The measurements of all replicas are cut into ten successive parts, and each part takes the
/// coefficients that minimise the variance on the other nine. So the fit biases neither the mean
/// nor the error, and the noise of the coefficients is part of the result's own scatter. One
/// control is fitted for each 12 measurements, in their order; the rest keep their guesses.
Samples subtract_controls(Samples samples, const std::vector<Control>& controls,
                          const Samples& weights);

}  // namespace opencusp
