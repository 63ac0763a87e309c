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
                      comm, [&] { solve_dirac(solver, source, x); }, 0.1) /
                  groups;
    }
    sleep_until_all_are_here();
    return seconds;
}

/// The median, and in brackets the range of the middle half.
std::string quartiles(std::vector<double> values) {
    std::ranges::sort(values);
    const std::size_t last = values.size() - 1;
    return format("%.2f (%.2f-%.2f)", values[last / 2], values[last / 4], values[3 * last / 4]);
}

void time_parallel(const std::vector<Extent>& sizes) {
    if (split_communicator(MPI_COMM_WORLD).size != 2) bad_input("start this on 2 ranks");
    constexpr std::array<std::array<int, 3>, 4> ways = {
        {{1, 1, 1}, {2, 1, 1}, {1, 1, 2}, {2, 2, 1}}};
    for (const Extent size : sizes) {
        // The machine's speed drifts, so each round compares with its own time on one core.
        std::array<std::vector<double>, ways.size()> found;
        for (int round = 0; round < 21; ++round)
            for (std::size_t k = 0; k < ways.size(); ++k) {
                const double seconds = seconds_a_solve(size, ways[k][0], ways[k][1], ways[k][2]);
                found[k].push_back(k == 0 ? 1e3 * seconds : found[0].back() / (1e3 * seconds));
            }
        if (rank_in(MPI_COMM_WORLD) == 0)
            std::printf("%4dx%-4d one core %s ms; gain of 2 ranks %s, 2 threads %s, 2 groups %s\n",
                        size[dir_t], size[dir_s], quartiles(found[0]).c_str(),
                        quartiles(found[1]).c_str(), quartiles(found[2]).c_str(),
                        quartiles(found[3]).c_str());
    }
}

}  // namespace

int main(int argc, char** argv) {
    return run_timer(argc, argv, "Times a solve on two cores, on 2N x N lattices.", {16, 32, 64},
                     time_parallel);
}
