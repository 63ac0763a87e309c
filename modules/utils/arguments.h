// The command line.
#pragma once

#include "opencusp/utils.h"

namespace opencusp {

/// Takes the program's options, and --help and --version. `words` lacks the program's name.
Arguments parse_arguments(const Program& program, const std::vector<std::string>& words);

std::string help_text(const Program& program);

}  // namespace opencusp
