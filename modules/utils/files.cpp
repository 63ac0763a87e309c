#include "utils/files.h"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstring>
#include <filesystem>

namespace opencusp {
namespace {

[[noreturn]] void cannot(const char* verb, const std::string& path, int cause = errno) {
    fail("cannot %s %s: %s", verb, path.c_str(), std::strerror(cause));
}

/// Holds -1 if the file could not be opened; errno then says why.
std::shared_ptr<int> open_descriptor(const std::string& path, int flags) {
    std::shared_ptr<int> descriptor(new int(-1), [](const int* number) {
        if (*number >= 0) close(*number);
        delete number;
    });
    *descriptor = open(path.c_str(), flags | O_CLOEXEC, 0666);
    return descriptor;
}

OutputFile open_output(const std::string& path, int flags) {
    OutputFile file{path, open_descriptor(path, flags)};
    if (*file.descriptor < 0) cannot("write", path);
    return file;
}

/// Makes a new name in the file's directory durable. Not every file system can.
void flush_directory_of(const std::string& path) {
    const std::string directory = std::filesystem::path(path).parent_path();
    const auto descriptor = open_descriptor(directory.empty() ? "." : directory, O_RDONLY);
    if (*descriptor >= 0) fsync(*descriptor);
}

}  // namespace

bool file_exists(const std::string& path) {
    return access(path.c_str(), F_OK) == 0;
}

void make_directory(const std::string& path) {
    std::error_code error;
    std::filesystem::create_directories(path, error);
    if (error) cannot("make the directory", path, error.value());
}

std::string read_file(const std::string& path, std::int64_t most_bytes) {
    const auto descriptor = open_descriptor(path, O_RDONLY);
    if (*descriptor < 0) bad_input("cannot read %s: %s", path.c_str(), std::strerror(errno));
    const auto require_at_most = [&](std::int64_t length) {
        if (length > most_bytes)
            bad_input("%s is larger than the limit of %s for such a file", path.c_str(),
                      bytes_text(most_bytes).c_str());
    };
    std::error_code is_stream;
    const std::uintmax_t length = std::filesystem::file_size(path, is_stream);
    if (!is_stream) require_at_most(length);

    std::string bytes;
    std::array<char, 65536> block;
    while (const ssize_t count = read(*descriptor, block.data(), block.size())) {
        if (count < 0 && errno == EINTR) continue;
        if (count < 0) bad_input("cannot read %s: %s", path.c_str(), std::strerror(errno));
        bytes.append(block.data(), count);
        require_at_most(bytes.size());
    }
    return bytes;
}

void replace_file(const std::string& path, const std::function<void(const std::string&)>& write) {
    const std::string temporary = path + ".tmp";  // one name, so that crashes leave no heap of them
    try {
        write(temporary);
        flush_to_disk(open_output(temporary, O_WRONLY));
        if (rename(temporary.c_str(), path.c_str()) != 0) cannot("write", path);
    } catch (...) {
        unlink(temporary.c_str());
        throw;
    }
    flush_directory_of(path);
}

void replace_file(const std::string& path, const std::string& contents) {
    replace_file(path, [&](const std::string& temporary) {
        append_text(open_output(temporary, O_WRONLY | O_CREAT | O_TRUNC), contents);
    });
}

void remove_file(const std::string& path) {
    if (unlink(path.c_str()) != 0 && errno != ENOENT) cannot("remove", path);
}

OutputFile open_locked(const std::string& path, double patience) {
    OutputFile file = open_output(path, O_WRONLY | O_CREAT | O_APPEND);
    // Any other error means a file system without locks, where a run must still be possible.
    const double deadline = wall_time() + patience;
    while (flock(*file.descriptor, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
        if (wall_time() >= deadline)
            fail(
                "%s is locked: another run with this name is still running. Wait for it, stop it, "
                "or choose another name.",
                path.c_str());
        usleep(20'000);
    }
    flush_directory_of(path);
    return file;
}

void append_text(const OutputFile& file, std::string_view text) {
    const off_t length = lseek(*file.descriptor, 0, SEEK_END);
    while (!text.empty()) {
        const ssize_t count = write(*file.descriptor, text.data(), text.size());
        if (count >= 0) {
            text.remove_prefix(count);
        } else if (const int cause = errno; cause != EINTR) {
            [[maybe_unused]] const int undone = ftruncate(*file.descriptor, length);
            cannot("write", file.path, cause);
        }
    }
}

void shorten_file(const OutputFile& file, std::size_t length) {
    if (ftruncate(*file.descriptor, length) != 0) cannot("write", file.path);
}

void flush_to_disk(const OutputFile& table) {
    if (fsync(*table.descriptor) != 0 && errno != EINVAL) cannot("write", table.path);
}

}  // namespace opencusp
