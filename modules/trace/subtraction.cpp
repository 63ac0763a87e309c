// The subtraction, and the fit of its two coefficients.
//
// The variance is close to |B (O^-1 - Q)|^2, which is the mean of |B (w - Q O w)|^2 if O w is white
// noise. The fit minimises that for w = Q x, with x a pilot vector and Q the best known so far. So
// it needs no solve, and it is independent of the probes: given the configuration and the seed,
// samples are independent and unbiased.
#include "trace/subtraction.h"

#include <algorithm>
#include <cmath>

namespace opencusp {
namespace {

/// The second fit lowers the variance by about a tenth, and a third by under a hundredth.
constexpr int fits = 2;

/// With a smaller alpha, P is so far from O^-1 that it takes a few per cent off the variance at
/// best.
constexpr double least_useful_alpha = 1.0 / 3;

/// The mean of z^M. If that vanishes there is no P for it, and any other keeps the trace exact.
std::array<double, 6> constant_field(const Bosons& fields) {
    const std::array<double, 6> z = mean_z(fields);
    const double z_squared = mean_z_squared(fields);
    double length_squared = 0;
    for (const double component : z) length_squared += component * component;
    if (length_squared > 1e-8 * z_squared) return z;
    return {0, 0, 0, 0, 0, std::sqrt(z_squared)};
}

/// The alpha and beta, each in 0 .. 1, that make |target - alpha u - beta v| least.
std::array<double, 2> least_squares(const Spinor& target, const Spinor& u, const Spinor& v) {
    const double uu = norm_squared(u);
    const double vv = norm_squared(v);
    const double uv = dot(u, v).real();
    const double ut = dot(u, target).real();
    const double vt = dot(v, target).real();
    const auto share = [](double part, double whole) {
        return whole > 0 ? std::clamp(part / whole, 0.0, 1.0) : 0.0;
    };
    const double beta = share(uu * vt - uv * ut, uu * vv - uv * uv);
    return {share(ut - beta * uv, uu), beta};
}

void fit_coefficients(Tracer& tracer) {
    const Dirac& dirac = tracer.solver.dirac;
    auto& [w, u, v, spare] = tracer.work;
    Spinor pilot = make_spinor(*w.lattice);
    fill_gaussian({tracer.method.seed, Purpose::probe_entries, tracer.number, 0, 1}, pilot);

    for (int fit = 0; fit < fits; ++fit) {
        apply_subtraction(tracer, pilot, w, spare);
        apply_dirac(dirac, w, u);
        apply_free_inverse(tracer.P, u, u);  // P O w
        apply_dirac(dirac, u, v);
        apply_free_inverse(tracer.P, v, v);
        combine(1, u, -1, v);  // (P - P O P) O w
        for (Spinor* vector : {&w, &u, &v}) {
            apply_mass_term(dirac, *vector, spare);
            std::swap(*vector, spare);
        }
        const auto [alpha, beta] = least_squares(w, u, v);
        tracer.alpha = alpha;
        tracer.beta = beta;
    }
}

}  // namespace

void prepare_subtraction(Tracer& tracer, const Bosons& fields) {
    const Subtraction kind = tracer.method.subtract;
    tracer.P.z = constant_field(fields);
    tracer.alpha = 1;
    tracer.beta = kind == Subtraction::first_order ? 1 : 0;
    if (kind == Subtraction::fitted || kind == Subtraction::automatic) fit_coefficients(tracer);
    tracer.subtracts = kind != Subtraction::automatic || tracer.alpha >= least_useful_alpha;
    if (!tracer.subtracts) {
        tracer.alpha = tracer.beta = tracer.exact_part = 0;
        return;
    }

    const FreeTraces traces = free_traces(tracer.solver.dirac, tracer.P);
    tracer.exact_part = static_cast<double>(tracer.sampler.probes.n) - tracer.alpha * traces.BP -
                        tracer.beta * (traces.BP - traces.BPOP);
}

void apply_subtraction(const Tracer& tracer, const Spinor& in, Spinor& out, Spinor& work) {
    apply_free_inverse(tracer.P, in, out);
    if (tracer.beta == 0) {
        scale(tracer.alpha, out);
        return;
    }
    apply_dirac(tracer.solver.dirac, out, work);
    apply_free_inverse(tracer.P, work, work);
    combine(-tracer.beta, work, tracer.alpha + tracer.beta, out);
}

}  // namespace opencusp
