// The system calls behind logs and tables.
#pragma once

#include <string_view>

#include "opencusp/utils.h"

namespace opencusp {

/// The first 64 KiB, by which to tell whose file it is. Empty for a missing file, and for a pipe or
/// a device, which has no contents to lose.
std::string beginning_of(const std::string& path);

// ---- Whole files: the steps of `replace_file`

/// <path>.<8 random hexadecimal digits>.tmp, so that two writers never meet in one. `replace_file`
/// writes to such a name directly.
std::string temporary_name(const std::string& path);

/// Flushes the temporary file, and gives it the name.
void rename_into_place(const std::string& temporary, const std::string& path);

/// The paths of the temporary files in a directory whose final names pass the test.
std::vector<std::string> temporaries_in(const std::string& directory,
                                        const std::function<bool(const std::string&)>& test);

// ---- Locks. They die with the process. All goes on where a file system has none.

/// In seconds. The ranks of a killed mpirun live on for one.
constexpr double lock_patience = 2;

/// Opens or makes a file to add to it, and waits up to `patience` seconds for its lock.
OutputFile open_locked(const std::string& path, double patience = 0, bool also_to_read = false);

void unlock(const OutputFile& file);

/// Whether the file is there, and another process keeps its lock for `lock_patience`.
bool is_locked(const std::string& path);

/// Makes and locks an empty file, unless there is one. The last copy of the result removes it, if
/// it still has its name. A failure names the subject, which is what the file guards.
std::optional<OutputFile> make_lock_file(const std::string& path, const std::string& subject);

/// Opens a file for nothing but `still_has_its_name`.
OutputFile open_to_watch(const std::string& path);

/// False once the file has been removed or replaced.
bool still_has_its_name(const OutputFile& file);

/// The cause if the file system has no locks, and otherwise "".
std::string why_unlocked(const OutputFile& file);

// ---- Files that grow

/// Its contents, or "" unless it is a regular file. On SMB a lock bars all other descriptors from
/// reading, even those of its own process.
std::string read_back(const OutputFile& file);

/// Adds all of the text, or fails and leaves the file as it was.
void append_text(const OutputFile& file, std::string_view text);

void shorten_file(const OutputFile& file, std::size_t length);

}  // namespace opencusp
