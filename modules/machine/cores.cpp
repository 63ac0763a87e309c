// The default number of threads.
#include <omp.h>
#include <sched.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <set>

#include "machine/machine.h"

// Weak, since the LAPACK may be another one.
extern "C" [[gnu::weak]] void openblas_set_num_threads(int threads);

namespace opencusp {
namespace {

std::set<int> allowed_cpus() {
    std::set<int> cpus;
    // With OMP_PROC_BIND, OpenMP has already narrowed this thread's mask to the first place.
    for (int place = 0; place < omp_get_num_places(); ++place) {
        std::vector<int> ids(omp_get_place_num_procs(place));
        omp_get_place_proc_ids(place, ids.data());
        cpus.insert(ids.begin(), ids.end());
    }
    if (!cpus.empty()) return cpus;
#ifdef __linux__
    cpu_set_t mask;
    if (sched_getaffinity(0, sizeof mask, &mask) == 0)
        for (int cpu = 0; cpu < CPU_SETSIZE; ++cpu)
            if (CPU_ISSET(cpu, &mask)) cpus.insert(cpu);
#endif
    if (cpus.empty())
        for (int cpu = 0; cpu < omp_get_num_procs(); ++cpu) cpus.insert(cpu);
    return cpus;
}

/// Each core is named by the first of its hardware threads.
std::set<int> cores_of(const std::set<int>& cpus) {
    std::set<int> cores;
    for (const int cpu : cpus) {
        const auto siblings =
            format("/sys/devices/system/cpu/cpu%d/topology/thread_siblings_list", cpu);
        cores.insert(static_cast<int>(system_value(siblings).value_or(cpu)));
    }
    return cores;
}

/// The cores' worth of time that the control group allows.
double cpu_quota() {
    double cores = INFINITY;
    for (const std::string& group : cgroup_directories("cpu")) {
        auto quota = system_value(group + "/cpu.max");
        auto period = system_value(group + "/cpu.max", " ");
        if (!period) {
            quota = system_value(group + "/cpu.cfs_quota_us");
            period = system_value(group + "/cpu.cfs_period_us");
        }
        if (quota > 0 && period > 0) cores = std::min(cores, quota.value() / period.value());
    }
    return cores;
}

/// Each core is shared evenly by the ranks that may run on it. Collective.
int fair_share(const Communicator& node, const std::set<int>& cores) {
    std::vector<double> users(static_cast<std::size_t>(global_max(node, *cores.rbegin())) + 1);
    for (const int core : cores) users[core] = 1;
    global_sum(node, users);
    double share = 0;
    for (const int core : cores) share += 1 / users[core];
    return std::max(1, static_cast<int>(std::min(share, cpu_quota() / node.size) + 1e-9));
}

bool is_set(const char* name) {
    const char* const value = std::getenv(name);
    return value != nullptr && *value != '\0';
}

}  // namespace

void choose_threads(MPI_Comm comm) {
    const std::set<int> cpus = allowed_cpus();
    const std::set<int> cores = cores_of(cpus);
    const int share = fair_share(ranks_on_node(comm), cores);
    if (!is_set("OMP_NUM_THREADS")) omp_set_num_threads(share);
    const int threads = thread_limit();
    if (openblas_set_num_threads != nullptr && !is_set("OPENBLAS_NUM_THREADS"))
        openblas_set_num_threads(threads);

    const bool is_bound = has_launcher() && std::ssize(cpus) < sysconf(_SC_NPROCESSORS_ONLN);
    const bool is_squeezed = is_bound && std::ssize(cores) < threads;
    const int rank = rank_in(comm);
    if (global_min(comm, is_squeezed ? static_cast<double>(rank) : INFINITY) == rank)
        warn(
            "rank %d has %d threads, but is bound to %zu core%s. Give mpirun --bind-to none or "
            "--map-by slot:PE=%d, or lower OMP_NUM_THREADS.",
            rank, threads, cores.size(), cores.size() == 1 ? "" : "s", threads);
}

}  // namespace opencusp
