// The equations of motion on two levels: the pseudofermion kicks the momenta now and then, and in
// between the fields move under the bosonic force, in finer steps.
//
// On average the fermions push z towards 0 like a potential W, near 4 sum ln z^2, and the bosonic
// fluctuations push back almost as hard. To split these two forces would cost many steps. So the
// inner level has S_B + W and the outer one S_F - W. The sum is the same for any W.
#include <algorithm>
#include <cmath>

#include "discretisations/discretisation.h"
#include "fields/q_vector.h"
#include "fields/sums.h"
#include "update/dynamics.h"

namespace opencusp {
namespace {

/// gradient += weight dW/dz.
void add_mean_field_gradient(const Model& model, const Bosons& fields, double weight,
                             Bosons& gradient) {
    const double power = discretisation_of(model).mean_field_power / 2;
    for_each_site(*fields.lattice, [&](int t, int s) {
        const QVector z = z_part(load_q(fields.site(t, s)));
        const double z2 = dot(z, z), falloff = power == 0 ? 2 : 1 + std::pow(z2, power);
        add_to_q(16 * weight / (z2 * falloff) * z, gradient.site(t, s));
    });
}

/// Keeps the solvers from spending nmx iterations on fields that have run away.
void require_regular(const Bosons& fields) {
    constexpr double largest = 1e6;
    constexpr double smallest_z_squared = 1e-6;
    const Lattice& lattice = *fields.lattice;
    const bool bounded = std::all_of(fields.data.begin(), fields.data.end(),
                                     [](double value) { return std::abs(value) < largest; });
    double z2 = bounded ? largest : -1;
    for (std::int64_t n = 0; bounded && n < lattice.local_volume; ++n)
        z2 = std::min(z2, z_squared(fields.site(n)));
    z2 = global_min(lattice.comm, z2);
    if (z2 >= smallest_z_squared) return;
    fail("%s. Raise nstep or lower inner_step in [HMC parameters].",
         z2 < 0 ? "the fields blew up" : "z came close to 0");
}

/// The product of the momenta with Gamma q.
double along_dilation(const Motion& motion) {
    return sum_over_sites(*motion.fields.lattice, [&](int t, int s) {
        return std::array{
            q_product(load_q(motion.dilation_flow.site(t, s)), load_q(motion.momenta.site(t, s)))};
    })[0];
}

/// `push` changes the momenta, and returns the impulse that the dilation gets directly. It gets the
/// rest through the fields that it moves.
void kick(const Kinetics& kinetics, Motion& motion, const std::function<double()>& push) {
    if (!kinetics.fft) {
        push();
        return;
    }
    const double before = along_dilation(motion);
    const double direct = push();
    motion.dilation_momentum += direct + (along_dilation(motion) - before);
}

/// n / 2: a dilation shrinks the volume of the 2 n real components of xi by exp(-c n / 2).
double half_the_modes(const Motion& motion) {
    return 0.5 * spinor_width * motion.fields.lattice->volume;
}

void approximate_on(RationalFunction& r, double power, SpectralRange range, double tolerance) {
    if (r.lo != range.lo || r.hi != range.hi)
        r = approximate_power(power, range.lo, range.hi, tolerance);
}

}  // namespace

Dynamics make_dynamics(const Lattice& lattice, const Model& model, const HmcParameters& hmc) {
    return {
        model, hmc, make_kinetics(lattice, model, hmc), make_pseudofermion(lattice, model, hmc), {},
        {},    {}};
}

void set_ranges(Dynamics& dynamics, SpectralRange for_action, SpectralRange for_force) {
    approximate_on(dynamics.heat_bath, 0.125, for_action, dynamics.hmc.action.tolerance);
    approximate_on(dynamics.action, -0.25, for_action, dynamics.hmc.action.tolerance);
    approximate_on(dynamics.force, -0.25, for_force, dynamics.hmc.force.tolerance);
}

double bosonic_energy(const Dynamics& dynamics, const Motion& motion) {
    const double ln_jacobian =
        motion.dilation * (dynamics.kinetics.rate_trace - half_the_modes(motion));
    return kinetic_energy(dynamics.kinetics, motion) +
           bosonic_action(dynamics.model, motion.fields) - ln_jacobian;
}

double pseudofermion_weight(const Motion& motion) {
    return std::exp(-motion.dilation / 2);
}

void integrate(Dynamics& dynamics, double length, int steps, Motion& motion) {
    const HmcParameters& hmc = dynamics.hmc;
    const Kinetics& kinetics = dynamics.kinetics;
    const Flow drift = [&](double time) { move_fields(kinetics, time, motion); };
    const Flow bosonic_kick = [&](double time) {
        kick(kinetics, motion, [&] {
            add_bosonic_gradient(dynamics.model, motion.fields, -time, motion.momenta);
            add_mean_field_gradient(dynamics.model, motion.fields, -time, motion.momenta);
            return time * kinetics.rate_trace;
        });
    };
    const Flow bosonic_motion = [&](double time) {
        const int inner_steps = static_cast<int>(std::ceil(std::abs(time) / hmc.inner_step));
        compose_flows(Integrator::omf4, time, inner_steps, bosonic_kick, drift);
        require_regular(motion.fields);
    };
    const Flow fermionic_kick = [&](double time) {
        kick(kinetics, motion, [&] {
            const double weight = pseudofermion_weight(motion);
            const double S_F =
                weight * add_pseudofermion_gradient(dynamics.fermion, motion.fields, dynamics.force,
                                                    hmc.force.stop, -time * weight, motion.momenta);
            add_mean_field_gradient(dynamics.model, motion.fields, time, motion.momenta);
            return time * (S_F / 2 - half_the_modes(motion));
        });
    };
    compose_flows(hmc.integrator, length, steps, bosonic_motion, fermionic_kick);
}

}  // namespace opencusp
