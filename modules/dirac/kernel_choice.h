// What a program says at start-up about the tuned code (model/tuned.h).
#pragma once

#include "opencusp/action.h"

namespace opencusp {

/// A warning for each tuned kernel that differs from the model's cell, and so is not used.
std::vector<std::string> overruled_kernels(const Model& model);

}  // namespace opencusp
