// Operators that are diagonal in momentum, applied with FFTW and FFTW-MPI on any process grid.
#pragma once

#include <functional>
#include <memory>

#include "opencusp/fields.h"

namespace opencusp {

template <class Real>
struct FftPlans;

/// Plans and buffers for complex fields of one width and boundary condition. Copies share them.
/// The plans are made without timing anything, so results repeat bit for bit.
template <class Real>
struct FftOf {
    const Lattice* lattice = nullptr;
    int width = 0;
    Boundary boundary = Boundary::periodic;
    Range columns;  ///< the k_s that this rank holds in momentum space; may be empty
    std::shared_ptr<FftPlans<Real>> plans;
};
using Fft = FftOf<double>;

/// Collective.
template <class Real = double>
FftOf<Real> make_fft(const Lattice& lattice, int width, Boundary boundary);

/// Momentum number k in direction mu: 2 pi k / N, or 2 pi (k + 1/2) / Nt for antiperiodic t.
double momentum(Extent size, Boundary boundary, Direction mu, int k);

/// Changes, in place, the Nt x width amplitudes (k_t slowest) of the momenta with one k_s.
/// It is called from several threads at once.
template <class Real>
using ColumnAction = std::function<void(int k_s, std::complex<Real>* amplitudes)>;

/// Takes the amplitudes a(p) = sum_n exp(-i p n) in(n), lets `action` change them, and sets
/// out(n) = (1/V) sum_p exp(i p n) a(p). `out` may be `in`. Collective.
template <class Real>
void apply_in_momentum_space(const FftOf<Real>& fft, const Field<std::complex<Real>>& in,
                             Field<std::complex<Real>>& out,
                             const std::type_identity_t<ColumnAction<Real>>& action);

/// A real function of momentum, tabulated on this rank's columns.
struct MomentumFactor {
    std::vector<double> values;  ///< k_t fastest
};

MomentumFactor tabulate(const Fft& fft, const std::function<double(double p_t, double p_s)>& f);

/// Multiplies every component by the factor. `out` may be `in`. Collective.
void apply_factor(const Fft& fft, const MomentumFactor& factor, const Field<Complex>& in,
                  Field<Complex>& out);

}  // namespace opencusp
