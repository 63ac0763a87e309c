// The vacuum and one loop, as sums over momenta.
#include <cmath>
#include <numbers>

#include "model/cusp_series.h"
#include "model/tree_level.h"
#include "opencusp/fft.h"

namespace opencusp {
namespace {

double square(double x) {
    return x * x;
}

template <class Term>
double momentum_sum(Extent size, Boundary boundary, const Term& term) {
    double total = 0;
    for (int k_t = 0; k_t < size[dir_t]; ++k_t) {
        double row = 0;
        for (int k_s = 0; k_s < size[dir_s]; ++k_s)
            row += term(momentum(size, boundary, dir_t, k_t), momentum(size, boundary, dir_s, k_s));
        total += row;
    }
    return total;
}

}  // namespace

double lattice_p_squared(double p_t, double p_s) {
    return 4 * (square(std::sin(p_t / 2)) + square(std::sin(p_s / 2)));
}

double vacuum_d(const Model& model, double p_t, double p_s) {
    const double wilson = square(square(std::sin(p_t / 2))) + square(square(std::sin(p_s / 2)));
    return square(std::sin(p_t)) + square(std::sin(p_s)) + 4 * square(model.r) * wilson +
           mass_squared(model, Excitation::fermions);
}

double vacuum_trace(Extent size, const Model& model) {
    const double sum = momentum_sum(size, Boundary::antiperiodic, [&](double p_t, double p_s) {
        return 1 / vacuum_d(model, p_t, p_s);
    });
    return spinor_width * volume_of(size) - 4 * square(model.m) * sum;
}

double vacuum_ln_det(Extent size, const Model& model) {
    return 8 * momentum_sum(size, Boundary::antiperiodic, [&](double p_t, double p_s) {
               return std::log(vacuum_d(model, p_t, p_s));
           });
}

double one_loop_cusp_anomaly(Extent size, const Model& model) {
    const double m2 = square(model.m);
    const double bosons = momentum_sum(size, Boundary::periodic, [&](double p_t, double p_s) {
        return m2 / tree_kernel(model, Excitation::x, p_t, p_s) +
               m2 / tree_kernel(model, Excitation::radial, p_t, p_s);
    });
    return cusp_anomaly(size, model, bosons, vacuum_trace(size, model));
}

double continuum_cusp_anomaly(double g) {
    using std::numbers::pi;
    return tree_cusp_anomaly(g) + string_one_loop - catalan / (4 * pi * pi * g);
}

double cusp_anomaly(Extent size, const Model& model, double mdSB_dm, double trace) {
    const double n = spinor_width * volume_of(size);
    return f_normalisation(model, size) * (mdSB_dm - (n - trace) / 2);
}

}  // namespace opencusp
