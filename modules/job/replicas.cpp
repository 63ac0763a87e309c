// Measuring the replicas that cusp-rhmc has made, one after another.
#include <algorithm>
#include <cstdio>

#include "opencusp/job.h"

namespace opencusp {
namespace {

bool has_files(const Ensemble& ensemble, const std::string& name) {
    return !list_configurations(MPI_COMM_WORLD, ensemble.cnfg_dir, name).empty();
}

/// The replicas that have configurations, unless the ensemble has some of its own.
std::vector<int> find_replicas(const Run& run, const Ensemble& ensemble) {
    std::vector<int> found;
    if (ensemble.source != Source::stored || has_files(ensemble, ensemble.name)) return found;
    Run generator = run;
    for (int k = 0;; ++k) {
        generator.name = replica_name(ensemble.name, k);
        if (has_files(ensemble, generator.name))
            found.push_back(k);
        else if (global_max(MPI_COMM_WORLD, file_exists(table_path(generator, "rhmc"))) == 0)
            return found;
        else if (rank_in(MPI_COMM_WORLD) == 0)
            warn("the replica %s has no configurations yet", generator.name.c_str());
    }
}

}  // namespace

void for_each_ensemble(const Arguments& arguments,
                       const std::function<bool(Input&, const Run&, const Ensemble&)>& work) {
    const double started = wall_time();
    Input input = read_input(MPI_COMM_WORLD, option_value(arguments, "-i"));
    const Run run = read_run(input);
    const Ensemble ensemble = read_ensemble(input, run);
    const std::vector<int> replicas = find_replicas(run, ensemble);
    if (replicas.empty()) work(input, run, ensemble);

    for (const int k : replicas) {
        Input its_input = input;
        Run its_run = run;
        Ensemble its_ensemble = ensemble;
        its_run.name = replica_name(run.name, k);
        its_ensemble.name = replica_name(ensemble.name, k);
        its_run.seed += k;  // with the same probes, the replicas' errors would not be independent
        if (run.time_limit > 0)
            its_run.time_limit = std::max(run.time_limit - (wall_time() - started), 1e-9);
        if (rank_in(MPI_COMM_WORLD) == 0) {
            std::printf("# replica %s\n", its_run.name.c_str());
            std::fflush(stdout);
        }
        if (!work(its_input, its_run, its_ensemble)) return;
    }
}

}  // namespace opencusp
