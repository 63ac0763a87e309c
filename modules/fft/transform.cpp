// The way to momentum space and back. plans.h describes the steps.
#include <algorithm>

#include "fft/halves.h"
#include "fft/plans.h"

namespace opencusp {
namespace {

/// Calls work(k, and three lines of its own) for k from 0 to the length of a range, on the threads.
template <class Real, class Work>
void for_each_line(const FftOf<Real>& fft, Range range, const Work& work) {
    const int threads = threads_for(*fft.lattice);
    auto& lines = fft.plans->lines;
    while (std::ssize(lines) < 3 * threads)
        lines.emplace_back(std::max(fft.lattice->size[dir_t], fft.lattice->size[dir_s]) *
                           fft.width);
    const auto part = [&](int thread) {
        const Range mine = part_of(range.end - range.begin, threads, thread);
        for (int k = mine.begin; k < mine.end; ++k)
            work(k, lines[3 * thread].data(), lines[3 * thread + 1].data(),
                 lines[3 * thread + 2].data());
    };
    run_threads(threads, std::cref(part));
}

/// Calls copy(first, count, piece) for the pieces of a slab's row that came from each rank.
template <class Real, class Copy>
void for_each_piece(const FftOf<Real>& fft, int row, const Copy& copy) {
    FftPlans<Real>& plans = *fft.plans;
    for (int k = 0; k < plans.row_comm.size; ++k) {
        const Range s = range_of_rank(*fft.lattice, k, dir_s);
        const std::int64_t start = plans.of_pieces.offset[k] + row * (s.end - s.begin);
        copy(s.begin * fft.width, (s.end - s.begin) * fft.width, &plans.pieces[start * fft.width]);
    }
}

/// The same for its places in the blocks.
template <class Real, class Copy>
void for_each_block(const FftOf<Real>& fft, int row, const Copy& copy) {
    FftPlans<Real>& plans = *fft.plans;
    for (int k = 0; k < plans.column_holders; ++k) {
        const Range s = part_of(fft.lattice->size[dir_s], plans.column_holders, k);
        copy(s.begin * fft.width, (s.end - s.begin) * fft.width,
             &plans.row_blocks[k * plans.block_step + row * plans.row_step]);
    }
}

template <class Real>
void swap_pieces(const FftOf<Real>& fft, const void* from, const Shares& sent, void* to,
                 const Shares& received) {
    MPI_Datatype site = MPI_DATATYPE_NULL;
    MPI_Type_contiguous(fft.width * sizeof(std::complex<Real>), MPI_BYTE, &site);
    MPI_Type_commit(&site);
    MPI_Alltoallv(from, sent.count.data(), sent.offset.data(), site, to, received.count.data(),
                  received.offset.data(), site, fft.plans->row_comm);
    MPI_Type_free(&site);
}

/// A map needs whole rows.
template <class Real>
void rows_forward(const FftOf<Real>& fft, const Field<std::complex<Real>>& in,
                  const RowMap<Real>& map = {}) {
    FftPlans<Real>& plans = *fft.plans;
    const bool in_pieces = fft.lattice->layout.grid[dir_s] > 1;
    if (in_pieces)
        swap_pieces(fft, in.data.data(), plans.of_field, plans.pieces.data(), plans.of_pieces);
    for_each_line(fft, plans.slab, [&](int row, auto* whole, auto* amplitudes, auto* scratch) {
        if (in_pieces)
            for_each_piece(fft, row, [&](auto first, auto count, const auto* piece) {
                std::copy_n(piece, count, whole + first);
            });
        if (map) map(row, in.site(row, 0), whole);
        if (plans.column_holders == 1) amplitudes = &plans.row_blocks[row * plans.row_step];
        line_forward(plans.along[dir_s], in_pieces || map ? whole : in.site(row, 0), amplitudes,
                     scratch);
        if (plans.column_holders > 1)
            for_each_block(fft, row, [&](auto first, auto count, auto* block) {
                std::copy_n(amplitudes + first, count, block);
            });
    });
}

template <class Real>
void rows_backward(const FftOf<Real>& fft, Field<std::complex<Real>>& out,
                   const RowMap<Real>& map = {}) {
    FftPlans<Real>& plans = *fft.plans;
    const bool in_pieces = fft.lattice->layout.grid[dir_s] > 1;
    for_each_line(fft, plans.slab, [&](int row, auto* whole, auto* amplitudes, auto* scratch) {
        if (plans.column_holders == 1)
            amplitudes = &plans.row_blocks[row * plans.row_step];
        else
            for_each_block(fft, row, [&](auto first, auto count, const auto* block) {
                std::copy_n(block, count, amplitudes + first);
            });
        line_backward(plans.along[dir_s], amplitudes, in_pieces || map ? whole : out.site(row, 0),
                      scratch);
        if (map) map(row, whole, out.site(row, 0));
        if (in_pieces)
            for_each_piece(fft, row, [&](auto first, auto count, auto* piece) {
                std::copy_n(whole + first, count, piece);
            });
    });
    if (in_pieces)
        swap_pieces(fft, plans.pieces.data(), plans.of_pieces, out.data.data(), plans.of_field);
}

enum class Way { there, back, there_and_back };

template <Way way, class Real>
void act_on_columns(const FftOf<Real>& fft, const ColumnAction<Real>& action) {
    FftPlans<Real>& plans = *fft.plans;
    const bool is_shared = fft.lattice->comm.size > 1;
    auto* const blocks = (is_shared ? plans.column_blocks : plans.row_blocks).data();
    if (is_shared && way != Way::back) Fftw<Real>::execute(plans.to_columns.get());
    for_each_line(fft, fft.columns, [&](int column, auto*, auto* amplitudes, auto* scratch) {
        auto* const top = blocks + column * fft.width;
        if (way != Way::back) line_forward(plans.along[dir_t], top, amplitudes, scratch);
        action(static_cast<int>(fft.columns.begin) + column, amplitudes);
        if (way != Way::there) line_backward(plans.along[dir_t], amplitudes, top, scratch);
    });
    if (is_shared && way != Way::there) Fftw<Real>::execute(plans.to_rows.get());
}

}  // namespace

template <class Real>
void apply_in_momentum_space(const FftOf<Real>& fft, const Field<std::complex<Real>>& in,
                             Field<std::complex<Real>>& out,
                             const std::type_identity_t<ColumnAction<Real>>& action) {
    rows_forward(fft, in);
    act_on_columns<Way::there_and_back>(fft, action);
    rows_backward(fft, out);
}

template <class Real>
void apply_between_row_maps(const FftOf<Real>& fft, const Field<std::complex<Real>>& in,
                            Field<std::complex<Real>>& out,
                            const std::type_identity_t<RowMap<Real>>& before,
                            const std::type_identity_t<ColumnAction<Real>>& action,
                            const std::type_identity_t<RowMap<Real>>& after) {
    const Lattice& lattice = *fft.lattice;
    if (lattice.layout.grid[dir_s] == 1) {
        rows_forward(fft, in, before);
        act_on_columns<Way::there_and_back>(fft, action);
        rows_backward(fft, out, after);
        return;
    }
    const auto map_rows = [&](const RowMap<Real>& map, const Field<std::complex<Real>>& from) {
        for_each_part(lattice, lattice.local[dir_t], [&](Range rows) {
            for (int t = rows.begin; t < rows.end; ++t) map(t, from.site(t, 0), out.site(t, 0));
        });
    };
    map_rows(before, in);
    apply_in_momentum_space(fft, out, out, action);
    map_rows(after, out);
}

template <class Real>
void to_momenta(const FftOf<Real>& fft, const Field<std::complex<Real>>& in,
                const std::type_identity_t<ColumnAction<Real>>& take) {
    rows_forward(fft, in);
    act_on_columns<Way::there>(fft, take);
}

template <class Real>
void from_momenta(const FftOf<Real>& fft, const std::type_identity_t<ColumnAction<Real>>& give,
                  Field<std::complex<Real>>& out) {
    act_on_columns<Way::back>(fft, give);
    rows_backward(fft, out);
}

template void apply_between_row_maps(const FftOf<float>&, const Field<std::complex<float>>&,
                                     Field<std::complex<float>>&, const RowMap<float>&,
                                     const ColumnAction<float>&, const RowMap<float>&);
template void apply_between_row_maps(const Fft&, const Field<Complex>&, Field<Complex>&,
                                     const RowMap<double>&, const ColumnAction<double>&,
                                     const RowMap<double>&);
template void to_momenta(const Fft&, const Field<Complex>&, const ColumnAction<double>&);
template void from_momenta(const Fft&, const ColumnAction<double>&, Field<Complex>&);
template void apply_in_momentum_space(const FftOf<float>&, const Field<std::complex<float>>&,
                                      Field<std::complex<float>>&, const ColumnAction<float>&);
template void apply_in_momentum_space(const Fft&, const Field<Complex>&, Field<Complex>&,
                                      const ColumnAction<double>&);

}  // namespace opencusp
