// The constant-field inverse, carried to the local direction and length of z^M.
//
// Let n0 be the unit vector along the mean of z^M, n the one along z^M at a site, and h the one
// halfway between them. With their rho matrices R0, R and H, the unitary Omega = R0^+ H has
// Omega^T R0 Omega = R. So where z^M varies slowly, O^-1 is near
//
//   Omega^-1 P Omega^-T = H^+ (R0 P R0) H^+ = -H^* P' H^*,
//
// and P' is P for the z^M whose rho matrix is the conjugate. The terms of O go as 1, 1/z and 1/z^2,
// so a factor sqrt(z) on each side evens them out. Blocks that sit between the sites get frames of
// their own. These give z^(1/4) to theta and z^(3/4) to eta, which takes about 5% fewer iterations.
#include <algorithm>
#include <cmath>

#include "dirac/kernel.h"
#include "dirac/lanes.h"
#include "discretisations/discretisation.h"
#include "fft/halves.h"
#include "fields/padded.h"
#include "fields/q_vector.h"
#include "fields/sums.h"
#include "opencusp/dirac.h"

namespace opencusp {
namespace {

QVector unit_z(const QVector& q) {
    const QVector z = z_part(q);
    return 1 / std::sqrt(dot(z, z)) * z;
}

/// Each site's q, mixed with its neighbours'. A frame that followed the short waves would add as
/// much noise through its derivatives as it takes away.
PaddedField smoothed_q(const Bosons& fields) {
    const Lattice& lattice = *fields.lattice;
    PaddedField q = make_padded(lattice, q_width);
    for_each_site(lattice,
                  [&](int t, int s) { add_to_q(load_q(fields.site(t, s)), q.site(t, s)); });
    for (int step = 0; step < 2; ++step) {
        fill_frame(q);
        const PaddedField old = q;
        for_each_site(lattice, [&](int t, int s) {
            add_to_q(0.25 * (load_q(old.site(t - 1, s)) + load_q(old.site(t + 1, s)) +
                             load_q(old.site(t, s - 1)) + load_q(old.site(t, s + 1))),
                     q.site(t, s));
        });
    }
    return q;
}

double geometric_mean_of_z(const Bosons& fields) {
    const Lattice& lattice = *fields.lattice;
    const auto sum = sum_over_sites(lattice, [&](int t, int s) {
        return std::array{std::log(z_squared(fields.site(t, s))) / 2};
    });
    return std::exp(sum[0] / static_cast<double>(lattice.volume));
}

/// A frame is six numbers. Those of four blocks lie as [M / 2][block][M % 2].
constexpr int four_frames = 24;

/// to = sign H^* from, for the row t.
template <int sign, class Real>
[[gnu::flatten]] void turn(const Field<Real>& frame, int t, const std::complex<Real>* from,
                           std::complex<Real>* to) {
    const auto with = [&](const auto& product) {
        const Real* const h = frame.site(t, 0);
        const std::int64_t sites = frame.lattice->local[dir_s];
        for (std::int64_t n = 0; n < sites; ++n)
            for_each_register<Real, true>([&]<class L>(L lanes) {
                L::store(to + n * spinor_width,
                         Real(sign) * product(lanes, h, n, L::load(from + n * spinor_width)));
            });
    };
    if (frame.width != four_frames)
        return with([]<class L>(L, const Real* h, std::int64_t n, const auto& v) {
            return L::add_W(h + 6 * n, v);
        });
    with([]<class L>(L, const Real* h, std::int64_t n, const auto& v) {
        typename L::V w[6];
        OPENCUSP_UNROLLED
        for (int M = 0; M < 6; M += 2) {
            w[M] = L::template spread<0>(h + four_frames * n + 4 * M);
            w[M + 1] = L::template spread<1>(h + four_frames * n + 4 * M);
        }
        return L::add_W(w, v);
    });
}

/// The smoothed direction of z^M, in the place of z^M in a q, and then (z / z0)^(1/16).
PaddedField direction_and_size(const Bosons& fields, double z0) {
    const PaddedField smooth = smoothed_q(fields);
    PaddedField local = make_padded(*fields.lattice, q_width + 1);
    for_each_site(*fields.lattice, [&](int t, int s) {
        add_to_q(unit_z(load_q(smooth.site(t, s))), local.site(t, s));
        local.site(t, s)[q_width] = std::pow(z_squared(fields.site(t, s)) / (z0 * z0), 1.0 / 32);
    });
    fill_frame(local);
    return local;
}

}  // namespace

template <class Real>
void align_local_inverse(LocalInverseOf<Real>& inverse, const Bosons& fields) {
    std::array<double, q_width> mean{};
    std::ranges::copy(mean_z(fields), &mean[field_z]);
    const QVector n0 = unit_z(load_q(mean.data()));
    const double z0 = geometric_mean_of_z(fields);
    for (const RhoEntry& e : rho_entries)
        inverse.core.z[e.M] = (e.real != 0 ? z0 : -z0) * n0[field_z + e.M];

    const Discretisation& discretisation = discretisation_of(inverse.core.model);
    const int blocks = discretisation.half_step_t || discretisation.half_step_s ? 4 : 1;
    const PaddedField local = direction_and_size(fields, z0);
    inverse.frame = Field<Real>(*fields.lattice, 6 * blocks);
    for_each_site(*fields.lattice, [&](int t, int s) {
        for (int block = 0; block < blocks; ++block) {
            const int t1 = t + discretisation.half_step_t * (block % 2);
            const int s1 = s + discretisation.half_step_s * (block / 2);
            const double *a = local.site(t, s), *b = local.site(t1, s), *c = local.site(t, s1),
                         *d = local.site(t1, s1);
            const QVector n = unit_z(load_q(a) + load_q(b) + load_q(c) + load_q(d));
            const double root = a[q_width] * b[q_width] * c[q_width] * d[q_width];  // the fourth
            const double length = blocks == 1 ? root * root : block < 2 ? root : root * root * root;
            const QVector h = length * unit_z(n + n0);
            Real* const frame = inverse.frame.site(t, s) + 2 * block;
            OPENCUSP_UNROLLED
            for (int M = 0; M < 6; ++M) frame[M / 2 * 2 * blocks + M % 2] = h[field_z + M];
        }
    });
}

template <class Real>
void apply_local_inverse(const LocalInverseOf<Real>& inverse, const SpinorOf<Real>& in,
                         SpinorOf<Real>& out) {
    const auto frame = std::cref(inverse.frame);
    apply_between_row_maps(inverse.core.fft, in, out, std::bind_front(turn<1, Real>, frame),
                           free_inverse_action(inverse.core),
                           std::bind_front(turn<-1, Real>, frame));
}

template void align_local_inverse(LocalInverseOf<float>&, const Bosons&);
template void align_local_inverse(LocalInverseOf<double>&, const Bosons&);
template void apply_local_inverse(const LocalInverseOf<float>&, const SpinorOf<float>&,
                                  SpinorOf<float>&);
template void apply_local_inverse(const LocalInverseOf<double>&, const Spinor&, Spinor&);

}  // namespace opencusp
