// Multiplication by a real function of momentum.
#include "fft/factors.h"

#include <numeric>

#include "fft/halves.h"
#include "fields/simd.h"

namespace opencusp {
namespace {

template <class Real>
void multiply_amplitudes(const FftOf<Real>& fft, const MomentumFactor& factor,
                         const Field<std::complex<Real>>& in, Field<std::complex<Real>>& out) {
    apply_in_momentum_space(fft, in, out, [&fft, &factor](int k_s, std::complex<Real>* amplitudes) {
        const int Nt = fft.lattice->size[dir_t];
        const int reals = 2 * fft.width;
        const double* const values = &factor.values[column_start(fft, k_s)];
        auto* numbers = reinterpret_cast<Real*>(amplitudes);
        for (int k_t = 0; k_t < Nt; ++k_t, numbers += reals) {
            const Real value = values[k_t];
            int k = 0;
            for (; reals % register_lanes<Real> == 0 && k < reals; k += register_lanes<Real>)
                *reinterpret_cast<Vector<Real>*>(numbers + k) *= value;
            for (; k < reals; ++k) numbers[k] *= value;
        }
    });
}

}  // namespace

MomentumFactor tabulate(const Fft& fft, const std::function<double(double p_t, double p_s)>& f) {
    const Extent size = fft.lattice->size;
    MomentumFactor factor;
    for (int k_s = fft.columns.begin; k_s < fft.columns.end; ++k_s)
        for (int k_t = 0; k_t < size[dir_t]; ++k_t)
            factor.values.push_back(f(momentum(size, fft.boundary, dir_t, k_t),
                                      momentum(size, fft.boundary, dir_s, k_s)));
    return factor;
}

void apply_factor(const Fft& fft, const MomentumFactor& factor, const Field<Complex>& in,
                  Field<Complex>& out) {
    multiply_amplitudes(fft, factor, in, out);
}

void apply_factor(const FftOf<float>& fft, const MomentumFactor& factor,
                  const Field<std::complex<float>>& in, Field<std::complex<float>>& out) {
    multiply_amplitudes(fft, factor, in, out);
}

double sum_over_momenta(const Fft& fft, const MomentumFactor& factor) {
    const Extent size = fft.lattice->size;
    std::vector<double> columns(size[dir_s]);
    for (int k_s = fft.columns.begin; k_s < fft.columns.end; ++k_s) {
        const double* const first = &factor.values[column_start(fft, k_s)];
        columns[k_s] = std::accumulate(first, first + size[dir_t], 0.0);
    }
    global_sum(fft.lattice->comm, columns);
    return std::accumulate(columns.begin(), columns.end(), 0.0);
}

}  // namespace opencusp
