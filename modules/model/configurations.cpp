// The vacuum, tree-level fluctuations about it, and the means of z on any configuration.
#include <algorithm>
#include <cmath>

#include "fields/sums.h"
#include "model/tree_level.h"
#include "opencusp/fft.h"

namespace opencusp {

Bosons vacuum_configuration(const Lattice& lattice) {
    Bosons fields = make_bosons(lattice);
    for (std::int64_t n = 0; n < lattice.local_volume; ++n) fields.site(n)[field_radial] = 1;
    return fields;
}

Bosons gaussian_configuration(const Lattice& lattice, const Model& model, std::uint64_t seed,
                              std::uint64_t number) {
    Bosons noise = make_bosons(lattice);
    fill_gaussian({seed, Purpose::fluctuations, number}, noise);

    Field<Complex> q(lattice, q_width);
    for (std::int64_t n = 0; n < lattice.local_volume; ++n)
        std::copy_n(noise.site(n), q_width, q.site(n));
    const Fft fft = make_fft(lattice, q_width, Boundary::periodic);
    apply_in_momentum_space(fft, q, q, [&](int k_s, Complex* amplitudes) {
        for (int k_t = 0; k_t < lattice.size[dir_t]; ++k_t) {
            const double p2 = lattice_p_squared(momentum(lattice.size, fft.boundary, dir_t, k_t),
                                                momentum(lattice.size, fft.boundary, dir_s, k_s));
            for (int a = 0; a < q_width; ++a) {
                const double kernel = p2 + mass_squared(model, excitation_of(a));
                amplitudes[k_t * q_width + a] *= kernel > 0 ? 1 / std::sqrt(kernel) : 0;
            }
        }
    });
    for (std::int64_t n = 0; n < lattice.local_volume; ++n)
        for (int a = 0; a < q_width; ++a) noise.site(n)[a] = q.site(n)[a].real();

    Bosons fields = vacuum_configuration(lattice);
    add_scaled(1 / std::sqrt(2 * model.g), noise, fields);
    return fields;
}

double mean_z_squared(const Bosons& fields) {
    const auto total = sum_over_sites(
        *fields.lattice, [&](int t, int s) { return std::array{z_squared(fields.site(t, s))}; });
    return total[0] / static_cast<double>(fields.lattice->volume);
}

std::array<double, 6> mean_z(const Bosons& fields) {
    std::array<double, 6> mean = sum_over_sites(*fields.lattice, [&](int t, int s) {
        std::array<double, 6> z;
        std::copy_n(fields.site(t, s) + field_z, 6, z.begin());
        return z;
    });
    for (double& component : mean) component /= static_cast<double>(fields.lattice->volume);
    return mean;
}

}  // namespace opencusp
