#include "probes/averages.h"

#include <algorithm>

#include "opencusp/probes.h"

namespace opencusp {

void add_to_term(TermMoments& term, double x) {
    const Wide before = term.count++;
    const Wide step = (x - term.mean) / term.count;
    const Wide square = step * step * before * term.count;
    term.mean += step;
    term.m3 += step * (square * (before - 1) - 3 * term.m2);
    term.m2 += square;
}

// The freedom is Welch and Satterthwaite's, with the squares of the variances corrected for their
// own noise. It is count - 1 for one term, and up to that times the number of terms.
//
// A run that has missed the long tail of skewed samples has both a shifted mean and a small error,
// and so stops early. To first order in 1 / count, that biases the mean by -m3 / (m2 count).
SampleAverage average_of(std::span<const TermMoments> terms) {
    Wide mean = 0, m2 = 0, m3 = 0, m2_squares = 0;
    for (const TermMoments& term : terms) {
        mean += term.mean;
        m2 += term.m2;
        m3 += term.m3;
        m2_squares += term.m2 * term.m2;
    }
    SampleAverage average{terms[0].count, static_cast<double>(mean)};
    if (average.count < 2) return average;

    const auto each = static_cast<double>(average.count - 1);
    average.error = std::sqrt(m2 / (each * average.count));
    average.freedom = each;
    if (m2 == 0) return average;
    average.freedom =
        std::clamp<double>((each + 2) * m2 * m2 / m2_squares - 2, each, each * terms.size());
    average.stopping_bias = -m3 / (m2 * average.count);
    return average;
}

// The squared error and the bias both fall as 1 / count.
std::int64_t samples_for_tolerance(const SampleAverage& average, double tolerance) {
    constexpr double tolerated_bias = 0.1;
    constexpr double beyond_any_limit = 1e15;
    const std::int64_t done = average.count;
    if (done < fewest_samples_to_stop || average.freedom < least_freedom_to_stop) return done + 1;
    const double excess = std::max(std::pow(average.error / tolerance, 2),
                                   std::abs(average.stopping_bias / tolerance) / tolerated_bias);
    if (excess <= 1) return done;
    return std::max(done + 1, static_cast<std::int64_t>(std::min(done * excess, beyond_any_limit)));
}

}  // namespace opencusp
