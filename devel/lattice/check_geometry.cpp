// Layouts, and the division of the sites.
#include "opencusp/lattice.h"
#include "support/check.h"

namespace opencusp {

TEST_CASE("A layout is completed with as many groups as are allowed, and cuts along t") {
    const auto chosen = [](int ranks, Layout wanted, int most_groups) {
        const Layout layout = choose_layout({16, 8}, ranks, wanted, most_groups);
        return std::array{layout.grid[dir_t], layout.grid[dir_s], layout.groups};
    };
    CHECK(chosen(1, {}, 1) == std::array{1, 1, 1});
    CHECK(chosen(6, {}, 1) == std::array{6, 1, 1});
    CHECK(chosen(6, {}, 4) == std::array{2, 1, 3});
    CHECK(chosen(32, {}, 1) == std::array{16, 2, 1});
    CHECK(chosen(8, {{2, 2}, 0}, 8) == std::array{2, 2, 2});
    CHECK(chosen(8, {{0, 0}, 4}, 1) == std::array{2, 1, 4});
}

TEST_CASE("An impossible layout is bad input, with advice") {
    const auto message = [](int ranks, Layout wanted) {
        return error_of(exit_bad_input, [&] { choose_layout({16, 8}, ranks, wanted); });
    };
    CHECK(message(4, {{3, 1}, 0}) ==
          "grid 3 1 needs 3 ranks, but there are 4. Use 4 1, 2 2 or 1 4, or leave it out.");
    CHECK(contains(message(4, {{2, 2}, 2}), "there are 2 in each group"));
    CHECK(contains(message(9, {{1, 9}, 0}), "does not fit a 16x8 lattice"));
    CHECK(contains(message(4, {{0, 0}, 3}), "groups 3 does not divide"));
    CHECK(contains(message(17, {}), "no grid of 17 ranks"));
    CHECK(contains(error_of(exit_bad_input,
                            [] {
                                make_lattice(MPI_COMM_WORLD, {3, 8});
                            }),
                   "at least 4"));
}

TEST_CASE("Each site belongs to one rank of each group", "[mpi]") {
    const Extent size{7, 5};
    std::vector<Layout> layouts = all_grids(size);
    const int ranks = split_communicator(MPI_COMM_WORLD).size;
    layouts.push_back({{0, 0}, ranks % 2 == 0 ? 2 : ranks});
    for (const Layout& layout : layouts) {
        const Lattice lattice = make_lattice(MPI_COMM_WORLD, size, layout);
        std::vector<double> owners(lattice.volume);
        for (std::int64_t n = 0; n < lattice.local_volume; ++n) ++owners[global_site(lattice, n)];
        global_sum(lattice.comm, owners);
        CHECK(owners == std::vector<double>(lattice.volume, 1));
        CHECK(lattice.across.rank == lattice.group);
        CHECK(lattice.across.size == layout.groups);
    }
}

}  // namespace opencusp
