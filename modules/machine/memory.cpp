// The memory at hand.
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>

#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "machine/machine.h"

namespace opencusp {
namespace {

/// What this process has freed and can use again. `run_program` keeps that from the system, which
/// therefore counts it as used. Where it cannot be measured, it is given back instead.
double reusable_memory() {
#if defined(__GLIBC__) && __GLIBC_MINOR__ >= 33
    return static_cast<double>(mallinfo2().fordblks);
#elif defined(__GLIBC__)
    malloc_trim(0);
    return 0;
#else
    return 0;
#endif
}

/// What the node and the control group have left. File caches give way, and so count as free.
double node_memory() {
    const double installed = static_cast<double>(sysconf(_SC_PHYS_PAGES)) * sysconf(_SC_PAGESIZE);
    double bytes = 1024 * system_value("/proc/meminfo", "MemAvailable:").value_or(installed / 1024);
    for (const std::string& group : cgroup_directories("memory")) {
        const std::string statistics = group + "/memory.stat";
        if (const auto limit = system_value(group + "/memory.max"))
            bytes = std::min(bytes, *limit - system_value(statistics, "anon ").value_or(0));
        if (const auto limit = system_value(group + "/memory.limit_in_bytes"))
            bytes = std::min(bytes, *limit - system_value(statistics, "total_rss ").value_or(0));
    }
    return std::max(bytes, 0.0);
}

/// What ulimit -v and ulimit -d leave to this process.
double process_memory() {
    double bytes = INFINITY;
    for (const auto& [resource, key] :
         {std::pair{RLIMIT_AS, "VmSize:"}, {RLIMIT_DATA, "VmData:"}}) {
        rlimit limit{};
        if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) continue;
        const double used = 1024 * system_value("/proc/self/status", key).value_or(0);
        bytes = std::min(bytes, static_cast<double>(limit.rlim_cur) - used);
    }
    return std::max(bytes, 0.0);
}

}  // namespace

double memory_at_hand() {
    const double reusable = reusable_memory();
    return reusable + std::min(node_memory(), process_memory());
}

void require_memory(MPI_Comm comm, double bytes, const std::string& what) {
    const Communicator node = ranks_on_node(comm);
    const double reused = std::min(bytes, reusable_memory());
    const double on_node = global_sum(node, bytes);
    const double reused_on_node = global_sum(node, reused);
    share_errors(comm, [&] {
        if (const double left = node_memory() + reused_on_node; on_node > left)
            bad_input(
                "%s needs %s of memory on one node, but only %s are at hand. Use more nodes or "
                "a smaller lattice.",
                what.c_str(), bytes_text(on_node).c_str(), bytes_text(left).c_str());
        if (const double left = process_memory() + reused; bytes > left)
            bad_input("%s needs %s of memory on one rank, but ulimit leaves only %s", what.c_str(),
                      bytes_text(bytes).c_str(), bytes_text(left).c_str());
    });
}

bool memory_suffices(MPI_Comm comm, double bytes) {
    return !error_from([&] { require_memory(comm, bytes, ""); });
}

}  // namespace opencusp
