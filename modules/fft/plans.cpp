#include "fft/plans.h"

#include <algorithm>
#include <numbers>

namespace opencusp {
namespace {

/// The ranks that share rows divide them among themselves.
Range slab_of_rank(const Lattice& lattice, int rank) {
    const int sharing = lattice.layout.grid[dir_s];
    const Range rows = range_of_rank(lattice, rank, dir_t);
    const Range part = part_of(rows.end - rows.begin, sharing, rank % sharing);
    return {rows.begin + part.begin, rows.begin + part.end};
}

template <class Real>
void plan_row_pieces(const Lattice& lattice, int width, FftPlans<Real>& plans) {
    const int rows = static_cast<int>(plans.slab.end - plans.slab.begin);
    plans.row_comm = split_communicator(lattice.comm, lattice.coordinate[dir_t]);
    for (int k = 0; k < plans.row_comm.size; ++k) {
        const Range its_rows = part_of(lattice.local[dir_t], plans.row_comm.size, k);
        const Range its_s = range_of_rank(lattice, k, dir_s);
        plans.of_field.count.push_back((its_rows.end - its_rows.begin) * lattice.local[dir_s]);
        plans.of_field.offset.push_back(its_rows.begin * lattice.local[dir_s]);
        plans.of_pieces.count.push_back(rows * (its_s.end - its_s.begin));
        plans.of_pieces.offset.push_back(rows * its_s.begin);
    }
    plans.pieces.resize(static_cast<std::size_t>(rows) * lattice.size[dir_s] * width);
}

/// To FFTW-MPI a block is one element of a matrix, of which each rank has one row or none.
template <class Real>
void plan_transposes(const Lattice& lattice, FftPlans<Real>& plans) {
    Fftw<Real>::mpi_init();
    const std::array<std::ptrdiff_t, 2> shape = {lattice.comm.size, plans.column_holders};
    std::ptrdiff_t unused = 0;
    const std::ptrdiff_t numbers = Fftw<Real>::transpose_size(
        2, shape.data(), plans.block_step, 1, 1, lattice.comm, &unused, &unused, &unused, &unused);
    plans.row_blocks.resize(numbers);
    plans.column_blocks.resize(numbers);
    auto* const rows = reinterpret_cast<Real*>(plans.row_blocks.data());
    auto* const columns = reinterpret_cast<Real*>(plans.column_blocks.data());
    // A single row is its own transpose, and saying so spares FFTW a copy.
    const unsigned flags = FFTW_ESTIMATE | FFTW_DESTROY_INPUT | FFTW_MPI_TRANSPOSED_IN;
    plans.to_columns = owned_plan<Real>(Fftw<Real>::plan_transpose(
        shape[0], shape[1], 2 * plans.block_step, 1, 1, rows, columns, lattice.comm, flags));
    plans.to_rows = owned_plan<Real>(Fftw<Real>::plan_transpose(
        shape[1], shape[0], 2 * plans.block_step, 1, 1, columns, rows, lattice.comm, flags));
}

template <class Real>
void plan_blocks(const Lattice& lattice, int width, FftPlans<Real>& plans) {
    std::int64_t most_rows = 0;
    for (int rank = 0; rank < lattice.comm.size; ++rank) {
        const Range slab = slab_of_rank(lattice, rank);
        most_rows = std::max(most_rows, slab.end - slab.begin);
    }
    plans.column_holders = std::min(lattice.comm.size, lattice.size[dir_s]);
    std::int64_t most_columns = (lattice.size[dir_s] - 1) / plans.column_holders + 1;
    if (most_columns >= 16) most_columns |= 1;  // an odd step spreads a column over the cache
    plans.row_step = most_columns * width;
    plans.block_step = most_rows * plans.row_step;
    for (int rank = 0; rank < lattice.comm.size; ++rank) {
        const Range slab = slab_of_rank(lattice, rank);
        for (std::int64_t row = 0; row < slab.end - slab.begin; ++row)
            plans.row_start.push_back(rank * plans.block_step + row * plans.row_step);
    }
    if (lattice.comm.size == 1)
        plans.row_blocks.resize(plans.block_step);
    else
        plan_transposes(lattice, plans);
}

double momentum_shift(Boundary boundary, Direction mu) {
    return mu == dir_t && boundary == Boundary::antiperiodic ? 0.5 : 0;
}

}  // namespace

double momentum(Extent size, Boundary boundary, Direction mu, int k) {
    return 2 * std::numbers::pi * (k + momentum_shift(boundary, mu)) / size[mu];
}

template <class Real>
FftOf<Real> make_fft(const Lattice& lattice, int width, Boundary boundary) {
    FftOf<Real> fft{&lattice, width, boundary, {}, std::make_shared<FftPlans<Real>>()};
    FftPlans<Real>& plans = *fft.plans;
    plans.slab = slab_of_rank(lattice, lattice.comm.rank);
    if (lattice.layout.grid[dir_s] > 1) plan_row_pieces(lattice, width, plans);
    plan_blocks(lattice, width, plans);
    std::vector<std::ptrdiff_t> row(lattice.size[dir_s]);
    for (std::ptrdiff_t s = 0; s < std::ssize(row); ++s) row[s] = s * width;
    plans.along = {plan_line<Real>(plans.row_start, width, momentum_shift(boundary, dir_t),
                                   1 / static_cast<double>(lattice.volume), width),
                   plan_line<Real>(row, width, 0, 1, std::ssize(row) * width)};
    if (lattice.comm.rank < plans.column_holders)
        fft.columns = part_of(lattice.size[dir_s], plans.column_holders, lattice.comm.rank);
    return fft;
}

template FftOf<float> make_fft(const Lattice&, int, Boundary);
template FftOf<double> make_fft(const Lattice&, int, Boundary);

}  // namespace opencusp
