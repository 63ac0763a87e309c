// Molecular dynamics with H = kinetic energy + S_B + S_F. All is collective over the lattice.
#pragma once

#include <functional>
#include <optional>

#include "linsolv/shifted.h"
#include "opencusp/ratfcts.h"
#include "opencusp/update.h"

namespace opencusp {

// ---- Integrators

/// As the input spells them, in the order of the enum.
std::vector<std::string> integrator_names();

/// The error in H falls with this power of the step size.
int integrator_order(Integrator integrator);

/// Advances one part of the equations of motion by a time, which may be negative.
using Flow = std::function<void(double time)>;

/// Alternates the two flows, symmetrically in time. Starts and ends with `first`. A step of gauss
/// is one call of `second`.
void compose_flows(Integrator integrator, double time, int steps, const Flow& first,
                   const Flow& second);

// ---- Momenta
//
// The overall size of z sets the width of all other modes, so by itself it could change only in
// small steps. With Fourier acceleration there is one more coordinate, the dilation c, which takes
// those modes along: it multiplies q by exp(c Gamma) and xi by exp(-c / 4). Each trajectory starts
// at c = 0, and the logarithm of the dilation's Jacobian is subtracted from H.

/// The mass M of the momenta is 2 g (p^2 + inertia) for q, without p^2 if there is no Fourier
/// acceleration, and 2 g for the auxiliary fields. Free modes then have frequencies near 1.
struct Kinetics {
    double auxiliary_mass = 0;
    double q_mass = 0;       ///< at p = 0
    std::optional<Fft> fft;  ///< with Fourier acceleration
    MomentumFactor mass;     ///< M for q
    MomentumFactor rate;     ///< Gamma
    double rate_trace = 0;   ///< over all 8 V components of q
    double inverse_dilation_mass = 0;
    mutable Field<Complex> pairs;  ///< workspace
};

Kinetics make_kinetics(const Lattice& lattice, const Model& model, const HmcParameters& hmc);

/// A point in phase space.
struct Motion {
    Bosons fields;
    Bosons momenta;
    Bosons dilation_flow;  ///< Gamma q, kept up to date with the fields
    double dilation = 0;
    double dilation_momentum = 0;
};

/// These fields, with momenta distributed as exp(-kinetic energy).
Motion start_motion(const Kinetics& kinetics, const Bosons& fields, RandomStream stream);

double kinetic_energy(const Kinetics& kinetics, const Motion& motion);

/// Moves the fields and the dilation for a time, at constant momenta.
void move_fields(const Kinetics& kinetics, double time, Motion& motion);

// ---- The pseudofermion, with S_F = xi^+ (Q + mu^2)^(-1/4) xi
//
// These functions fail if a solve does not converge. Each solve starts from zero, so that its
// result depends on the fields and xi alone, however loose it is.

/// What K = S O S needs beyond the smoother.
struct Smoothing : Smoother {
    MomentumFactor over_S_squared;
    FftOf<float> single_fft;
};

struct Pseudofermion {
    Model model;
    double mu = 0;
    std::optional<Smoothing> smoother;  ///< for K
    SplitSource<double> xi{};
    std::int64_t iterations = 0;  ///< counts those of all solves
};

Pseudofermion make_pseudofermion(const Lattice& lattice, const Model& model,
                                 const HmcParameters& hmc);

/// Sets xi = r(Q + mu^2) eta, for r near x^(1/8) and a Gaussian eta. Each pole adds an error of at
/// most stop.res |eta|, if `spectrum` is that of these fields. Returns |eta|^2, which is S_F.
double draw_pseudofermion(Pseudofermion& fermion, const Bosons& fields, SpectralRange spectrum,
                          const RationalFunction& r, const StopRule& stop,
                          const RandomStream& stream);

/// What the action needs of these fields, to the relative stop.res, for r or any function near it.
/// It includes the ends of the spectrum of Q + mu^2, from inside, to the relative `end_accuracy`.
Quadrature expand_action(Pseudofermion& fermion, const Bosons& fields, const RationalFunction& r,
                         const StopRule& stop, double end_accuracy);

/// xi^+ r(Q + mu^2) xi.
double pseudofermion_action(const Quadrature& expansion, const RationalFunction& r);

/// gradient += weight times the derivative of that action by the fields. Returns the action.
/// It works in single precision if that can reach stop.res.
double add_pseudofermion_gradient(Pseudofermion& fermion, const Bosons& fields,
                                  const RationalFunction& r, const StopRule& stop, double weight,
                                  Bosons& gradient);

/// The ends of the spectrum of Q + mu^2, from inside, each to within `spectrum_accuracy`.
SpectralRange measure_spectrum(Pseudofermion& fermion, const Bosons& fields, int nmx,
                               const RandomStream& stream);
constexpr double spectrum_accuracy = 0.1;

// ---- Trajectories

struct Dynamics {
    Model model;
    HmcParameters hmc;
    Kinetics kinetics;
    Pseudofermion fermion;
    RationalFunction heat_bath, action, force;
};

/// The three rational functions are left empty.
Dynamics make_dynamics(const Lattice& lattice, const Model& model, const HmcParameters& hmc);

/// Makes those rational functions anew whose range has changed.
void set_ranges(Dynamics& dynamics, SpectralRange for_action, SpectralRange for_force);

/// H is the first of these, plus the second times the action of the undilated xi.
double bosonic_energy(const Dynamics& dynamics, const Motion& motion);
double pseudofermion_weight(const Motion& motion);

/// Integrates the equations of motion, reversibly. Fails if the fields blow
/// up or a solve does not converge.
void integrate(Dynamics& dynamics, double length, int steps, Motion& motion);

}  // namespace opencusp
