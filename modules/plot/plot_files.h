// The files of a plot.
#pragma once

#include "opencusp/plot.h"

namespace opencusp {

/// How every script of `draw_plot` begins.
constexpr std::string_view script_signature = "# Run gnuplot on this file, in its directory.\n";

}  // namespace opencusp
