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
//                         C_2   (Kz w) Gamma q
#include "trace/control_values.h"

#include <cmath>
#include <numeric>

#include "fft/factors.h"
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

}  // namespace

std::vector<std::string> control_names() {
    return {"C_x", "C_0", "C_1", "C_2", "C_xx", "C_wx", "C_wz"};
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
    return {model,
            fft,
            tabulate(fft, Kx),
            tabulate(fft, squared(Kx)),
            tabulate(fft, Kz),
            tabulate(fft, squared(Kz)),
            tabulate(fft, std::bind_front(dilation_rate, model)),
            tabulate(fft, [&](double p_t, double) { return link(p_t); }),
            tabulate(fft, [&](double, double p_s) { return link(p_s); })};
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
        const double* const flow = Gamma_q.field.site(t, s);
        const double h = inner(flow, G, field_x, q_width) - q_width * Gamma_q.mean;
        const double growth = inner(flow, q, field_z, q_width) / z_squared(q);  // of ln z
        const double w = *w1.field.site(t, s);
        return std::array{of_x(Kx_q),
                          h,
                          w * h - w1.mean * growth,
                          *w2.field.site(t, s) * h - w2.mean * growth,
                          of_x(Kxx_q),
                          w * of_x(Kx_q),
                          w * (inner(q, G, field_z, q_width) - 6) - w1.mean};
    });
    return {sums.begin(), sums.end()};
}

}  // namespace opencusp
