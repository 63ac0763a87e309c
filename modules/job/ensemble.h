// What the user is told about the selected configurations.
#pragma once

#include "opencusp/job.h"

namespace opencusp {

std::string none_found_text(const Ensemble& ensemble);

/// For --dry-run. Missing files draw only a warning, since cusp-rhmc may be yet to run. Collective.
void preview_configurations(MPI_Comm comm, const Ensemble& ensemble);

}  // namespace opencusp
