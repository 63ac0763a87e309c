// The system calls behind logs and tables.
#pragma once

#include <string_view>

#include "opencusp/utils.h"

namespace opencusp {

/// Opens or makes a file, and waits up to `patience` seconds for its lock. The lock dies with the
/// process, so none goes stale.
OutputFile open_locked(const std::string& path, double patience = 0);

/// Adds all of the text, or fails and leaves the file as it was.
void append_text(const OutputFile& file, std::string_view text);

void shorten_file(const OutputFile& file, std::size_t length);

}  // namespace opencusp
