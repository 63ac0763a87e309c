// The way to momentum space and back. plans.h describes the steps.
#include <algorithm>
#include <cstring>

#include "fft/plans.h"
#include "fields/sweep.h"

namespace opencusp {
namespace {

template <class Real>
void transform_line(const FftwPlan<Real>& plan, const std::complex<Real>* in,
                    std::complex<Real>* out) {
    using Number = typename Fftw<Real>::Number;
    // FFTW takes no const, but leaves the input of such a plan alone.
    auto* const from = reinterpret_cast<Number*>(const_cast<std::complex<Real>*>(in));
    Fftw<Real>::execute_dft(plan.get(), from, reinterpret_cast<Number*>(out));
}

/// out = factor in, for the numbers of one site.
template <class Real>
[[gnu::always_inline]] inline void copy_times(Complex factor, const std::complex<Real>* in,
                                              int width, std::complex<Real>* out) {
    constexpr int step = register_lanes<Real> / 2;
    const ComplexFactor<Real> a(factor);
    int k = 0;
    for (; k + step <= width; k += step) {
        Vector<Real> v;
        std::memcpy(&v, in + k, sizeof v);
        v = a * v;
        std::memcpy(static_cast<void*>(out + k), &v, sizeof v);
    }
    for (; k < width; ++k) out[k] = std::complex<Real>(factor) * in[k];
}

/// Calls work(k, line, other line) for k from 0 to the length of a range, on the threads.
template <class Real, class Work>
void for_each_line(const FftOf<Real>& fft, Range range, const Work& work) {
    const int threads = threads_for(*fft.lattice);
    auto& lines = fft.plans->lines;
    while (std::ssize(lines) < 2 * threads)
        lines.emplace_back(std::max(fft.lattice->size[dir_t], fft.lattice->size[dir_s]) *
                           fft.width);
    const auto part = [&](int thread) {
        const Range mine = part_of(range.end - range.begin, threads, thread);
        for (int k = mine.begin; k < mine.end; ++k)
            work(k, lines[2 * thread].data(), lines[2 * thread + 1].data());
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

template <class Real>
void rows_forward(const FftOf<Real>& fft, const Field<std::complex<Real>>& in) {
    FftPlans<Real>& plans = *fft.plans;
    const bool in_pieces = fft.lattice->layout.grid[dir_s] > 1;
    if (in_pieces)
        swap_pieces(fft, in.data.data(), plans.of_field, plans.pieces.data(), plans.of_pieces);
    for_each_line(fft, plans.slab, [&](int row, auto* whole, auto* amplitudes) {
        if (in_pieces)
            for_each_piece(fft, row, [&](auto first, auto count, const auto* piece) {
                std::copy_n(piece, count, whole + first);
            });
        if (plans.column_holders == 1) amplitudes = &plans.row_blocks[row * plans.row_step];
        transform_line<Real>(plans.forward[dir_s], in_pieces ? whole : in.site(row, 0), amplitudes);
        if (plans.column_holders > 1)
            for_each_block(fft, row, [&](auto first, auto count, auto* block) {
                std::copy_n(amplitudes + first, count, block);
            });
    });
}

template <class Real>
void rows_backward(const FftOf<Real>& fft, Field<std::complex<Real>>& out) {
    FftPlans<Real>& plans = *fft.plans;
    const bool in_pieces = fft.lattice->layout.grid[dir_s] > 1;
    for_each_line(fft, plans.slab, [&](int row, auto* whole, auto* amplitudes) {
        if (plans.column_holders == 1)
            amplitudes = &plans.row_blocks[row * plans.row_step];
        else
            for_each_block(fft, row, [&](auto first, auto count, const auto* block) {
                std::copy_n(block, count, amplitudes + first);
            });
        transform_line<Real>(plans.backward[dir_s], amplitudes,
                             in_pieces ? whole : out.site(row, 0));
        if (in_pieces)
            for_each_piece(fft, row, [&](auto first, auto count, auto* piece) {
                std::copy_n(whole + first, count, piece);
            });
    });
    if (in_pieces)
        swap_pieces(fft, plans.pieces.data(), plans.of_pieces, out.data.data(), plans.of_field);
}

template <class Real>
void act_on_columns(const FftOf<Real>& fft, std::complex<Real>* blocks,
                    const ColumnAction<Real>& action) {
    const FftPlans<Real>& plans = *fft.plans;
    for_each_line(fft, fft.columns, [&](int column, auto* line, auto* amplitudes) {
        const int Nt = fft.lattice->size[dir_t];
        const int width = fft.width;
        const double norm = 1.0 / static_cast<double>(fft.lattice->volume);
        auto* const top = blocks + column * width;
        for (int t = 0; t < Nt; ++t)
            copy_times(plans.twist[t], top + plans.row_start[t], width, line + t * width);
        transform_line<Real>(plans.forward[dir_t], line, amplitudes);
        action(static_cast<int>(fft.columns.begin) + column, amplitudes);
        transform_line<Real>(plans.backward[dir_t], amplitudes, line);
        for (int t = 0; t < Nt; ++t)
            copy_times(norm * conj(plans.twist[t]), line + t * width, width,
                       top + plans.row_start[t]);
    });
}

}  // namespace

template <class Real>
void apply_in_momentum_space(const FftOf<Real>& fft, const Field<std::complex<Real>>& in,
                             Field<std::complex<Real>>& out,
                             const std::type_identity_t<ColumnAction<Real>>& action) {
    FftPlans<Real>& plans = *fft.plans;
    rows_forward(fft, in);
    if (fft.lattice->comm.size == 1) {
        act_on_columns(fft, plans.row_blocks.data(), action);
    } else {
        Fftw<Real>::execute(plans.to_columns.get());
        act_on_columns(fft, plans.column_blocks.data(), action);
        Fftw<Real>::execute(plans.to_rows.get());
    }
    rows_backward(fft, out);
}

template void apply_in_momentum_space(const FftOf<float>&, const Field<std::complex<float>>&,
                                      Field<std::complex<float>>&, const ColumnAction<float>&);
template void apply_in_momentum_space(const Fft&, const Field<Complex>&, Field<Complex>&,
                                      const ColumnAction<double>&);

}  // namespace opencusp
