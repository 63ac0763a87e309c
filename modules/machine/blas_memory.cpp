// The buffers of OpenBLAS, under a ulimit.
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>

#include "machine/machine.h"

extern "C" {
[[gnu::weak]] int openblas_get_num_threads();
[[gnu::weak]] void* blas_memory_alloc(int place);
[[gnu::weak]] void blas_memory_free(void* buffer);
}

namespace opencusp {
namespace {

/// A little above OpenBLAS's BUFFER_SIZE on x86-64, which is the largest of the usual processors.
constexpr std::size_t blas_buffer_bytes = 129 << 20;

rlim_t address_limit() {
    rlim_t least = RLIM_INFINITY;
    for (const auto resource : {RLIMIT_AS, RLIMIT_DATA})
        if (rlimit limit{}; getrlimit(resource, &limit) == 0)
            least = std::min(least, limit.rlim_cur);
    return least;
}

}  // namespace

void shed_blas_threads(char** argv) {
    if (openblas_get_num_threads == nullptr) return;
    const int threads = openblas_get_num_threads();
    if (threads == 1 || threads * blas_buffer_bytes <= address_limit() / 4) return;
    const char* const before = std::getenv("OPENBLAS_NUM_THREADS");
    if (before != nullptr && std::string_view(before) == "1") return;  // its threads are OpenMP's
    setenv("OPENBLAS_NUM_THREADS", "1", 1);
    std::error_code ignored;
    execv(std::filesystem::read_symlink("/proc/self/exe", ignored).c_str(), argv);
}

void reserve_blas_buffer(ExitStatus status) {
    thread_local bool is_mapped = false;  // a second trial would ask for the room twice
    if (is_mapped || blas_memory_alloc == nullptr || address_limit() == RLIM_INFINITY) return;
    void* const trial = mmap(nullptr, blas_buffer_bytes, PROT_READ | PROT_WRITE,
                             MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    const bool has_threads = openblas_get_num_threads != nullptr && openblas_get_num_threads() > 1;
    if (trial == MAP_FAILED)
        throw Error(
            status,
            format("OpenBLAS needs %s of memory for each thread, and the ulimit of %s leaves "
                   "less. Raise ulimit -v or -d%s.",
                   bytes_text(blas_buffer_bytes).c_str(), bytes_text(address_limit()).c_str(),
                   has_threads ? ", or set OPENBLAS_NUM_THREADS=1" : ""));
    munmap(trial, blas_buffer_bytes);
    blas_memory_free(blas_memory_alloc(0));  // OpenBLAS keeps it for the next call
    is_mapped = true;
}

}  // namespace opencusp
