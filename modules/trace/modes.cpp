// The modes of x, and their controls.
//
// With H = dS/dx^*, any matrix A that does not depend on x gives the control
//
//     E(p) = Re x(p)^* (A H)(p) - A(p, p).
//
// The part of S_B that is of order g and holds x is x^+ K x, with
//
//     K = g (p_t^2 + m^2/4 + F_s^T W F_s),   F_s = b (S_s - 1) - m/4 (S_s + 1),
//
// and W = 1 / (z^2 z_s^2) on the links in s. For A = K^-1, the first term of E cancels |x(p)|^2 but
// for the fermions' force. Another cell, or an inexact inverse, only makes that cancellation worse.
#include <algorithm>
#include <cmath>
#include <numbers>

#include "fields/sums.h"
#include "trace/control_values.h"

namespace opencusp {
namespace {

/// K is real, so the four complex numbers of a site hold H and six real sources. Each of these is 1
/// on one time slice, and gives A(p, p) up to terms that cancel in the mean over its position.
constexpr int scalars = q_width, walls = scalars - 2;

/// More steps than this would be spent on a few extreme links.
constexpr double most_steps = 40;

double* reals(Field<Complex>& field, int t, int s) {
    return reinterpret_cast<double*>(field.site(t, s));
}

/// W on the link to the right of each site, and on that to its left.
Field<double> link_weights(const Bosons& fields) {
    const Halo<double> halo = fetch_halo(fields);
    Field<double> W(*fields.lattice, 2);
    for_each_site(*fields.lattice, [&](int t, int s) {
        const auto z2 = [&](int step) {
            return z_squared(site_or_halo(fields, halo, t, s + step));
        };
        W.site(t, s)[0] = 1 / (z2(0) * z2(1));
        W.site(t, s)[1] = 1 / (z2(0) * z2(-1));
    });
    return W;
}

/// A source, where A is g K^-1 to a relative error of 0.1 / g. It comes from Chebyshev's iteration
/// with the inverse K0 for a constant W: unlike that of CG, its polynomial depends on z alone.
Field<Complex> apply_scalar_inverse(const Filters& filters, const Bosons& fields,
                                    const Field<Complex>& source) {
    const Lattice& lattice = *fields.lattice;
    const Field<double> W = link_weights(fields);
    const auto [least, most] = std::ranges::minmax(W.data);
    const double low = global_min(lattice.comm, least), high = global_max(lattice.comm, most);

    // K0^-1 K lies between 1 / spread and spread.
    const double W0 = std::sqrt(low * high), spread = std::sqrt(high / low);
    const double centre = (spread + 1 / spread) / 2, radius = centre - 1 / spread;
    const double rate = (spread - 1) / (spread + 1);
    const double needed = std::log(0.05 / filters.model.g) / std::log(rate);
    const int steps = static_cast<int>(needed >= 1 ? std::min(std::ceil(needed), most_steps) : 1);
    MomentumFactor K0_inverse = filters.in_t;
    for (std::size_t p = 0; p < K0_inverse.values.size(); ++p)
        K0_inverse.values[p] = 1 / (filters.in_t.values[p] + W0 * filters.in_s.values[p]);

    const double m = filters.model.m, b = std::sqrt(1 + m * m / 16);
    const double ahead = b - m / 4, here = b + m / 4;
    Field<Complex> y(lattice, source.width), change = y, next = source;
    Halo<Complex> halo;
    double weight = 1 / centre, memory = 0;
    for (int step = 1;; ++step) {
        apply_factor(filters.fft, K0_inverse, next, next);
        for_each_site(lattice, [&](int t, int s) {
            double *const to = reals(y, t, s), *const by = reals(change, t, s);
            const double* const goal = reals(next, t, s);
#pragma omp simd
            for (int k = 0; k < scalars; ++k) {
                by[k] = memory * by[k] + weight * (goal[k] - to[k]);
                to[k] += by[k];
            }
        });
        if (step == steps) return y;
        const double pull = radius * radius * weight / (step == 1 ? 2 : 4);
        weight = 1 / (centre - pull);
        memory = pull * weight;

        start_halo(y, halo);
        finish_halo(halo);
        for_each_site(lattice, [&](int t, int s) {  // next = source - (K - K0) y
            const auto at = [&](int ds) {
                return reinterpret_cast<const double*>(site_or_halo(y, halo, t, s + ds));
            };
            const double *const left = at(-1), *const own = at(0), *const right = at(1);
            const auto* const from = reinterpret_cast<const double*>(source.site(t, s));
            const double outward = here * (W.site(t, s)[0] - W0);
            const double inward = ahead * (W.site(t, s)[1] - W0);
            double* const to = reals(next, t, s);
#pragma omp simd
            for (int k = 0; k < scalars; ++k)
                to[k] = from[k] + outward * (ahead * right[k] - here * own[k]) -
                        inward * (ahead * own[k] - here * left[k]);
        });
    }
}

}  // namespace

std::vector<ModeOfX> modes_of_x(const Filters& filters, const Bosons& fields,
                                const Bosons& gradient, int number) {
    const Lattice& lattice = *fields.lattice;
    const int Nt = lattice.size[dir_t];
    const auto wall = [&](int j) { return (number % Nt + j * Nt / walls) % Nt; };
    Field<Complex> source(lattice, scalars / 2);
    for_each_site(lattice, [&](int t, int s) {
        double* const to = reals(source, t, s);
        for (int j = 0; j < walls; ++j) to[j] = lattice.origin[dir_t] + t == wall(j) ? 1 : 0;
        for (int k = 0; k < 2; ++k) to[walls + k] = gradient.site(t, s)[field_x + k] / 2;
    });
    Field<Complex> image = apply_scalar_inverse(filters, fields, source);

    enum { at_AH = walls, at_H = at_AH + 2, at_x = at_H + 2, count = at_x + 2 };
    const std::vector<double> slices = sums_over_slices(lattice, [&](int t, int s) {
        std::array<double, count> terms{};
        std::copy_n(reals(image, t, s), scalars, terms.begin());
        std::copy_n(reals(source, t, s) + walls, 2, &terms[at_H]);
        std::copy_n(fields.site(t, s) + field_x, 2, &terms[at_x]);
        return terms;
    });
    std::vector<double> propagator(Nt);  // by the distance from the walls
    std::vector<Complex> phases(Nt);
    for (int t = 0; t < Nt; ++t) {
        for (int j = 0; j < walls; ++j)
            propagator[t] += slices[(wall(j) + t) % Nt * count + j] * Nt / walls;
        phases[t] = std::polar(1.0, -2 * std::numbers::pi * t / Nt);
    }

    const auto V = static_cast<double>(lattice.volume);
    std::vector<ModeOfX> modes(Nt);
    for (std::int64_t k = 0; k < Nt; ++k) {
        Complex x = 0, H = 0, AH = 0;
        double diagonal = 0;
        for (std::int64_t t = 0; t < Nt; ++t) {
            const Complex phase = phases[k * t % Nt];
            const double* const slice = &slices[t * count];
            x += phase * Complex(slice[at_x], slice[at_x + 1]);
            H += phase * Complex(slice[at_H], slice[at_H + 1]);
            AH += phase * Complex(slice[at_AH], slice[at_AH + 1]);
            diagonal += phase.real() * propagator[t];
        }
        modes[k] = {norm(x) / V, (conj(x) * H).real() / V - 1,
                    ((conj(x) * AH).real() - diagonal) / (filters.model.g * V)};
    }
    return modes;
}

}  // namespace opencusp
