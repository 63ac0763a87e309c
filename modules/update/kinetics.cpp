// The momenta, and how they move the fields. M and Gamma are real and even in p, so they act on
// two real fields as on one complex field.
#include <cmath>

#include "fft/factors.h"
#include "model/tree_level.h"
#include "update/dynamics.h"

namespace opencusp {
namespace {

constexpr int q_pairs = q_width / 2;

/// Calls change(M, Gamma, a, b) for each mode, with the amplitudes of the q components of both
/// fields, and writes the results to the q components of `new_a` and `new_b`. Without Fourier
/// acceleration the modes are the sites.
template <class Change>
void change_modes(const Kinetics& kinetics, const Bosons& a, const Bosons& b, Bosons& new_a,
                  Bosons& new_b, const Change& change) {
    const Lattice& lattice = *a.lattice;
    Field<Complex>& pairs = kinetics.pairs;
    for_each_site(lattice, [&](int t, int s) {
        Complex* const site = pairs.site(t, s);
        for (int k = 0; k < q_pairs; ++k) {
            site[k] = {a.site(t, s)[2 * k], a.site(t, s)[2 * k + 1]};
            site[q_pairs + k] = {b.site(t, s)[2 * k], b.site(t, s)[2 * k + 1]};
        }
        if (!kinetics.fft) change(kinetics.q_mass, 0.0, site, site + q_pairs);
    });
    if (kinetics.fft)
        apply_in_momentum_space(*kinetics.fft, pairs, pairs, [&](int k_s, Complex* mode) {
            const std::int64_t first = (k_s - kinetics.fft->columns.begin) * lattice.size[dir_t];
            for (std::int64_t p = first; p < first + lattice.size[dir_t]; ++p, mode += pairs.width)
                change(kinetics.mass.values[p], kinetics.rate.values[p], mode, mode + q_pairs);
        });
    for_each_site(lattice, [&](int t, int s) {
        const auto* const reals = reinterpret_cast<const double*>(pairs.site(t, s));
        for (int k = 0; k < q_width; ++k) new_a.site(t, s)[k] = reals[k];
        for (int k = 0; k < q_width; ++k) new_b.site(t, s)[k] = reals[q_width + k];
    });
}

/// y += a x, for the auxiliary fields alone.
void add_auxiliary(double a, const Bosons& x, Bosons& y) {
    for_each_site(*x.lattice, [&](int t, int s) {
        const double* const from = x.site(t, s);
        double* const to = y.site(t, s);
#pragma omp simd
        for (int k = q_width; k < boson_width; ++k) to[k] += a * from[k];
    });
}

}  // namespace

Kinetics make_kinetics(const Lattice& lattice, const Model& model, const HmcParameters& hmc) {
    Kinetics kinetics;
    kinetics.auxiliary_mass = 2 * model.g;
    kinetics.q_mass = 2 * model.g * hmc.inertia;
    kinetics.pairs = Field<Complex>(lattice, 2 * q_pairs);
    if (!hmc.fourier_acceleration) return kinetics;

    const double m2 = mass_squared(model, Excitation::radial);
    kinetics.fft = make_fft(lattice, kinetics.pairs.width, Boundary::periodic);
    kinetics.mass = tabulate(*kinetics.fft, [&](double p_t, double p_s) {
        return 2 * model.g * (lattice_p_squared(p_t, p_s) + hmc.inertia);
    });
    kinetics.rate = tabulate(*kinetics.fft, std::bind_front(dilation_rate, model));
    kinetics.rate_trace = q_width * sum_over_momenta(*kinetics.fft, kinetics.rate);
    // The radial mode's stiffness, and about what the fluctuations add to it along the dilation.
    kinetics.inverse_dilation_mass = 1 / ((2 * model.g * m2 + 2) * lattice.volume);
    return kinetics;
}

Motion start_motion(const Kinetics& kinetics, const Bosons& fields, RandomStream stream) {
    Bosons noise = make_bosons(*fields.lattice);
    Motion motion{fields, noise, noise};
    fill_gaussian(stream, noise);
    add_auxiliary(std::sqrt(kinetics.auxiliary_mass), noise, motion.momenta);
    change_modes(kinetics, fields, noise, motion.dilation_flow, motion.momenta,
                 [](double mass, double rate, Complex* q, Complex* momenta) {
                     for (int k = 0; k < q_pairs; ++k) {
                         q[k] *= rate;
                         momenta[k] *= std::sqrt(mass);
                     }
                 });
    ++stream.minor;
    if (kinetics.fft)
        motion.dilation_momentum =
            random_gaussian(stream, 0).real() * std::sqrt(2 / kinetics.inverse_dilation_mass);
    return motion;
}

double kinetic_energy(const Kinetics& kinetics, const Motion& motion) {
    const Bosons& momenta = motion.momenta;
    Bosons velocity = make_bosons(*momenta.lattice);
    add_auxiliary(1 / kinetics.auxiliary_mass, momenta, velocity);
    change_modes(kinetics, momenta, momenta, velocity, velocity,
                 [](double mass, double /*rate*/, Complex* a, Complex* b) {
                     for (int k = 0; k < q_pairs; ++k) b[k] = a[k] /= mass;
                 });
    const double P = motion.dilation_momentum;
    return (dot(momenta, velocity) + P * P * kinetics.inverse_dilation_mass) / 2;
}

void move_fields(const Kinetics& kinetics, double time, Motion& motion) {
    const double step = time * motion.dilation_momentum * kinetics.inverse_dilation_mass;
    motion.dilation += step;
    add_auxiliary(time / kinetics.auxiliary_mass, motion.momenta, motion.fields);
    // dq/dt = Gamma q dc/dt + momenta / M is linear, and is solved exactly.
    change_modes(kinetics, motion.fields, motion.momenta, motion.fields, motion.dilation_flow,
                 [&](double mass, double rate, Complex* q, Complex* other) {
                     const double x = rate * step;
                     const double growth = x == 0 ? 0 : std::expm1(x);
                     const double reach = time / mass * (x == 0 ? 1 : growth / x);
                     for (int k = 0; k < q_pairs; ++k) {
                         q[k] += growth * q[k] + reach * other[k];
                         other[k] = rate * q[k];
                     }
                 });
}

}  // namespace opencusp
