#include "utils/files.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstring>
#include <ctime>
#include <filesystem>
#include <fstream>
#include <random>
#include <utility>

#include "utils/text.h"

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

constexpr std::string_view temporary_suffix = ".tmp";

/// The name that a file from `temporary_name` is to get, or "" if it is none.
std::string final_name(std::string_view name) {
    constexpr std::size_t digits = 8;
    if (!name.ends_with(temporary_suffix)) return "";
    name.remove_suffix(temporary_suffix.size());
    const std::size_t dot = name.find_last_not_of("0123456789abcdef");
    const bool fits = dot != name.npos && name[dot] == '.' && name.size() == dot + 1 + digits;
    return std::string(name.substr(0, fits ? dot : 0));
}

/// So that crashes leave no heap. A younger one may be that of a job which is running.
void remove_old_temporaries(const std::filesystem::path& target) {
    const auto is_its = [&](const std::string& name) { return name == target.filename(); };
    for (const std::string& path : temporaries_in(target.parent_path(), is_its))
        if (struct stat status = {};
            lstat(path.c_str(), &status) == 0 && std::time(nullptr) - status.st_mtime > 60)
            unlink(path.c_str());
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

std::string temporary_name(const std::string& path) {
    const std::string target = link_target(path);
    // A link to /dev/full under this name plays a full disk.
    std::error_code ignored;
    if (std::filesystem::is_character_file(target + ".tmp", ignored)) return target + ".tmp";
    return format("%s.%08x.tmp", target.c_str(), std::random_device()());
}

void rename_into_place(const std::string& temporary, const std::string& path) {
    const std::string target = link_target(path);
    const OutputFile written = open_output(temporary, O_WRONLY);
    flush_to_disk(written);
    close_output(written, path);
    if (rename(temporary.c_str(), target.c_str()) != 0) cannot("write", path);
    flush_directory_of(target);
}

std::vector<std::string> temporaries_in(const std::string& directory,
                                        const std::function<bool(const std::string&)>& test) {
    std::vector<std::string> paths;
    std::error_code ignored;
    for (const auto& entry :
         std::filesystem::directory_iterator(directory.empty() ? "." : directory, ignored)) {
        const std::filesystem::path name = entry.path().filename();
        if (name.extension() != temporary_suffix) continue;
        // Earlier releases had no digits in the name.
        const std::string target = final_name(name.native());
        if (test(target.empty() ? name.stem().native() : target)) paths.push_back(entry.path());
    }
    return paths;
}

void replace_file(const std::string& path, const std::function<void(const std::string&)>& write) {
    if (is_special(path)) return write_to_special(path, contents_made_by(write));
    if (!final_name(path).empty()) return write(path);
    remove_old_temporaries(link_target(path));
    const std::string temporary = temporary_name(path);
    try {
        write(temporary);
        rename_into_place(temporary, path);
    } catch (...) {
        unlink(temporary.c_str());
        throw;
    }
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

OutputFile open_locked(const std::string& path, double patience, bool also_to_read) {
    OutputFile file = open_output(path, (also_to_read ? O_RDWR : O_WRONLY) | O_CREAT | O_APPEND);
    if (!wait_for_lock(file, patience))
        fail(
            "%s is locked: another run with this name is still running. Wait for it, stop it, or "
            "choose another name.",
            path.c_str());
    flush_directory_of(path);
    return file;
}

void unlock(const OutputFile& file) {
    flock(*file.descriptor, LOCK_UN);
}

bool is_locked(const std::string& path) {
    const OutputFile file{path, open_descriptor(path, O_WRONLY | O_NONBLOCK)};
    if (*file.descriptor < 0 && errno == EACCES && file_exists(path)) cannot("write", path, EACCES);
    return *file.descriptor >= 0 && !wait_for_lock(file, lock_patience);
}

std::optional<OutputFile> make_lock_file(const std::string& path, const std::string& subject) {
    const OutputFile file{path, open_descriptor(path, O_WRONLY | O_CREAT | O_EXCL)};
    if (*file.descriptor < 0 && errno == EEXIST) return {};
    if (*file.descriptor < 0) cannot("write", subject);
    wait_for_lock(file, lock_patience);  // only `is_locked` can be in the way
    const auto release = [file](const int* /*descriptor*/) {
        if (still_has_its_name(file)) unlink(file.path.c_str());
    };
    return OutputFile{path, {file.descriptor.get(), release}};
}

OutputFile open_to_watch(const std::string& path) {
    return open_output(path, O_RDONLY);
}

bool still_has_its_name(const OutputFile& file) {
    // NFS answers stat from its cache, but asks the server when a file is opened.
    const auto again = open_descriptor(file.path, O_RDONLY | O_NONBLOCK);
    struct stat held = {}, named = {};
    return fstat(*file.descriptor, &held) == 0 && fstat(*again, &named) == 0 &&
           held.st_ino == named.st_ino;
}

std::string why_unlocked(const OutputFile& file) {
    return flock(*file.descriptor, LOCK_EX | LOCK_NB) == 0 ? "" : std::strerror(errno);
}

std::string read_back(const OutputFile& file) {
    struct stat status = {};
    if (fstat(*file.descriptor, &status) != 0) cannot("read", file.path);
    std::string bytes(S_ISREG(status.st_mode) ? status.st_size : 0, '\0');
    for (std::size_t done = 0; done < bytes.size();) {
        const ssize_t count = pread(*file.descriptor, &bytes[done], bytes.size() - done, done);
        if (count < 0 && errno != EINTR) cannot("read", file.path);
        if (count == 0) bytes.resize(done);
        if (count > 0) done += count;
    }
    return bytes;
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

Log open_log(const std::string& path) {
    return {open_locked(path, lock_patience), ""};
}

void log_line(Log& log, const char* pattern, ...) {
    if (!log.file.descriptor) return;
    va_list arguments;
    va_start(arguments, pattern);
    const std::string line = format_list(pattern, arguments) + "\n";
    va_end(arguments);
    const std::optional<Error> error = error_from([&] { append_text(log.file, line); });
    if (error) log.failure = error->what();
}

}  // namespace opencusp
