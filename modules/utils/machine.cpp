#include "utils/machine.h"

#include <cstdlib>

#include "utils/text.h"

namespace opencusp {
namespace {

std::string system_text(const std::string& path) {
    std::string text;
    error_from([&] { text = read_file(path); });
    return text;
}

}  // namespace

bool has_launcher() {
    for (const char* name : {"OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK", "SLURM_STEP_ID",
                             "ALPS_APP_PE", "FLUX_JOB_ID"})
        if (std::getenv(name) != nullptr) return true;
    return false;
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
