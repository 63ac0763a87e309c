// The lattice and its division among the ranks.
#pragma once

#include <array>
#include <cstdint>

#include "opencusp/utils.h"

namespace opencusp {

/// Indexes everything that has one value a direction.
enum Direction { dir_t = 0, dir_s = 1 };

using Extent = std::array<int, 2>;

/// How the ranks are used: `groups` grids, each of grid[t] x grid[s] ranks that share one
/// lattice. A zero leaves the choice to `choose_layout`.
struct Layout {
    Extent grid{0, 0};
    int groups = 0;
};

/// Completes `wanted` for a lattice and a number of ranks. Groups need no communication, so as
/// many are formed as divide the ranks, up to `most_groups`; an explicit request may exceed that.
/// An impossible request is bad input, and the message lists what would work.
Layout choose_layout(Extent size, int ranks, Layout wanted, int most_groups = 1);

/// This rank's share of a lattice. Fields point to their lattice: it must outlive them, in place.
struct Lattice {
    Extent size{};        ///< Nt, Ns
    Layout layout;        ///< complete
    int group = 0;        ///< 0 .. groups-1
    Extent coordinate{};  ///< of this rank in its grid
    Extent origin{};      ///< the global (t, s) of the local site (0, 0)
    Extent local{};       ///< the local size; local site n = t local[s] + s

    std::int64_t volume = 0;
    std::int64_t local_volume = 0;

    Communicator comm;    ///< the ranks that share the lattice; rank = t grid[s] + s
    Communicator across;  ///< the rank at this coordinate in each group; rank = group
    Communicator world;   ///< all ranks of all groups, group after group
};

/// Divides a lattice, each side at least 4, among the ranks of `world`. By default they all form
/// one grid. Collective.
Lattice make_lattice(MPI_Comm world, Extent size, Layout wanted = {});

/// The global t or s that the rank `rank` of lattice.comm holds.
Range range_of_rank(const Lattice& lattice, int rank, Direction mu);

/// The rank of lattice.comm that is `step` = +1 or -1 away in direction mu.
int neighbour_rank(const Lattice& lattice, Direction mu, int step);

/// The global (t, s) of local site n.
inline Extent global_coordinates(const Lattice& lattice, std::int64_t n) {
    return {lattice.origin[dir_t] + static_cast<int>(n / lattice.local[dir_s]),
            lattice.origin[dir_s] + static_cast<int>(n % lattice.local[dir_s])};
}

/// t Ns + s for local site n.
inline std::int64_t global_site(const Lattice& lattice, std::int64_t n) {
    const auto [t, s] = global_coordinates(lattice, n);
    return std::int64_t{t} * lattice.size[dir_s] + s;
}

/// The threads worth starting for a sweep over this rank's sites: 1 on a small lattice.
int threads_for(const Lattice& lattice);

/// Calls work(range) on each thread, for its part of 0 .. count-1 (sites, rows or the like).
/// `work` must not throw or use MPI.
template <class Work>
void for_each_part(const Lattice& lattice, std::int64_t count, const Work& work) {
    const int threads = threads_for(lattice);
    const auto part = [&](int k) { work(part_of(count, threads, k)); };
    run_threads(threads, std::cref(part));
}

/// Calls work(t, s) for every local site, on the threads.
template <class Work>
void for_each_site(const Lattice& lattice, const Work& work) {
    for_each_part(lattice, lattice.local[dir_t], [&](Range rows) {
        for (int t = rows.begin; t < rows.end; ++t)
            for (int s = 0; s < lattice.local[dir_s]; ++s) work(t, s);
    });
}

}  // namespace opencusp
