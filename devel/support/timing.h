// For the time programs and the benchmarks.
#pragma once

#include <algorithm>
#include <limits>

#include "opencusp/lattice.h"

namespace opencusp {

/// The seconds that `work` takes on the slowest rank: the best of many short bursts within about
/// `budget` seconds. Other load on the machine can only add time. Collective.
template <class Work>
double best_time(MPI_Comm comm, const Work& work, double budget = 0.3) {
    constexpr double burst = 5e-4;
    double best = std::numeric_limits<double>::infinity();
    double spent = 0;
    for (int round = 0, calls = 1; round < 3 || spent < budget; ++round) {
        MPI_Barrier(comm);
        const double start = wall_time();
        for (int k = 0; k < calls; ++k) work();
        const double seconds = global_max(comm, wall_time() - start);
        best = std::min(best, seconds / calls);
        spent += seconds;
        calls = std::max(1, static_cast<int>(burst / best));
    }
    return best;
}

/// The main function of a time program. Calls `work` with the lattices 2N x N for each N on the
/// command line, or for the default `sides`.
inline int run_timer(int argc, char** argv, const std::string& summary, std::vector<int> sides,
                     const std::function<void(const std::vector<Extent>&)>& work) {
    const Program program{argv[0], "[N...]", summary, {}, true};
    return run_program(argc, argv, program, [&](const Arguments& arguments) {
        if (!arguments.operands.empty()) sides.clear();
        for (const std::string& word : arguments.operands) sides.push_back(std::stoi(word));
        std::vector<Extent> sizes;
        sizes.reserve(sides.size());
        for (const int N : sides) sizes.push_back({2 * N, N});
        work(sizes);
    });
}

}  // namespace opencusp
