// The moments of independent samples.
#include <cmath>

#include "opencusp/stats.h"

namespace opencusp {

void add_sample(Moments& moments, double x) {
    // The old sums move to the new mean by the binomial theorem; then x joins them.
    const double old_count = moments.count++;
    const double d = (moments.mean - x) / moments.count;
    const double own = -old_count * d;
    moments.mean -= d;
    moments.m4 +=
        d * (4 * moments.m3 + d * (6 * moments.m2 + d * d * old_count)) + own * own * own * own;
    moments.m3 += d * (3 * moments.m2 + d * d * old_count) + own * own * own;
    moments.m2 += d * d * old_count + own * own;
}

Moments moments_of(std::span<const double> samples) {
    Moments moments;
    for (const double x : samples) add_sample(moments, x);
    return moments;
}

double sample_variance(const Moments& moments) {
    return moments.count < 2 ? NAN : moments.m2 / (moments.count - 1);
}

double standard_error(const Moments& moments) {
    return std::sqrt(sample_variance(moments) / moments.count);
}

double excess_kurtosis(const Moments& moments) {
    return moments.count * moments.m4 / (moments.m2 * moments.m2) - 3;
}

}  // namespace opencusp
