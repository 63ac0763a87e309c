#include "machine/machine.h"

#include <algorithm>
#include <chrono>
#include <cstdlib>

#include "utils/ranks.h"
#include "utils/text.h"

namespace opencusp {
namespace {

std::string system_text(const std::string& path) {
    std::string text;
    error_from([&] { text = read_file(path); });
    return text;
}

/// 0 if it is not set.
double environment_number(const char* name) {
    const char* const value = std::getenv(name);
    return value != nullptr ? parse_number(value).value_or(0) : 0;
}

/// The tasks that srun has started. A batch script and an interactive shell see SLURM_NTASKS too,
/// but are one process.
double srun_tasks() {
    constexpr double first_special_step = 0xfffffff0;
    const bool has_step = std::getenv("SLURM_STEP_ID") != nullptr;
    if (std::getenv("SLURM_PTY_PORT") != nullptr ||
        environment_number("SLURM_STEP_ID") >= first_special_step)
        return 0;
    if (const double tasks = environment_number("SLURM_STEP_NUM_TASKS"); tasks > 0) return tasks;
    return has_step || environment_number("SLURM_PROCID") > 0 ? environment_number("SLURM_NTASKS")
                                                              : 0;
}

/// Whether the launcher gives MPI a way to join the processes. srun --mpi=none does not.
bool has_interface() {
    for (const char* name :
         {"OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK", "ALPS_APP_PE", "FLUX_JOB_ID"})
        if (std::getenv(name) != nullptr) return true;
    return false;
}

}  // namespace

double wall_time() {
    const auto now = std::chrono::steady_clock::now().time_since_epoch();
    return std::chrono::duration<double>(now).count();
}

bool has_launcher() {
    return has_interface() || std::getenv("SLURM_STEP_ID") != nullptr;
}

bool starts_alone() {
    return !has_interface() && (!has_launcher() || srun_tasks() <= 1);
}

void require_joined_ranks() {
    const int ranks = ranks_in(MPI_COMM_WORLD);
    const double launched =
        std::max(environment_number("OMPI_COMM_WORLD_SIZE"), environment_number("PMI_SIZE"));
    if (ranks > 1 || launched == 1) return;
    if (const double tasks = srun_tasks(); tasks > 1)
        bad_input(
            "srun has started %.0f tasks, but MPI has not joined them, so each would run alone and "
            "write the same files. Use srun --mpi=pmix or --mpi=pmi2 (see srun --mpi=list), or "
            "mpirun. If each task has a run of its own, use srun --mpi=none and set "
            "SLURM_STEP_NUM_TASKS=1 in the task.",
            tasks);
    if (launched > 1)
        bad_input(
            "the launcher has started %.0f ranks, but MPI has not joined them, so each would run "
            "alone and write the same files. Use the mpirun of the MPI that openCusp was built "
            "with. If each is a task of srun with a run of its own, use srun --mpi=none and set "
            "SLURM_STEP_NUM_TASKS=1 in the task.",
            launched);
}

Communicator ranks_on_node(MPI_Comm comm) {
    MPI_Comm shared = MPI_COMM_NULL;
    MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &shared);
    Communicator node = split_communicator(shared);
    MPI_Comm_free(&shared);
    return node;
}

std::optional<double> system_value(const std::string& path, const std::string& key) {
    const std::string text = system_text(path);
    const std::size_t at = text.find(key);
    if (at == std::string::npos) return std::nullopt;
    const char* const start = text.c_str() + at + key.size();
    char* end = nullptr;
    const double value = std::strtod(start, &end);
    if (end == start) return std::nullopt;
    return value;
}

std::vector<std::string> cgroup_directories(const std::string& controller) {
    std::vector<std::string> directories;
    const std::string text = system_text("/proc/self/cgroup");
    for (std::string_view rest = text; !rest.empty();) {
        const auto fields = split_words(take_line(rest), ':');  // number:controllers:path
        if (fields.size() != 3) continue;
        const bool is_version_2 = fields[1].empty();
        if (!is_version_2 && fields[1].find(controller) == std::string_view::npos) continue;
        const std::string top = is_version_2 ? "/sys/fs/cgroup" : "/sys/fs/cgroup/" + controller;
        for (std::string path(fields[2]); path.starts_with('/'); path.resize(path.rfind('/')))
            directories.push_back(top + path);
        directories.push_back(top);
    }
    return directories;
}

}  // namespace opencusp
