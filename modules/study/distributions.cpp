// Peaks fitted to a histogram, and the comparison of two sets of samples.
#include <algorithm>
#include <cmath>
#include <numbers>

#include "study/methods.h"

namespace opencusp {

double gaussian_shape(double u) {
    return std::exp(-u * u / 2);
}

double cauchy_shape(double u) {
    return 1 / (1 + u * u);
}

Peak normal_density(double mean, double variance) {
    return {gaussian_shape, mean, 1 / std::sqrt(2 * std::numbers::pi * variance),
            std::sqrt(variance)};
}

Peak fit_width(Peak peak, std::span<const double> x, std::span<const double> y) {
    const auto misfit = [&](double width) {
        peak.width = width;
        double sum = 0;
        for (std::size_t k = 0; k < x.size(); ++k) sum += std::pow(y[k] - peak_at(peak, x[k]), 2);
        return sum;
    };
    double low = 0;
    double high = peak.width;
    for (int step = 0; step < 60; ++step) {
        const double third = (high - low) / 3;
        if (misfit(low + third) < misfit(high - third))
            high -= third;
        else
            low += third;
    }
    peak.width = (low + high) / 2;
    return peak;
}

double kolmogorov_distance(std::vector<double> first, std::vector<double> second) {
    std::ranges::sort(first);
    std::ranges::sort(second);
    const auto n1 = static_cast<double>(first.size());
    const auto n2 = static_cast<double>(second.size());
    double largest = 0;
    for (std::size_t j = 0, k = 0; j < first.size() && k < second.size();) {
        const double x = std::min(first[j], second[k]);
        while (j < first.size() && first[j] == x) ++j;
        while (k < second.size() && second[k] == x) ++k;
        largest = std::max(largest, std::abs(j / n1 - k / n2));
    }
    return largest * std::sqrt(n1 * n2 / (n1 + n2));
}

}  // namespace opencusp
