// Points, lines and histograms.
#include <algorithm>
#include <cmath>

#include "plot/drawing.h"

namespace opencusp {

std::pair<double, double> vertical_extent(std::span<const Series> all) {
    double low = INFINITY, high = -INFINITY;
    for (const Series& series : all)
        for (std::size_t k = 0; k < series.y.size(); ++k) {
            const double error = series.error.empty() ? 0 : std::fmax(series.error[k], 0);
            low = std::fmin(low, series.y[k] - error);
            high = std::fmax(high, series.y[k] + error);
        }
    return {low, high};
}

Series empty_series(const std::string& label, Style style, int colour) {
    return {.label = label, .style = style, .colour = colour};
}

void add_point(Series& series, double x, double y, std::optional<double> error) {
    series.x.push_back(x);
    series.y.push_back(y);
    if (error) series.error.push_back(*error);
}

Series level(const std::string& label, Style style, int colour, const Axis& x, double y) {
    return {label, style, {x.low.value_or(0), x.high.value_or(1)}, {y, y}, {}, colour};
}

Series curve(const std::string& label, Style style, int colour, int steps,
             const std::function<double(int)>& x_at, const std::function<double(double)>& y) {
    Series series = empty_series(label, style, colour);
    for (int k = 0; k <= steps; k++) add_point(series, x_at(k), y(x_at(k)));
    return series;
}

Series histogram(const std::string& label, std::span<const double> samples, double low, double high,
                 int bins) {
    if (!(low < high) || bins < 1) fail("a histogram needs low < high, and at least one bin");
    const double width = (high - low) / bins;
    std::vector<double> counts(bins);
    for (const double x : samples)
        if (x >= low && x <= high)
            counts[std::min(bins - 1, static_cast<int>((x - low) / width))]++;
    Series series{label, Style::histogram};
    const double norm = samples.size() * width;
    for (int k = 0; k < bins; k++)
        add_point(series, low + (k + 0.5) * width, counts[k] / norm, std::sqrt(counts[k]) / norm);
    return series;
}

void add_reference(Panel& panel, Series reference) {
    const auto [low, high] = vertical_extent(panel.series);
    const auto [from, to] = vertical_extent({&reference, 1});
    const double height = high - low;
    if (height > 0 && std::max(high, to) - std::min(low, from) > 2 * height) {
        panel.y.low = low - 0.06 * height;
        panel.y.high = high + 0.06 * height;
        if (from > high || to < low)
            reference.label += format(": near %.3g, off the scale", (from + to) / 2);
    }
    panel.series.push_back(std::move(reference));
}

Axis logarithmic_y_axis(const std::string& label, const std::vector<Series>& series) {
    double low = INFINITY;
    double high = 0;
    for (const Series& curve : series)
        for (std::size_t k = 0; k < curve.y.size(); ++k) {
            if (!(curve.y[k] > 0 && std::isfinite(curve.y[k]))) continue;
            const double error = curve.error.empty() ? 0 : std::fmax(curve.error[k], 0);
            low = std::min(low, std::max(curve.y[k] - error, curve.y[k] / 3));
            high = std::max(high, curve.y[k] + error);
        }
    if (high == 0) return {label, true};
    const double room = 1.05 * std::pow(high / low, 0.04);
    return {label, true, low / room, high * room};
}

}  // namespace opencusp
