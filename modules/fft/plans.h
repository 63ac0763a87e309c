// How a 2D transform is laid out.
//
// Each rank takes a slab of whole rows and transforms them along s. FFTW-MPI then transposes the
// data, so that each rank has whole columns. A column is transformed along t, changed, and
// transformed back while it is in the cache; then the first two steps are undone. FFTW's own 2D
// transform would pass over the data twice as often, and knows no antiperiodic boundary.
#pragma once

#include "fft/line.h"
#include "opencusp/fft.h"

namespace opencusp {

/// Counts and offsets for MPI_Alltoallv, in sites.
struct Shares {
    std::vector<int> count;
    std::vector<int> offset;
};

template <class Real>
struct FftPlans {
    using Number = std::complex<Real>;

    std::array<LinePlan<Real>, 2> along;  ///< t and s
    /// Three lines for each thread.
    std::vector<AlignedVector<Number>> lines;

    // Where the grid divides s, the ranks that share rows first swap pieces of them.
    Range slab;  ///< the global t of this rank's whole rows; may be empty
    Communicator row_comm;
    Shares of_field, of_pieces;
    AlignedVector<Number> pieces;

    // The data is cut into blocks of one size, padded, one for each slab and holder of columns.
    int column_holders = 1;
    std::int64_t row_step = 0;            ///< numbers from one row of a block to the next
    std::int64_t block_step = 0;          ///< numbers from one block to the next
    AlignedVector<Number> row_blocks;     ///< this rank's slab, a block for each holder of columns
    AlignedVector<Number> column_blocks;  ///< its columns, a block for each slab; unused on 1 rank
    std::vector<std::ptrdiff_t> row_start;  ///< where each global t starts in the latter
    FftwPlan<Real> to_columns, to_rows;
};

}  // namespace opencusp
