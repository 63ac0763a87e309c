// Preloaded into a program, this kills it with SIGKILL at its n-th step in putting a file on disk,
// where n is $KILL_AT. The steps are pwrite, which HDF5 uses and which is cut off half-way, fsync,
// and the renaming or removal of an HDF5 file.
#include <dlfcn.h>
#include <sys/types.h>

#include <csignal>
#include <cstdlib>
#include <cstring>

namespace {

bool is_fatal_step() {
    static long steps = 0;
    const char* const fatal = std::getenv("KILL_AT");
    return fatal != nullptr && ++steps == std::strtol(fatal, nullptr, 10);
}

void step_on(const char* path) {
    if (std::strstr(path, ".h5") != nullptr && is_fatal_step()) std::raise(SIGKILL);
}

template <class Result, class... Arguments>
Result call_original(const char* name, Arguments... arguments) {
    return reinterpret_cast<Result (*)(Arguments...)>(dlsym(RTLD_NEXT, name))(arguments...);
}

}  // namespace

// The labels give these the C library's names, without a clash with its declarations.
ssize_t shim_pwrite(int file, const void* bytes, size_t count, off_t offset) asm("pwrite");
ssize_t shim_pwrite64(int file, const void* bytes, size_t count, off_t offset) asm("pwrite64");
int shim_fsync(int file) asm("fsync");
int shim_rename(const char* from, const char* to) asm("rename");
int shim_unlink(const char* path) asm("unlink");

ssize_t shim_pwrite(int file, const void* bytes, size_t count, off_t offset) {
    const bool fatal = is_fatal_step();
    const auto written =
        call_original<ssize_t>("pwrite", file, bytes, fatal ? count / 2 : count, offset);
    if (fatal) std::raise(SIGKILL);
    return written;
}

ssize_t shim_pwrite64(int file, const void* bytes, size_t count, off_t offset) {
    return shim_pwrite(file, bytes, count, offset);
}

int shim_fsync(int file) {
    if (is_fatal_step()) std::raise(SIGKILL);
    return call_original<int>("fsync", file);
}

int shim_rename(const char* from, const char* to) {
    step_on(to);
    return call_original<int>("rename", from, to);
}

int shim_unlink(const char* path) {
    step_on(path);
    return call_original<int>("unlink", path);
}
