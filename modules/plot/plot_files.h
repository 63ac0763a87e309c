// The files of a plot.
#pragma once

#include "opencusp/plot.h"

namespace opencusp {

struct RenewedPlot {
    bool is_drawn = false;
    std::vector<std::string> removed;
    std::string warning;  ///< empty if there is none
};

/// `draw_plot`, over the files of an earlier plot and over no others. It removes those that are not
/// made again, which is all of them for a plot without panels.
RenewedPlot renew_plot(const std::string& stem, const Plot& plot, PlotFormat format);

}  // namespace opencusp
