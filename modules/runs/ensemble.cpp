// The sources of configurations.
#include <algorithm>
#include <cerrno>
#include <cstring>

#include "runs/headers.h"
#include "runs/streams.h"

namespace opencusp {

std::vector<int> select_configurations(MPI_Comm comm, const Ensemble& ensemble) {
    std::vector<int> found{std::max(ensemble.first, 1)};
    if (ensemble.source == Source::stored)
        found = list_configurations(comm, ensemble.cnfg_dir, ensemble.name);
    int first = ensemble.first;
    if (first == 0) first = found.empty() ? 1 : found.front();

    std::vector<int> numbers;
    if (ensemble.last != 0)
        for (int k = std::min(first, ensemble.last); k <= ensemble.last; k += ensemble.step)
            numbers.push_back(k);
    else
        for (const int k : found)
            if (k >= first && (k - first) % ensemble.step == 0) numbers.push_back(k);
    return numbers;
}

std::string none_found_text(const Ensemble& ensemble) {
    const std::string example = configuration_path(ensemble, std::max(ensemble.first, 1));
    const bool has_replicas =
        file_exists(configuration_path(ensemble.cnfg_dir, replica_name(ensemble.name, 0), 1));
    return "no configurations were found: there is no file such as " + example +
           (has_replicas ? ". Choose a replica with the tag ensemble, such as " +
                               replica_name(ensemble.name, 0) + "."
                         : ". Set cnfg_dir and ensemble in [Configurations], or run cusp-rhmc.");
}

Bosons load_configuration(const Lattice& lattice, const Run& run, const Ensemble& ensemble,
                          int number) {
    if (ensemble.source == Source::vacuum) return vacuum_configuration(lattice);
    if (ensemble.source == Source::gaussian)
        return gaussian_configuration(lattice, run.model, gaussian_seed(run), number);
    const std::string path = configuration_path(ensemble, number);
    on_root(lattice.comm, [&] {
        if (!file_exists(path))
            bad_input(
                "cannot read the configuration %s: %s. Generate it, or change cnfg_dir, ensemble, "
                "first or last in [Configurations].",
                path.c_str(), std::strerror(errno));
    });
    return read_configuration_of(run.model, lattice, path);
}

}  // namespace opencusp
