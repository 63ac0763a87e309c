#include "utils/files.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <utility>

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

/// NFS and Lustre may report a full disk only when a file is closed.
void close_output(const OutputFile& file, const std::string& name) {
    if (close(std::exchange(*file.descriptor, -1)) != 0 && errno != EINTR) cannot("write", name);
}

/// False if another process still has the lock when the patience ends. Any other error means a file
/// system without locks, where a run must still be possible.
bool wait_for_lock(const OutputFile& file, double patience) {
    const double deadline = wall_time() + patience;
    while (flock(*file.descriptor, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
        if (wall_time() >= deadline) return false;
        usleep(20'000);
    }
    return true;
}

bool still_has_its_name(const OutputFile& file) {
    struct stat held = {}, named = {};
    return fstat(*file.descriptor, &held) == 0 && stat(file.path.c_str(), &named) == 0 &&
           held.st_ino == named.st_ino;
}

/// The end of a chain of symbolic links, whether or not a file is there.
std::string link_target(const std::string& path) {
    constexpr int most_links = 40;
    std::filesystem::path target = path;
    std::error_code error;
    for (int links = 0; std::filesystem::is_symlink(target, error); ++links) {
        if (links == most_links) cannot("write", path, ELOOP);
        target = target.parent_path() / std::filesystem::read_symlink(target);
    }
    return target;
}

/// Whether it is a FIFO, a device or a socket.
bool is_special(const std::string& path) {
    std::error_code ignored;
    return std::filesystem::is_other(path, ignored);
}

/// Opening a FIFO would wait for ever if nothing reads it.
void write_to_special(const std::string& path, const std::string& contents) {
    const OutputFile file{path, open_descriptor(path, O_WRONLY | O_NONBLOCK | O_APPEND)};
    if (*file.descriptor < 0 && errno == ENXIO)
        fail("cannot write %s: it is not a regular file, and no program reads from it",
             path.c_str());
    if (*file.descriptor < 0 || fcntl(*file.descriptor, F_SETFL, O_APPEND) != 0)
        cannot("write", path);
    append_text(file, contents);
    close_output(file, path);
}

/// What `write` puts into a scratch file.
std::string contents_made_by(const std::function<void(const std::string&)>& write) {
    std::string directory = std::filesystem::temp_directory_path() / "opencusp-XXXXXX";
    if (mkdtemp(directory.data()) == nullptr) cannot("make the directory", directory);
    std::string contents;
    const std::optional<Error> error = error_from([&] {
        write(directory + "/contents");
        contents = read_file(directory + "/contents");
    });
    std::error_code ignored;
    std::filesystem::remove_all(directory, ignored);
    if (error) throw Error(*error);
    return contents;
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

std::string beginning_of(const std::string& path) {
    std::error_code missing;
    if (!std::filesystem::is_regular_file(path, missing)) return "";
    std::ifstream file(path, std::ios::binary);
    if (!file) bad_input("cannot read %s: %s", path.c_str(), std::strerror(errno));
    std::string text(1 << 16, '\0');
    file.read(text.data(), std::ssize(text));
    text.resize(file.gcount());
    return text;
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
    if (is_special(path)) return write_to_special(path, contents_made_by(write));
    const std::string target = link_target(path);
    const std::string temporary = target + ".tmp";  // one name, so that crashes leave no heap
    try {
        // Under this name, a link would cost another file its contents, and a FIFO would block.
        std::error_code ignored;
        if (!std::filesystem::is_character_file(temporary, ignored)) unlink(temporary.c_str());
        write(temporary);
        const OutputFile written = open_output(temporary, O_WRONLY);
        flush_to_disk(written);
        close_output(written, path);
        if (rename(temporary.c_str(), target.c_str()) != 0) cannot("write", path);
    } catch (...) {
        unlink(temporary.c_str());
        throw;
    }
    flush_directory_of(target);
}

void replace_file(const std::string& path, const std::string& contents) {
    if (is_special(path)) return write_to_special(path, contents);
    replace_file(path, [&](const std::string& temporary) {
        const OutputFile file = open_output(temporary, O_WRONLY | O_CREAT | O_TRUNC);
        append_text(file, contents);
        close_output(file, path);
    });
}

void remove_file(const std::string& path) {
    if (unlink(path.c_str()) != 0 && errno != ENOENT) cannot("remove", path);
}

OutputFile open_locked(const std::string& path, double patience) {
    OutputFile file = open_output(path, O_WRONLY | O_CREAT | O_APPEND);
    if (!wait_for_lock(file, patience))
        fail(
            "%s is locked: another run with this name is still running. Wait for it, stop it, or "
            "choose another name.",
            path.c_str());
    flush_directory_of(path);
    return file;
}

std::optional<OutputFile> take_lock_file(const std::string& path) {
    for (int attempt = 0; attempt < 10; ++attempt) {
        const OutputFile file = open_output(path, O_WRONLY | O_CREAT);
        if (!wait_for_lock(file, lock_patience)) break;
        if (!still_has_its_name(file)) continue;  // its last holder has just removed it
        const auto release = [file](const int* /*descriptor*/) { unlink(file.path.c_str()); };
        return OutputFile{path, {file.descriptor.get(), release}};
    }
    return {};
}

std::string why_unlocked(const OutputFile& file) {
    return flock(*file.descriptor, LOCK_EX | LOCK_NB) == 0 ? "" : std::strerror(errno);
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
