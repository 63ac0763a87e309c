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

}  // namespace opencusp
