// What all figures are built from, and how their files are renewed.
#pragma once

#include <functional>

#include "opencusp/plot.h"

namespace opencusp {

// ---- series.cpp

enum Colour { blue, red, green, pink, orange, sky_blue, grey, black };

Series empty_series(const std::string& label, Style style, int colour);

/// Give an error for all points of a series, or for none.
void add_point(Series& series, double x, double y, std::optional<double> error = {});

/// A horizontal line from one end of the axis to the other.
Series level(const std::string& label, Style style, int colour, const Axis& x, double y);

/// The function y at x_at(0), ..., x_at(steps).
Series curve(const std::string& label, Style style, int colour, int steps,
             const std::function<double(int)>& x_at, const std::function<double(double)>& y);

/// The least and the largest y, errors included.
std::pair<double, double> vertical_extent(std::span<const Series> all);

/// Adds a curve that the panel's other series are to be compared with. If it would squeeze them
/// into less than half of the height, the axis keeps to them, and the key says where the curve is.
void add_reference(Panel& panel, Series reference);

/// A logarithmic axis that holds all points of the series, and their errors, with some room.
Axis logarithmic_y_axis(const std::string& label, const std::vector<Series>& series);

// ---- plot.cpp

struct ChangedFiles {
    std::vector<std::string> made, removed;
    std::vector<std::string> warnings;  ///< each once
};

/// `draw_plot`, over the files of an earlier plot and over no others. It removes those that are not
/// made again, which is all of them for a plot without panels. Returns whether it has drawn.
bool renew_plot(const std::string& stem, const Plot& plot, PlotFormat format,
                ChangedFiles& changed);

/// <stem>.png or <stem>.svg
std::string picture_path(const std::string& stem, PlotFormat format);

}  // namespace opencusp
