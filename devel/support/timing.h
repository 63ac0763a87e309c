// For the time programs and the benchmarks.
#pragma once

#include <algorithm>
#include <cstdlib>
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

/// The lattices 2N x N for each N on the command line, or for the defaults if there is none.
inline std::vector<Extent> sizes_from_arguments(int argc, char** argv, std::vector<int> sides) {
    if (argc > 1) sides.assign(argc - 1, 0);
    for (int k = 1; k < argc; ++k) sides[k - 1] = std::atoi(argv[k]);
    std::vector<Extent> sizes;
    for (const int N : sides) sizes.push_back({2 * N, N});
    return sizes;
}

/// MPI, for the lifetime of a time program's main.
struct MpiSession {
    MpiSession() {
        int provided = 0;
        MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
    }
    MpiSession(const MpiSession&) = delete;
    MpiSession& operator=(const MpiSession&) = delete;
    ~MpiSession() { MPI_Finalize(); }
};

}  // namespace opencusp
