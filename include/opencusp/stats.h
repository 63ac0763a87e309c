// Statistics of independent samples and of Markov chains. Nothing here is collective.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

namespace opencusp {

// ---- Independent samples

/// Running moments that stay accurate when the mean is far larger than the spread.
struct Moments {
    std::int64_t count = 0;
    double mean = 0;
    double m2 = 0, m3 = 0, m4 = 0;  ///< the sums of (x - mean)^2, ^3 and ^4
};

void add_sample(Moments& moments, double x);
Moments moments_of(std::span<const double> samples);

/// m2 / (count - 1), and the error of the mean. NaN for fewer than two samples.
double sample_variance(const Moments& moments);
double standard_error(const Moments& moments);

/// count m4 / m2^2 - 3.
double excess_kurtosis(const Moments& moments);

struct LineFit {
    double intercept = 0, intercept_error = 0;
    double slope = 0, slope_error = 0;
    double chi_squared = 0;
};

/// Least squares for y = intercept + slope x. Without the errors of y, all points count alike and
/// their scatter gives the errors of the fit. Fails unless x takes two different values.
LineFit fit_line(std::span<const double> x, std::span<const double> y,
                 std::span<const double> error = {});

// ---- Markov chains: U. Wolff's Gamma method (hep-lat/0306017)

/// Measurements along one replica. The configuration numbers ascend, and may have gaps.
struct History {
    std::vector<std::int64_t> number;
    std::vector<double> value;
};

/// One chain a replica, none of them empty.
using Samples = std::vector<History>;

/// A function of averages, and its linearised fluctuation on each configuration.
struct Observable {
    double value = 0;
    Samples fluctuations;
};

Observable average(const Samples& samples);

/// <weight x> / <weight>. Both are given on the same configurations.
Observable reweighted_average(const Samples& samples, const Samples& weights);

/// The function of `arguments` that has this value and gradient at their values. They are given on
/// the same configurations.
Observable derived(double value, const std::vector<double>& gradient,
                   const std::vector<Observable>& arguments);

/// Times and lags are in units of `spacing`, the shortest frequent step between measurements.
struct Estimate {
    double value = 0;
    double error = 0;
    double tau_int = 0.5;  ///< 1/2 for independent measurements
    double tau_int_error = 0;
    std::int64_t count = 0;  ///< of measurements, on all replicas
    std::int64_t spacing = 1;
    int window = 0;             ///< the last lag that tau_int sums
    std::vector<double> rho;    ///< the normalised autocorrelation, from lag 0 to about 2 window
    double replica_q = 1;       ///< the chance that replicas in equilibrium would agree less well
    double scatter_factor = 1;  ///< by which `error` was enlarged, because the replicas disagree
};

/// Chooses the window automatically, supposing that the slowest mode decays in S tau_int.
/// For any strides and gaps the error holds, and tau_int * spacing is in configuration numbers. One
/// evenly spaced chain gives the numbers of pyerrors. If replica_q is below 0.01, the scatter of
/// the replicas sets the error. The error is NaN if no replica has two measurements.
Estimate gamma_method(const Observable& observable, double S = 2);

/// The errors of estimate.rho (Luescher, hep-lat/0409106, appendix E).
std::vector<double> autocorrelation_errors(const Estimate& estimate);

/// The mean of the first fifth of a chain less that of its second half, in standard deviations.
/// The noise is taken from the second half, less its trend. 0 for fewer than 40 measurements.
double drift(const History& chain);

struct NamedObservable {
    std::string name;
    Observable observable;
    bool reweighted = false;
};

/// The text of a file for pyerrors.input.json.load_json. Each name becomes a tag, and replica k
/// is called "<ensemble>|r<k>". All numbers must be finite.
std::string pyerrors_json(const std::string& ensemble, const std::string& description,
                          const std::vector<NamedObservable>& observables);

}  // namespace opencusp
