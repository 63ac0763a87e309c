// Controls: observables whose mean is exactly 0, and which follow the fluctuations of f and of the
// modes of x (doc/trace.md). All is collective over the fields' lattice.
//
// With G the gradient of S = S_B - (1/2) ln |det O|, any vector field F on the configurations has
// <F . G - div F> = 0. Each control is linear in G, so noise in G does not bias it.
#pragma once

#include "opencusp/trace.h"

namespace opencusp {

/// `estimate_trace`, whose first rule.count probes also give `gradient` an estimate of G.
TraceEstimate estimate_trace_and_gradient(Tracer& tracer, const Bosons& fields,
                                          std::uint64_t number, Bosons& gradient,
                                          MPI_Comm across = MPI_COMM_SELF,
                                          const SampleObserver& observer = {});

/// The exact trace, and the exact G.
double exact_trace_and_gradient(const Model& model, const Bosons& fields, Bosons& gradient);

/// "C_x", "C_0", ...
std::vector<std::string> control_names();

/// The kernels of the controls on one lattice; controls.cpp defines them.
struct Filters {
    Model model;
    Fft fft;
    MomentumFactor Kx, Kx_squared, Kz, Kz_squared, Gamma;
    MomentumFactor in_t, in_s;  ///< p_t^2 + m^2/4 and p_s^2 + m^2/4
    double mean_of_Kx_Gamma = 0;
};

Filters make_filters(const Lattice& lattice, const Model& model);

/// In the order of their names.
std::vector<double> controls(const Filters& filters, const Bosons& fields, const Bosons& gradient);

/// At p = (2 pi k / Nt, 0).
struct ModeOfX {
    double x2 = 0;  ///< |x(p)|^2
    double D = 0;   ///< its control for a constant z
    double E = 0;   ///< that for the z at hand; x2 - E varies far less than x2
};

/// For k = 0 .. Nt-1. E samples its divergence on a few time slices, which `number` shifts. Its
/// mean over Nt successive numbers has the exact divergence.
std::vector<ModeOfX> modes_of_x(const Filters& filters, const Bosons& fields,
                                const Bosons& gradient, int number);

}  // namespace opencusp
