// The average of independent samples, and the rule that stops it at a tolerance.
#pragma once

#include <cmath>
#include <cstdint>
#include <span>

namespace opencusp {

/// Holds the cube of any double, so that errors scale with the matrix from 1e-300 to 1e300.
using Wide = long double;

/// The running moments of one term of a sample.
struct TermMoments {
    std::int64_t count = 0;
    Wide mean = 0;
    Wide m2 = 0, m3 = 0;  ///< the sums of (x - mean)^2 and ^3
};

void add_to_term(TermMoments& term, double x);

struct SampleAverage {
    std::int64_t count = 0;
    double mean = 0;
    double error = NAN;
    double freedom = 0;        ///< of the error
    double stopping_bias = 0;  ///< of the mean, had the error decided the count
};

/// For samples that are sums of independent terms, of which all have the same count.
SampleAverage average_of(std::span<const TermMoments> terms);

/// An error with fewer degrees of freedom is too uncertain to stop on.
constexpr std::int64_t least_freedom_to_stop = 31;

/// The samples that a tolerance is expected to need. It is the number at hand, if they do.
std::int64_t samples_for_tolerance(const SampleAverage& average, double tolerance);

/// Fewer samples may be skewed, or all alike by chance, and their error then covers too seldom.
constexpr std::int64_t fewest_trusted_samples = 16;

}  // namespace opencusp
