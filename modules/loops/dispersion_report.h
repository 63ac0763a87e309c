// The dispersion relations as cusp-loops shows them.
#pragma once

#include "loops/dispersion.h"
#include "opencusp/plot.h"

namespace opencusp {

struct DispersionResults {
    Model model;
    Dispersion at_m, limit;
    Counterterms counterterms;
};

DispersionResults dispersion_results(const Model& model);

/// Those of <name>.dispersion.dat.
std::vector<std::string> dispersion_columns();
std::vector<Row> dispersion_rows(const DispersionResults& results);

/// For the screen and the log.
std::vector<std::string> dispersion_summary(const DispersionResults& results);

Plot dispersion_plot(const std::string& name, const DispersionResults& results);

}  // namespace opencusp
