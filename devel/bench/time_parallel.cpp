// The gain of a solve from a second core, used in each of three ways. Start it on 2 unbound ranks.
#include <omp.h>

#include <chrono>
#include <cstdio>
#include <thread>

#include "opencusp/dirac.h"
#include "support/timing.h"

using namespace opencusp;

namespace {

/// A barrier that leaves the core free.
void sleep_until_all_are_here() {
    MPI_Request request = MPI_REQUEST_NULL;
    MPI_Ibarrier(MPI_COMM_WORLD, &request);
    for (int done = 0; MPI_Test(&request, &done, MPI_STATUS_IGNORE), done == 0;)
        std::this_thread::sleep_for(std::chrono::milliseconds(20));
}

/// The seconds a solve, when the first `ranks` ranks work in this many groups and threads.
double seconds_a_solve(Extent size, int ranks, int groups, int threads) {
    const bool works = rank_in(MPI_COMM_WORLD) < ranks;
    const Communicator comm = split_communicator(MPI_COMM_WORLD, works ? 0 : 1);
    double seconds = 0;
    if (works) {
        omp_set_num_threads(threads);
        const Lattice lattice = make_lattice(comm, size, {{0, 0}, groups});
        const Model model = make_model(size, 50, 4);
        DiracSolver solver = make_dirac_solver(lattice, model);
        set_configuration(solver, gaussian_configuration(lattice, model, 1, 1));
        Spinor source = make_spinor(lattice);
        fill_gaussian({}, source);
        Spinor x = source;
        seconds = best_time(
                      comm, [&] { solve_dirac(solver, source, x); }, 0.7) /
                  groups;
    }
    sleep_until_all_are_here();
    return seconds;
}

void time_parallel(const std::vector<Extent>& sizes) {
    if (split_communicator(MPI_COMM_WORLD).size != 2) bad_input("start this on 2 ranks");
    constexpr std::array<std::array<int, 3>, 4> ways = {
        {{1, 1, 1}, {2, 1, 1}, {1, 1, 2}, {2, 2, 1}}};
    for (const Extent size : sizes) {
        std::array<double, ways.size()> best;
        best.fill(std::numeric_limits<double>::infinity());
        for (int round = 0; round < 3; ++round)  // in turns, so that all meet the same noise
            for (std::size_t k = 0; k < ways.size(); ++k)
                best[k] =
                    std::min(best[k], seconds_a_solve(size, ways[k][0], ways[k][1], ways[k][2]));
        if (rank_in(MPI_COMM_WORLD) == 0)
            std::printf(
                "%4dx%-4d one core %7.2f ms; gain of 2 ranks %.2f, 2 threads %.2f, 2 groups %.2f\n",
                size[dir_t], size[dir_s], 1e3 * best[0], best[0] / best[1], best[0] / best[2],
                best[0] / best[3]);
    }
}

}  // namespace

int main(int argc, char** argv) {
    return run_timer(argc, argv, "Times a solve on two cores, on 2N x N lattices.",
                     {16, 32, 64, 128}, time_parallel);
}
