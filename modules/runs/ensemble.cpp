// The sources of configurations.
#include <algorithm>
#include <cerrno>
#include <cstring>

#include "runs/headers.h"
#include "runs/streams.h"

namespace opencusp {
namespace {

constexpr double highest_number = 1e9;
constexpr int most_configurations = 10'000'000;

/// In the order of Source.
std::vector<std::string> source_names() {
    return {"stored", "vacuum", "gaussian"};
}

}  // namespace

Ensemble read_ensemble(Input& input, const Run& run) {
    const Section section = open_section(
        input, "Configurations", {"source", "cnfg_dir", "ensemble", "first", "last", "step"});
    Ensemble ensemble;
    ensemble.source =
        static_cast<Source>(read_keyword(section, "source", source_names(), "stored"));
    ensemble.cnfg_dir = read_text(section, "cnfg_dir", "cnfg");
    ensemble.name = read_name(section, "ensemble", run.name);
    ensemble.first = read_integer(section, "first", {1, highest_number}, 0);
    ensemble.last = read_integer(section, "last", {1, highest_number}, 0);
    ensemble.step = read_integer(section, "step", {1, highest_number}, 1);

    const bool is_stored = ensemble.source == Source::stored;
    const std::string first = std::to_string(std::max(ensemble.first, 1));
    if (ensemble.first == 0) note_setting(section, "first", is_stored ? "lowest found" : first);
    if (ensemble.last == 0) note_setting(section, "last", is_stored ? "highest found" : first);
    if (ensemble.last != 0 && ensemble.last < ensemble.first)
        refuse_tag(section, "last",
                   format("last %d is below first %d", ensemble.last, ensemble.first));
    if ((ensemble.last - std::max(ensemble.first, 1)) / ensemble.step >= most_configurations)
        refuse_tag(section, "last",
                   format("last %d asks for more than the limit of %d configurations a run",
                          ensemble.last, most_configurations));
    return ensemble;
}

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

Parameters common_parameters(const Run& run, const Ensemble& ensemble) {
    Parameters parameters = model_parameters(run);
    parameters.insert(parameters.end(),
                      {{"source", source_names()[static_cast<int>(ensemble.source)]},
                       {"ensemble", ensemble.name},
                       {"seed", std::to_string(seed_as_given(run))}});
    if (run.stream != 0) parameters.push_back({"stream", std::to_string(run.stream)});
    return parameters;
}

}  // namespace opencusp
