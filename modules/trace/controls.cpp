// The vector fields of the controls. Their kernels are diagonal in the bosons' momenta,
//
//     Kx    = (m^2/2) / (p^2 + m^2/2)
//     Kz    = m^2 / (p^2 + m^2)
//     Gamma = 2 (p_s^2 + m^2/4) / (p^2 + m^2/2)
//
// and [K] is the mean of K over all p. With q = (x, z^M) and w = Kz ln z, the fields F are
//
//     C_x   Kx x          C_0   Gamma q                 C_wx   w Kx x
//     C_xx  Kx^2 x        C_1   w Gamma q               C_wz   w z^M
//     C_kz  w Kx z^M      C_2   (Kz w) Gamma q
//
// C_x and C_1 cancel the fluctuation of f that is quadratic in the fields. C_sx and C_uz, which are
// defined below, cancel most of what is then left at the cubic order.
#include "trace/control_values.h"

#include <cmath>
#include <numeric>

#include "fft/factors.h"
#include "fields/padded.h"
#include "fields/sums.h"
#include "model/tree_level.h"

namespace opencusp {
namespace {

/// A real field under a kernel, and the kernel's mean.
struct Smeared {
    Field<double> field;
    double mean = 0;
};

/// The kernels are real and even, so they take two real fields as one complex field.
Smeared smear(const Fft& fft, const Field<double>& field, const MomentumFactor& factor) {
    const Lattice& lattice = *field.lattice;
    const int count = std::min(field.width, q_width);
    Field<Complex> pairs(lattice, fft.width);
    for_each_site(lattice, [&](int t, int s) {
        std::copy_n(field.site(t, s), count, reinterpret_cast<double*>(pairs.site(t, s)));
    });
    apply_factor(fft, factor, pairs, pairs);
    Smeared smeared{{lattice, count}, sum_over_momenta(fft, factor) / lattice.volume};
    for_each_site(lattice, [&](int t, int s) {
        std::copy_n(reinterpret_cast<const double*>(pairs.site(t, s)), count,
                    smeared.field.site(t, s));
    });
    return smeared;
}

auto squared(const auto& kernel) {
    return [=](double p_t, double p_s) { return std::pow(kernel(p_t, p_s), 2); };
}

double inner(const double* a, const double* b, int first, int end) {
    return std::inner_product(a + first, a + end, b + first, 0.0);
}

/// The action of x is g x K x, where K has the weight 1 / (z z_s)^2 on the link terms D x in s. So
/// F = K^-1 (m dK/dm) x / 2 would cancel its m dS_B/dm, and a like F what C_1 does to it. C_sx has
/// the terms of both that are linear in ln z, less the w Gamma x of C_1.
double control_of_links(const Filters& filters, const Bosons& fields, const Bosons& gradient,
                        const Smeared& Kx_q, const Smeared& Gamma_q, const Smeared& w) {
    const Lattice& lattice = *fields.lattice;
    const Smeared Kx_G = smear(filters.fft, gradient, filters.Kx);
    enum { at_x = 0, at_Kx_x = 2, at_Kx_G = 4, at_ln_z = 6, at_w, width };
    PaddedField local = make_padded(lattice, width);
    for_each_site(lattice, [&](int t, int s) {
        double* const to = local.site(t, s);
        std::copy_n(fields.site(t, s) + field_x, 2, to + at_x);
        std::copy_n(Kx_q.field.site(t, s) + field_x, 2, to + at_Kx_x);
        std::copy_n(Kx_G.field.site(t, s) + field_x, 2, to + at_Kx_G);
        to[at_ln_z] = std::log(z_squared(fields.site(t, s))) / 2;
        to[at_w] = *w.field.site(t, s);
    });
    fill_frame(local);

    const double m = filters.model.m, b = std::sqrt(1 + m * m / 16);
    return sum_over_sites(lattice, [&](int t, int s) {
        const double *const here = local.site(t, s), *const next = local.site(t, s + 1);
        const auto mean = [&](int k) { return (next[k] + here[k]) / 2; };
        const auto D = [&](int k) { return b * (next[k] - here[k]) - m / 2 * mean(k); };
        const auto m_dD_dm = [&](int k) {
            return (b - 1 / b) * (next[k] - here[k]) - m / 2 * mean(k);
        };
        double of_ln_z = 0, of_w = 0;
        for (int k = 0; k < 2; ++k) {
            const int G = at_Kx_G + k, x = at_x + k;
            of_ln_z += D(G) * (m_dD_dm(x) - 2 * D(at_Kx_x + k)) + m_dD_dm(G) * D(x);
            of_w += D(G) * D(x);
        }
        return std::array{
            4 / (m * m) * (mean(at_w) * of_w - mean(at_ln_z) * of_ln_z) +
            4 * (Kx_q.mean - filters.mean_of_Kx_Gamma) * here[at_ln_z] -
            here[at_w] * inner(Gamma_q.field.site(t, s), gradient.site(t, s), field_x, field_z)};
    })[0];
}

/// With u = z^M / z, C_1 leaves w J, where J = (Gamma u) (p^2 u) - 2 (the difference of u in s)^2.
/// C_uz has F = (Kz^2 J) z^M / m^2. J does not change with z, which keeps the divergence simple.
double control_of_angles(const Filters& filters, const Bosons& fields, const Bosons& gradient) {
    const Lattice& lattice = *fields.lattice;
    Field<double> unit(lattice, 6), push(lattice, 1);
    for_each_site(lattice, [&](int t, int s) {
        const double* const q = fields.site(t, s);
        const double z = std::sqrt(z_squared(q));
        for (int M = 0; M < 6; ++M) unit.site(t, s)[M] = q[field_z + M] / z;
        *push.site(t, s) = inner(q, gradient.site(t, s), field_z, q_width) - 6;
    });
    const Smeared Gamma_u = smear(filters.fft, unit, filters.Gamma);
    const Smeared Kzz_push = smear(filters.fft, push, filters.Kz_squared);
    const PaddedField u = padded(unit);
    return sum_over_sites(lattice, [&](int t, int s) {
        double J = 0;
        for (int M = 0; M < 6; ++M) {
            const auto step = [&](int dt, int ds) {
                return u.site(t, s)[M] - u.site(t + dt, s + ds)[M];
            };
            const double left = step(0, -1), right = step(0, 1);
            J += Gamma_u.field.site(t, s)[M] * (step(-1, 0) + step(1, 0) + left + right) -
                 left * left - right * right;
        }
        return std::array{J * *Kzz_push.field.site(t, s) / std::pow(filters.model.m, 2)};
    })[0];
}

}  // namespace

std::vector<std::string> control_names() {
    return {"C_x", "C_0", "C_1", "C_2", "C_xx", "C_wx", "C_wz", "C_sx", "C_kz", "C_uz"};
}

Filters make_filters(const Lattice& lattice, const Model& model) {
    const auto low_modes = [&](Excitation of) {
        return [&model, of](double p_t, double p_s) {
            return mass_squared(model, of) / tree_kernel(model, of, p_t, p_s);
        };
    };
    const auto Kx = low_modes(Excitation::x), Kz = low_modes(Excitation::radial);
    const auto link = [&](double p) { return tree_kernel(model, Excitation::fermions, p, 0); };
    const Fft fft = make_fft(lattice, q_width / 2, Boundary::periodic);
    const auto Gamma = std::bind_front(dilation_rate, model);
    const auto Kx_Gamma = [&](double p_t, double p_s) { return Kx(p_t, p_s) * Gamma(p_t, p_s); };
    return {model,
            fft,
            tabulate(fft, Kx),
            tabulate(fft, squared(Kx)),
            tabulate(fft, Kz),
            tabulate(fft, squared(Kz)),
            tabulate(fft, Gamma),
            tabulate(fft, [&](double p_t, double) { return link(p_t); }),
            tabulate(fft, [&](double, double p_s) { return link(p_s); }),
            sum_over_momenta(fft, tabulate(fft, Kx_Gamma)) / lattice.volume};
}

std::vector<double> controls(const Filters& filters, const Bosons& fields, const Bosons& gradient) {
    const Lattice& lattice = *fields.lattice;
    Field<double> ln_z(lattice, 1);
    for_each_site(lattice, [&](int t, int s) {
        *ln_z.site(t, s) = std::log(z_squared(fields.site(t, s))) / 2;
    });

    const Fft& fft = filters.fft;
    const Smeared Kx_q = smear(fft, fields, filters.Kx),
                  Gamma_q = smear(fft, fields, filters.Gamma);
    const Smeared Kxx_q = smear(fft, fields, filters.Kx_squared);
    const Smeared w1 = smear(fft, ln_z, filters.Kz), w2 = smear(fft, ln_z, filters.Kz_squared);

    const auto sums = sum_over_sites(lattice, [&](int t, int s) {
        const double *const q = fields.site(t, s), *const G = gradient.site(t, s);
        const auto of_x = [&](const Smeared& K) {
            return inner(K.field.site(t, s), G, field_x, field_z) - 2 * K.mean;
        };
        const double *const flow = Gamma_q.field.site(t, s), *const low = Kx_q.field.site(t, s);
        const double h = inner(flow, G, field_x, q_width) - q_width * Gamma_q.mean;
        const double growth = inner(flow, q, field_z, q_width) / z_squared(q);  // of ln z
        const double w = *w1.field.site(t, s);
        return std::array{of_x(Kx_q),
                          h,
                          w * h - w1.mean * growth,
                          *w2.field.site(t, s) * h - w2.mean * growth,
                          of_x(Kxx_q),
                          w * of_x(Kx_q),
                          w * (inner(q, G, field_z, q_width) - 6) - w1.mean,
                          w * (inner(low, G, field_z, q_width) - 6 * Kx_q.mean) -
                              w1.mean * inner(low, q, field_z, q_width) / z_squared(q)};
    });
    std::vector<double> all(sums.begin(), sums.end());
    all.insert(all.end() - 1, control_of_links(filters, fields, gradient, Kx_q, Gamma_q, w1));
    all.push_back(control_of_angles(filters, fields, gradient));
    return all;
}

}  // namespace opencusp
