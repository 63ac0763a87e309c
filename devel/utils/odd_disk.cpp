// Preloaded into a program, this plays a cluster's file system, as these variables say:
//
//   NO_LOCKS         flock fails
//   USELESS_LOCKS    flock always succeeds, as it does on two nodes of GPFS
//   MANDATORY_LOCKS  a lock bars other descriptors from reading, as on SMB
//   FULL_AT_CLOSE    the disk turns out full when a temporary file is closed, and not before
//   FULL_AT=n        the disk is full at the n-th step that changes dat/ or cnfg/
//   LONGEST_FILE=n   no file grows beyond n bytes, once MPI has made those for its shared memory
//   STALL_AT=n       the program stops before that step, until it gets SIGCONT
#include <dlfcn.h>
#include <sys/resource.h>
#include <unistd.h>

#include <bitset>
#include <cerrno>
#include <csignal>
#include <cstdlib>
#include <string>

namespace {

constexpr int lock_shared = 1, lock_at_once = 4, lock_none = 8;  // as in <sys/file.h>

std::bitset<1 << 16> holds_lock;  ///< by descriptor

bool is_set(const char* variable) {
    return std::getenv(variable) != nullptr;
}

template <class Result, class... Arguments>
Result call_original(const char* name, Arguments... arguments) {
    return reinterpret_cast<Result (*)(Arguments...)>(dlsym(RTLD_NEXT, name))(arguments...);
}

int fail_with(int cause) {
    errno = cause;
    return -1;
}

std::string path_of(int file) {
    char path[4096] = {};
    const std::string link = "/proc/self/fd/" + std::to_string(file);
    return readlink(link.c_str(), path, sizeof path - 1) > 0 ? path : "";
}

bool is_data(const std::string& path) {
    return ("/" + path).find("/dat/") != path.npos || ("/" + path).find("/cnfg/") != path.npos;
}

/// Counts a step, and returns whether it fails.
bool take_step(const std::string& path) {
    static int steps = 0;
    if (!is_data(path)) return false;
    const std::string step = std::to_string(++steps);
    const auto is_at = [&](const char* name) { return is_set(name) && step == std::getenv(name); };
    if (is_at("STALL_AT")) std::raise(SIGSTOP);
    return is_at("FULL_AT");
}

bool is_barred(int file) {
    if (!is_set("MANDATORY_LOCKS") || !is_data(path_of(file)) || holds_lock[file]) return false;
    if (call_original<int>("flock", file, lock_shared | lock_at_once) != 0) return true;
    call_original<int>("flock", file, lock_none);
    return false;
}

}  // namespace

// The labels give these the C library's names, without a clash with its declarations.
int odd_flock(int file, int operation) asm("flock");
int odd_close(int file) asm("close");
ssize_t odd_read(int file, void* bytes, size_t count) asm("read");
ssize_t odd_pread(int file, void* bytes, size_t count, off_t offset) asm("pread");
ssize_t odd_write(int file, const void* bytes, size_t count) asm("write");
ssize_t odd_pwrite(int file, const void* bytes, size_t count, off_t offset) asm("pwrite");
ssize_t odd_pwrite64(int file, const void* bytes, size_t count, off_t offset) asm("pwrite64");
int odd_ftruncate(int file, off_t length) asm("ftruncate");
int odd_fsync(int file) asm("fsync");
int odd_rename(const char* from, const char* to) asm("rename");
int odd_start(int* count, char*** words, int wanted, int* given) asm("MPI_Init_thread");

int odd_start(int* count, char*** words, int wanted, int* given) {
    const int result = call_original<int>("MPI_Init_thread", count, words, wanted, given);
    if (const char* const bytes = std::getenv("LONGEST_FILE")) {
        const rlimit limit{std::stoul(bytes), std::stoul(bytes)};
        setrlimit(RLIMIT_FSIZE, &limit);
    }
    return result;
}

int odd_flock(int file, int operation) {
    if (is_set("NO_LOCKS")) return fail_with(ENOSYS);
    if (is_set("STALL_AT")) take_step(path_of(file));
    if (is_set("USELESS_LOCKS")) return 0;
    const int result = call_original<int>("flock", file, operation);
    if (result == 0) holds_lock[file] = operation != lock_none;
    return result;
}

int odd_close(int file) {
    const bool fails = is_set("FULL_AT_CLOSE") && path_of(file).ends_with(".tmp");
    if (static_cast<size_t>(file) < holds_lock.size()) holds_lock[file] = false;
    const int result = call_original<int>("close", file);
    return fails ? fail_with(ENOSPC) : result;
}

ssize_t odd_read(int file, void* bytes, size_t count) {
    return is_barred(file) ? fail_with(EACCES) : call_original<ssize_t>("read", file, bytes, count);
}

ssize_t odd_pread(int file, void* bytes, size_t count, off_t offset) {
    if (is_barred(file)) return fail_with(EACCES);
    return call_original<ssize_t>("pread", file, bytes, count, offset);
}

ssize_t odd_write(int file, const void* bytes, size_t count) {
    if (!take_step(path_of(file))) return call_original<ssize_t>("write", file, bytes, count);
    call_original<ssize_t>("write", file, bytes, count / 2);
    return fail_with(ENOSPC);
}

/// HDF5 writes a file in many pieces, of which only that at its start counts.
ssize_t odd_pwrite(int file, const void* bytes, size_t count, off_t offset) {
    if (offset == 0 && take_step(path_of(file))) return fail_with(ENOSPC);
    return call_original<ssize_t>("pwrite", file, bytes, count, offset);
}

ssize_t odd_pwrite64(int file, const void* bytes, size_t count, off_t offset) {
    return odd_pwrite(file, bytes, count, offset);
}

int odd_ftruncate(int file, off_t length) {
    if (is_set("STALL_AT")) take_step(path_of(file));
    return call_original<int>("ftruncate", file, length);
}

int odd_fsync(int file) {
    return take_step(path_of(file)) ? fail_with(ENOSPC) : call_original<int>("fsync", file);
}

int odd_rename(const char* from, const char* to) {
    return take_step(to) ? fail_with(ENOSPC) : call_original<int>("rename", from, to);
}
