// The transform of one line of sites, each of `width` complex numbers.
//
// The length is split into a few short factors, and each gets one pass over the line. A pass works
// on whole registers of a site's numbers. FFTW takes the factor that is left, and the whole length
// if a site does not fill whole registers. Only the first pass touches the sites, wherever they
// lie; the others work in place on the amplitudes. The way back is the same in reverse.
#pragma once

#include "fft/butterflies.h"
#include "fft/fftw.h"

namespace opencusp {

template <class Real>
struct LineStep {
    Pass<Real> pass;
    void (*run)(const Pass<Real>&, const Real* in, Real* out);
    FftwPlan<Real> fftw;  ///< if there is no `run`
};

template <class Real>
struct LinePlan {
    std::vector<LineStep<Real>> forward, backward;  ///< both begin at the sites
};

/// Site j lies at places[j]. Amplitude k has the momentum 2 pi (k + shift) / length, and the way
/// back multiplies by `norm`. The line that will most likely come next lies `ahead` of this one.
template <class Real>
LinePlan<Real> plan_line(const std::vector<std::ptrdiff_t>& places, int width, double shift,
                         double norm, std::ptrdiff_t ahead);

/// No two of the arrays overlap, and `scratch` has room for a line.
template <class Real>
void line_forward(const LinePlan<Real>& plan, const std::complex<Real>* sites,
                  std::complex<Real>* amplitudes, std::complex<Real>* scratch);

/// It overwrites the amplitudes.
template <class Real>
void line_backward(const LinePlan<Real>& plan, std::complex<Real>* amplitudes,
                   std::complex<Real>* sites, std::complex<Real>* scratch);

}  // namespace opencusp
