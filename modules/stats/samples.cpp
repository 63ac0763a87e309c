// Moments and straight lines.
#include <cmath>

#include "opencusp/stats.h"
#include "opencusp/utils.h"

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

LineFit fit_line(std::span<const double> x, std::span<const double> y,
                 std::span<const double> error) {
    const std::size_t n = x.size();
    if (y.size() != n || (!error.empty() && error.size() != n))
        fail("fit_line: the lists differ in length");
    const auto weight = [&](std::size_t i) {
        return error.empty() ? 1 : 1 / (error[i] * error[i]);
    };

    double total = 0, mean_x = 0, mean_y = 0;
    for (std::size_t i = 0; i < n; i++) {
        total += weight(i);
        mean_x += weight(i) / total * (x[i] - mean_x);
        mean_y += weight(i) / total * (y[i] - mean_y);
    }
    double xx = 0, xy = 0;
    for (std::size_t i = 0; i < n; i++) {
        xx += weight(i) * (x[i] - mean_x) * (x[i] - mean_x);
        xy += weight(i) * (x[i] - mean_x) * (y[i] - mean_y);
    }
    if (!(xx > 0)) fail("a straight line needs two different x, and errors that are not 0");

    LineFit fit;
    fit.slope = xy / xx;
    fit.intercept = mean_y - fit.slope * mean_x;
    for (std::size_t i = 0; i < n; i++)
        fit.chi_squared += weight(i) * std::pow(y[i] - mean_y - fit.slope * (x[i] - mean_x), 2);
    double variance = 1;
    if (error.empty()) variance = n > 2 ? fit.chi_squared / (n - 2) : NAN;
    fit.slope_error = std::sqrt(variance / xx);
    fit.intercept_error = std::sqrt(variance * (1 / total + mean_x * mean_x / xx));
    return fit;
}

}  // namespace opencusp
