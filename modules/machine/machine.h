// What this process may use of its node. Without Linux's /proc and /sys there are fewer limits.
#pragma once

#include "opencusp/utils.h"

namespace opencusp {

/// Whether mpirun or a batch system's launcher started this process.
bool has_launcher();

/// Whether MPI has no other process to join: there is no launcher, or this is a lone task of srun.
bool starts_alone();

/// Bad input if a launcher has started several processes, and MPI takes this one to be alone. All
/// of them would then write the same files.
void require_joined_ranks();

/// The ranks of `comm` on this node. Collective.
Communicator ranks_on_node(MPI_Comm comm);

/// The number after the first `key` in a system file. An empty key stands for the file's start.
std::optional<double> system_value(const std::string& path, const std::string& key = "");

/// The directories of this process's control group and its ancestors, in versions 1 and 2.
std::vector<std::string> cgroup_directories(const std::string& controller);

/// Unless OMP_NUM_THREADS is set, shares the cores among the ranks of each node. Warns if a rank
/// is bound to fewer cores than it has threads. Collective.
void choose_threads(MPI_Comm comm);

// ---- blas_memory.cpp
//
// OpenBLAS maps a large buffer for each thread that uses it. If ulimit -v or -d refuses that, it
// tries again for ever, and the process cannot even exit. Without such a limit, or with another
// BLAS, these functions do nothing.

/// OpenBLAS has started its threads before `main`. If their buffers would take more than a quarter
/// of the limit, this starts the program anew without them. Call it before MPI_Init.
void shed_blas_threads(char** argv);

/// Has the calling thread's buffer mapped now, or throws an Error of this status. Not collective.
void reserve_blas_buffer(ExitStatus status);

// ---- threads.cpp: whether threads pay
//
// Where other processes take the cores, OpenMP's threads spin for milliseconds on a partner that is
// not running, and a solver slows a hundredfold. `run_threads` then does the parts one after
// another for a while. The parts stay the same, and so does every bit of the result.

/// In seconds.
struct ThreadAccount {
    double balance = 0;       ///< what threads have lately saved
    double paused_until = 0;  ///< a `wall_time`
};

/// Books what a parallel region that ended `now` has saved, or lost if that is negative.
void book_saving(ThreadAccount& account, double now, double saving);

}  // namespace opencusp
