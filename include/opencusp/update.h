// The rational hybrid Monte Carlo algorithm, which draws configurations from
// exp(-S_B) det(Q + mu^2)^(1/4), with Q = K^+ K or O^+ O (doc/rhmc.md).
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "opencusp/job.h"

namespace opencusp {

enum class Integrator { leapfrog, omf2, omf4, gauss };

/// An interval of eigenvalues of Q + mu^2.
struct SpectralRange {
    double lo = 0;
    double hi = 0;
};

/// How closely a power of Q + mu^2 is applied.
struct Accuracy {
    double tolerance = 0;  ///< of the rational function
    StopRule stop;
};

struct HmcParameters {
    double mu = 0;
    bool preconditioner = true;  ///< K, or else plain O
    bool fourier_acceleration = true;
    double inertia = 0;  ///< the momenta of x and z have the mass 2 g (p^2 + inertia)

    double tau = 0;         ///< the mean length of a trajectory
    double tau_spread = 0;  ///< lengths are uniform in tau (1 +- tau_spread)
    Integrator integrator = Integrator::omf2;
    int nstep = 0;          ///< 0: as many as the tuned step size asks for
    double acceptance = 0;  ///< the aim of the tuning
    double inner_step = 0;  ///< the largest step on the bosonic level

    std::optional<SpectralRange> range;  ///< none: from the measured spectrum
    Accuracy action;                     ///< also for the heat bath
    Accuracy force;
    int max_failures = 0;  ///< in a row

    bool keeps_tolerance = false;  ///< a continued run takes action.tolerance from its checkpoint

    /// An input that names no integrator gets gauss or omf2. This is what it gives with the other
    /// of the two, for a continued run that has that one.
    std::shared_ptr<const HmcParameters> other_default{};
};

/// [HMC parameters], and nmx of [Solver].
HmcParameters read_hmc_parameters(Input& input, Extent size, const Model& model);

struct Schedule {
    int nth = 0;
    int ntr = 0;  ///< nth included
    int dtr_cnfg = 1;
};

/// [MD trajectories].
Schedule read_schedule(Input& input);

/// What `cusp-rhmc` is asked to do.
struct Generation {
    Ensemble ensemble;
    Schedule schedule;
    HmcParameters hmc;
    std::string start_file;   ///< -c; if empty, tree-level fluctuations
    bool remove_old = false;  ///< -rmold

    /// Whether even a range that the input gave is widened when the spectrum leaves it.
    bool widens_range = false;
};

/// About the most memory that `generate_ensemble` needs, in bytes a local site.
double generation_bytes_per_site(const HmcParameters& hmc);

/// Starts the job's chain, or with job.append continues it, and runs until it has ntr trajectories
/// or a stop is requested. Several groups are replicas. Collective over job.team.
void generate_ensemble(Job& job, const Generation& generation);

}  // namespace opencusp
