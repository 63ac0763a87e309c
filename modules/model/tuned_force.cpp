// The gradient of the bosonic action of discretisations/improved.cpp, by hand. Without that
// discretisation's couplings it is the gradient of `classical_bosons`.
#include <cmath>
#include <numbers>

#include "fields/q_vector.h"
#include "model/tuned.h"

namespace opencusp {
namespace {

/// A link from q to q_next carries ahead q_next - here q. Its square has a weight for each field.
struct TunedLink {
    double ahead, here;
    QVector weight;
};

/// The sign is 1 in t and -1 in s.
TunedLink tuned_link(const Model& model, int sign, double c_x, double c_z) {
    const double b = std::sqrt(1 + model.m * model.m / 16), tilt = sign * model.m / 4;
    std::array<double, q_width> weight;
    for (int a = 0; a < q_width; ++a) weight[a] = 1 + sign * (a < field_z ? c_x : c_z) / model.g;
    return {b + tilt, b - tilt, load_q(weight.data())};
}

QVector on_link(const TunedLink& link, const double* q, const double* next) {
    return link.ahead * load_q(next) - link.here * load_q(q);
}

double z_squared_of(const double* site) {
    const QVector z = z_part(load_q(site));
    return dot(z, z);
}

std::array<double, 4> four_or_zeros(const Model& model, const char* name) {
    std::vector<double> values;
    if (find_coupling(cell_of(model).couplings, name)) values = coupling_values(model, name);
    values.resize(4);
    return {values[0], values[1], values[2], values[3]};
}

}  // namespace

void add_tuned_force(const Model& model, const Bosons& fields, double weight, Bosons& gradient) {
    using std::numbers::pi;
    const std::array c = four_or_zeros(model, "counterterms"),
                     v = four_or_zeros(model, "potential");
    const double g = model.g, c_r = c[2], c_m_m2 = c[3] * model.m * model.m / 4;
    const bool has_radial_terms = c_r != 0 || c_m_m2 != 0 || v != std::array<double, 4>{};
    const TunedLink in_t = tuned_link(model, 1, c[0], c[1]),
                    in_s = tuned_link(model, -1, c[0], c[1]);

    // The derivative by z^2 of the terms that see only the length of z^M.
    const auto radial_slope = [&](double z2, double z2_earlier, double z2_later, double z2_left,
                                  double z2_right) {
        const double z = std::sqrt(z2), y = 1 / z, h = 4 / pi * std::atan(z2) - 1;
        const double in_time = 2 * z - std::sqrt(z2_earlier) - std::sqrt(z2_later);
        const double in_space = 2 * y - 1 / std::sqrt(z2_left) - 1 / std::sqrt(z2_right);
        const double by_h = v[0] + h * (2 * v[1] + h * (3 * v[2] + h * 4 * v[3]));
        return c_r * y * (in_time + y * y * in_space) + c_m_m2 * (1 - y * y * y * y) +
               4 / pi * by_h / (g * (1 + z2 * z2));
    };

    const Halo<double> halo = fetch_halo(fields);
    const double factor = 2 * g * weight;
    for_each_site(
        *fields.lattice, [&](int t, int s) __attribute__((flatten)) {
            const double* const q = fields.site(t, s);
            const double* const earlier = site_or_halo(fields, halo, t - 1, s);
            const double* const later = site_or_halo(fields, halo, t + 1, s);
            const double* const left = site_or_halo(fields, halo, t, s - 1);
            const double* const right = site_or_halo(fields, halo, t, s + 1);
            const QVector u_in = on_link(in_t, earlier, q), u_out = on_link(in_t, q, later);
            const QVector v_in = on_link(in_s, left, q), v_out = on_link(in_s, q, right);
            const double z2 = z_squared_of(q);
            const double z2_left = z_squared_of(left), z2_right = z_squared_of(right);
            const QVector w_in = 1 / (z2 * z2_left) * (in_s.weight * v_in);
            const QVector w_out = 1 / (z2 * z2_right) * (in_s.weight * v_out);
            double radial = (dot(w_in, v_in) + dot(w_out, v_out)) / z2;
            if (has_radial_terms)
                radial -= radial_slope(z2, z_squared_of(earlier), z_squared_of(later), z2_left,
                                       z2_right) /
                          g;

            double* const sum = gradient.site(t, s);
            add_to_q(factor * (in_t.weight * (in_t.ahead * u_in - in_t.here * u_out) +
                               in_s.ahead * w_in - in_s.here * w_out - radial * z_part(load_q(q))),
                     sum);
            sum[field_phi] += factor * q[field_phi];
#pragma omp simd
            for (int a = field_phi_I; a < boson_width; ++a) sum[a] += factor * q[a];
        });
}

}  // namespace opencusp
