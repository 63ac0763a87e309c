// Plots through gnuplot. Every text appears as it is: gnuplot and the shell interpret none of it.
// Nothing here is collective: call it on one rank.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "opencusp/input.h"

namespace opencusp {

/// A band is shaded from y - error to y + error.
enum class Style { points, line, dashed, histogram, band };

struct Series {
    std::string label;  ///< empty: not in the key
    Style style = Style::points;
    std::vector<double> x{};
    std::vector<double> y{};      ///< points that are not finite are left out
    std::vector<double> error{};  ///< of y, for points and bands; may be empty
    int colour = -1;              ///< 0 to 6, 7 is black; by default the place in the panel
};

struct Axis {
    std::string label;
    bool logarithmic = false;
    std::optional<double> low{};  ///< by default from the data
    std::optional<double> high{};
};

struct Panel {
    Axis x;
    Axis y;
    std::vector<Series> series{};
};

/// The panels are stacked from the top down.
struct Plot {
    std::string title;
    std::vector<Panel> panels{};
};

enum class PlotFormat { png, svg, none };

/// The tag `plots` of an open section; png by default.
PlotFormat read_plot_format(const Section& section);

/// Writes the data to <stem>.dat and a script to <stem>.gp, and has gnuplot make <stem>.png or
/// <stem>.svg. Makes the directory. If gnuplot is missing or fails, the first two stay, and the
/// result is a sentence for a warning; otherwise it is empty. PlotFormat::none writes nothing.
[[nodiscard]] std::string draw_plot(const std::string& stem, const Plot& plot, PlotFormat format);

/// The probability density of the samples in equal bins from `low` to `high`: x holds the centres,
/// and `error` the counting errors. Samples outside count towards the normalisation.
Series histogram(const std::string& label, std::span<const double> samples, double low, double high,
                 int bins);

}  // namespace opencusp
