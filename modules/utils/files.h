// The system calls behind logs and tables.
#pragma once

#include <string_view>

#include "opencusp/utils.h"

namespace opencusp {

/// In seconds. The ranks of a killed mpirun live on for one.
constexpr double lock_patience = 2;

/// Opens or makes a file, and waits up to `patience` seconds for its lock. The lock dies with the
/// process, so none goes stale.
OutputFile open_locked(const std::string& path, double patience = 0);

/// Makes and locks a file that serves as nothing but a lock, and removes it with the last copy of
/// the result. Nothing if another process has it.
std::optional<OutputFile> take_lock_file(const std::string& path);

/// Both go on where a file system has no locks. This then gives the cause, and otherwise "".
std::string why_unlocked(const OutputFile& file);

/// The first 64 KiB, by which to tell whose file it is. Empty for a missing file, and for a pipe or
/// a device, which has no contents to lose.
std::string beginning_of(const std::string& path);

/// Adds all of the text, or fails and leaves the file as it was.
void append_text(const OutputFile& file, std::string_view text);

void shorten_file(const OutputFile& file, std::size_t length);

}  // namespace opencusp
