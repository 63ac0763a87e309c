// Measuring the replicas that cusp-rhmc has made, one after another.
#include <algorithm>
#include <cstdio>

#include "job/supervisor.h"
#include "runs/streams.h"

namespace opencusp {
namespace {

/// The numbers of the replicas that have configurations, or else -1 for the ensemble itself.
std::vector<double> replicas_to_measure(const Run& run, const Ensemble& ensemble) {
    if (ensemble.source != Source::stored) return {-1};
    const RunFiles on_disk = find_run_files(run, ensemble);
    for (const auto* warnings : {&on_disk.remarks, &on_disk.unused_configurations})
        for (const std::string& warning : *warnings) warn("%s", warning.c_str());
    std::vector<double> numbers;
    for (const ReplicaFiles& replica : on_disk.replicas)
        if (!replica.configurations.empty())
            numbers.push_back(replica.number);
        else if (replica.number >= 0)
            warn("the replica %s has no configurations in %s", replica.ensemble.name.c_str(),
                 ensemble.cnfg_dir.c_str());
    if (numbers.empty()) numbers.push_back(-1);
    return numbers;
}

}  // namespace

void for_each_ensemble(const Arguments& arguments,
                       const std::function<bool(Input&, const Run&, const Ensemble&)>& work) {
    for_each_ensemble(arguments, {"trace", "measure"}, work);
}

void for_each_ensemble(const Arguments& arguments, const std::vector<std::string>& kinds,
                       const std::function<bool(Input&, const Run&, const Ensemble&)>& work) {
    const double started = wall_time();
    Input input = read_input(MPI_COMM_WORLD, option_value(arguments, "-i"));
    const Run run = read_run(input);
    const Ensemble ensemble = read_ensemble(input, run);
    std::vector<double> numbers;
    on_root(MPI_COMM_WORLD, [&] { numbers = replicas_to_measure(run, ensemble); });
    broadcast(MPI_COMM_WORLD, numbers);

    for (const double number : numbers) {
        ReplicaFiles replica = named_replica(run, ensemble, static_cast<int>(number));
        if (run.time_limit > 0 && number != numbers.front())
            replica.run.time_limit = std::max(run.time_limit - (wall_time() - started), 1e-9);
        if (rank_in(MPI_COMM_WORLD) == 0 && numbers.back() >= 0) {
            std::printf("# replica %s\n", replica.run.name.c_str());
            std::fflush(stdout);
        }
        Input its_input = input;
        if (!work(its_input, measuring_run(replica, kinds), replica.ensemble)) return;
    }
}

}  // namespace opencusp
