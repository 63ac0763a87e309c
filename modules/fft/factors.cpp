// Multiplication by a real function of momentum.
#include "opencusp/fft.h"

namespace opencusp {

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
    apply_in_momentum_space(fft, in, out, [&fft, &factor](int k_s, Complex* amplitudes) {
        const int Nt = fft.lattice->size[dir_t];
        const int reals = 2 * fft.width;
        auto* numbers = reinterpret_cast<double*>(amplitudes);
        for (int k_t = 0; k_t < Nt; ++k_t, numbers += reals) {
            const double value = factor.values[(k_s - fft.columns.begin) * Nt + k_t];
#pragma omp simd
            for (int k = 0; k < reals; ++k) numbers[k] *= value;
        }
    });
}

}  // namespace opencusp
