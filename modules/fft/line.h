// The transform of one line of sites, each of `width` complex numbers.
//
// FFTW is at its best on a short length, where it runs its vector lanes across a site's numbers. On
// a longer one it takes the numbers one by one, at half the speed or less. So such a length is
// split in two factors, by one Cooley-Tukey step, and FFTW is given both.
#pragma once

#include <cstring>

#include "fft/fftw.h"
#include "fields/sweep.h"

namespace opencusp {

template <class Real>
struct LinePlan {
    int width = 0;
    int first_length = 0;
    int second_length = 1;  ///< 1 if the length is not split
    FftwPlan<Real> first, second;
    std::vector<Complex> twiddles;  ///< between the two
};

/// `sign` is FFTW_FORWARD or FFTW_BACKWARD.
template <class Real>
LinePlan<Real> plan_line(int length, int width, int sign);

/// No two of the arrays overlap, and `scratch` has room for two lines.
template <class Real>
void transform_line(const LinePlan<Real>& plan, const std::complex<Real>* in,
                    std::complex<Real>* out, std::complex<Real>* scratch);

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

}  // namespace opencusp
