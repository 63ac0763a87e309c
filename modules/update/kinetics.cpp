// The momenta and their mass. M is real and even in p, so it acts on two real fields as on one
// complex field.
#include <cmath>

#include "update/dynamics.h"

namespace opencusp {
namespace {

/// out += a F in for q, where F is the factor or, without Fourier acceleration, 1; and out += b in
/// for the auxiliary fields.
void add_with_factor(const Kinetics& kinetics, const MomentumFactor& factor, double a, double b,
                     const Bosons& in, Bosons& out) {
    Field<Complex>& q = kinetics.q;
    for_each_site(*in.lattice, [&](int t, int s) {
        const double* const from = in.site(t, s);
        for (int k = 0; k < q_width / 2; ++k) q.site(t, s)[k] = {from[2 * k], from[2 * k + 1]};
    });
    if (kinetics.fft) apply_factor(*kinetics.fft, factor, q, q);
    for_each_site(*in.lattice, [&](int t, int s) {
        const Complex* const pairs = q.site(t, s);
        const double* const from = in.site(t, s);
        double* const to = out.site(t, s);
        for (int k = 0; k < q_width / 2; ++k) {
            to[2 * k] += a * pairs[k].real();
            to[2 * k + 1] += a * pairs[k].imag();
        }
#pragma omp simd
        for (int k = q_width; k < boson_width; ++k) to[k] += b * from[k];
    });
}

}  // namespace

Kinetics make_kinetics(const Lattice& lattice, const Model& model, const HmcParameters& hmc) {
    Kinetics kinetics;
    kinetics.auxiliary_mass = 2 * model.g;
    kinetics.q_mass = 2 * model.g * hmc.inertia;
    kinetics.q = Field<Complex>(lattice, q_width / 2);
    if (!hmc.fourier_acceleration) return kinetics;

    kinetics.fft = make_fft(lattice, q_width / 2, Boundary::periodic);
    const auto power_of_mass = [&](double power) {
        return tabulate(*kinetics.fft, [&](double p_t, double p_s) {
            return std::pow(1 + lattice_p_squared(p_t, p_s) / hmc.inertia, power);
        });
    };
    kinetics.root = power_of_mass(0.5);
    kinetics.inverse = power_of_mass(-1);
    return kinetics;
}

Bosons draw_momenta(const Kinetics& kinetics, const RandomStream& stream) {
    Bosons noise = make_bosons(*kinetics.q.lattice);
    Bosons momenta = noise;
    fill_gaussian(stream, noise);
    add_with_factor(kinetics, kinetics.root, std::sqrt(kinetics.q_mass),
                    std::sqrt(kinetics.auxiliary_mass), noise, momenta);
    return momenta;
}

double kinetic_energy(const Kinetics& kinetics, const Bosons& momenta) {
    Bosons velocity = make_bosons(*momenta.lattice);
    move_fields(kinetics, 1, momenta, velocity);
    return dot(momenta, velocity) / 2;
}

void move_fields(const Kinetics& kinetics, double time, const Bosons& momenta, Bosons& fields) {
    add_with_factor(kinetics, kinetics.inverse, time / kinetics.q_mass,
                    time / kinetics.auxiliary_mass, momenta, fields);
}

}  // namespace opencusp
