// Which rank holds which sites.
#include <algorithm>

#include "opencusp/lattice.h"

namespace opencusp {
namespace {

Extent coordinate_of_rank(const Lattice& lattice, int rank) {
    return {rank / lattice.layout.grid[dir_s], rank % lattice.layout.grid[dir_s]};
}

}  // namespace

Lattice make_lattice(MPI_Comm world, Extent size, Layout wanted) {
    if (size[dir_t] < 4 || size[dir_s] < 4)
        bad_input("the lattice is %dx%d, but each side must be at least 4", size[dir_t],
                  size[dir_s]);
    Lattice lattice;
    lattice.size = size;
    lattice.world = split_communicator(world);
    lattice.layout = choose_layout(size, lattice.world.size, wanted);
    lattice.group = lattice.world.rank / (lattice.world.size / lattice.layout.groups);
    lattice.comm = split_communicator(world, lattice.group);
    lattice.across = split_communicator(world, lattice.comm.rank);
    lattice.coordinate = coordinate_of_rank(lattice, lattice.comm.rank);
    for (const Direction mu : {dir_t, dir_s}) {
        const Range mine = range_of_rank(lattice, lattice.comm.rank, mu);
        lattice.origin[mu] = static_cast<int>(mine.begin);
        lattice.local[mu] = static_cast<int>(mine.end - mine.begin);
    }
    lattice.volume = std::int64_t{size[dir_t]} * size[dir_s];
    lattice.local_volume = std::int64_t{lattice.local[dir_t]} * lattice.local[dir_s];
    return lattice;
}

Range range_of_rank(const Lattice& lattice, int rank, Direction mu) {
    return part_of(lattice.size[mu], lattice.layout.grid[mu],
                   coordinate_of_rank(lattice, rank)[mu]);
}

int neighbour_rank(const Lattice& lattice, Direction mu, int step) {
    const Extent grid = lattice.layout.grid;
    Extent coordinate = lattice.coordinate;
    coordinate[mu] = (coordinate[mu] + step + grid[mu]) % grid[mu];
    return coordinate[dir_t] * grid[dir_s] + coordinate[dir_s];
}

int threads_for(const Lattice& lattice) {
    constexpr int sites_worth_a_thread = 256;
    return static_cast<int>(
        std::clamp<std::int64_t>(lattice.local_volume / sites_worth_a_thread, 1, thread_limit()));
}

}  // namespace opencusp
