// The subtraction, and the fit of its coefficients.
//
// The variance is close to |B (O^-1 - Q)|^2, which is the mean of |B (w - Q O w)|^2 if O w is white
// noise. The fit minimises that for w = Q x, with x a pilot vector and Q the best known so far. So
// it needs no solve, and it is independent of the probes: given the configuration and the seed,
// samples are independent and unbiased.
#include "trace/subtraction.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace opencusp {
namespace {

/// The second fit lowers the variance by about a tenth, and a third by under a hundredth.
constexpr int fits = 2;

/// With a smaller alpha, P is so far from O^-1 that it takes a few per cent off the variance at
/// best.
constexpr double least_useful_alpha = 1.0 / 3;

/// In solves: what any subtraction costs before the first probe, what the second order adds to
/// that, and what it adds to each probe.
constexpr double first_setup = 3, second_setup = 3, second_share = 0.06;

/// Below this `roughness`, a fit does not repay its cost on a few probes.
constexpr double smooth_limit = 0.125;

/// The share of z^2 that lies in the fluctuations about the mean of z^M.
double roughness(const Bosons& fields) {
    const std::array<double, 6> z = mean_z(fields);
    return 1 - std::inner_product(z.begin(), z.end(), z.begin(), 0.0) / mean_z_squared(fields);
}

/// out = -P W in, which takes a term of the series for O^-1 to the next.
void next_order(const Tracer& tracer, const Spinor& in, Spinor& out) {
    apply_dirac(tracer.solver.dirac, in, out);
    apply_free_inverse(tracer.P, out, out);
    combine(1, in, -1, out);
}

void multiply_by_B(const Dirac& dirac, Spinor& vector, Spinor& spare) {
    apply_mass_term(dirac, vector, spare);
    std::swap(vector, spare);
}

void set_constant_dirac(Tracer& tracer) {
    Bosons fields = make_bosons(*tracer.P.fft.lattice);
    for_each_site(*fields.lattice, [&](int t, int s) {
        std::ranges::copy(tracer.P.z, fields.site(t, s) + field_z);
    });
    tracer.constant_dirac = make_dirac(tracer.P.model, fields);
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

/// Adds the third term, and refits all three coefficients, if that makes the error fall faster. The
/// target is overwritten.
void try_second_order(Tracer& tracer, Spinor& target, const std::array<const Spinor*, 3>& terms) {
    std::array<double, 3> c{tracer.alpha, tracer.beta, 0}, pull{};
    std::array<std::array<double, 3>, 3> overlap{};
    for (int j = 0; j < 2; ++j) combine(-c[j], *terms[j], 1, target);
    for (int j = 0; j < 3; ++j) {
        pull[j] = dot(*terms[j], target).real();
        for (int k = 0; k <= j; ++k)
            overlap[j][k] = overlap[k][j] = dot(*terms[j], *terms[k]).real();
    }
    const double before = norm_squared(target);
    double after = before;
    for (int step = 0; step < 300; ++step) {  // one coefficient at a time, each within 0 .. 1
        const int j = step % 3;
        if (!(overlap[j][j] > 0)) return;
        const double change = std::clamp(c[j] + pull[j] / overlap[j][j], 0.0, 1.0) - c[j];
        c[j] += change;
        after -= change * (2 * pull[j] - change * overlap[j][j]);
        for (int k = 0; k < 3; ++k) pull[k] -= change * overlap[k][j];
    }
    const auto probes = static_cast<double>(tracer.method.rule.count);
    const double cost = 1 + (second_setup + second_share * probes) / (first_setup + probes);
    if (!(cost * after < before)) return;
    tracer.alpha = c[0];
    tracer.beta = c[1];
    tracer.gamma = c[2];
}

void fit_coefficients(Tracer& tracer, bool with_second_order) {
    const Dirac& dirac = tracer.solver.dirac;
    auto& [w, u, v, spare] = tracer.work;
    Spinor pilot = make_spinor(*w.lattice), next = pilot, y = pilot;
    fill_gaussian({tracer.method.seed, Purpose::probe_entries, tracer.number, 0, 1}, pilot);
    apply_free_inverse(tracer.P, pilot, pilot);
    next_order(tracer, pilot, next);

    for (int fit = 1; fit <= fits; ++fit) {
        combine(tracer.beta, next, tracer.alpha, w = pilot);
        apply_dirac(dirac, w, u);
        apply_free_inverse(tracer.P, u, u);
        next_order(tracer, u, v);
        if (fit == fits && with_second_order) next_order(tracer, v, y);
        for (Spinor* vector : {&w, &u, &v}) multiply_by_B(dirac, *vector, spare);
        const auto [alpha, beta] = least_squares(w, u, v);
        tracer.alpha = alpha;
        tracer.beta = beta;
    }
    if (!with_second_order || tracer.alpha < least_useful_alpha) return;
    set_constant_dirac(tracer);
    multiply_by_B(tracer.constant_dirac, y, spare);
    try_second_order(tracer, w, {&u, &v, &y});
}

}  // namespace

std::array<double, 6> constant_field(const Bosons& fields) {
    if (roughness(fields) < 1 - 1e-8) return mean_z(fields);
    return {0, 0, 0, 0, 0, std::sqrt(mean_z_squared(fields))};
}

void choose_subtraction(Tracer& tracer, const Bosons& fields) {
    Subtraction kind = tracer.method.subtract;
    if (kind == Subtraction::none) return;
    if (kind == Subtraction::quick)
        kind =
            roughness(fields) < smooth_limit ? Subtraction::second_order : Subtraction::automatic;
    const bool is_automatic = kind == Subtraction::automatic;
    tracer.alpha = 1;
    tracer.gamma = kind == Subtraction::second_order ? 1 : 0;
    tracer.beta = kind == Subtraction::first_order ? 1 : tracer.gamma;
    if (kind == Subtraction::second_order) set_constant_dirac(tracer);
    if (kind == Subtraction::fitted || is_automatic)
        fit_coefficients(tracer, is_automatic && tracer.method.may_choose_second_order);
    tracer.subtracts = !is_automatic || tracer.alpha >= least_useful_alpha;
    if (!tracer.subtracts) tracer.alpha = tracer.beta = 0;
}

std::vector<Spinor> series_terms(const Tracer& tracer, const Spinor& x, int count) {
    std::vector<Spinor> terms;
    for (int k = 0; k < count; ++k) {
        terms.push_back(make_spinor(*x.lattice));
        if (k == 0)
            apply_free_inverse(tracer.P, x, terms[0]);
        else
            next_order(tracer, terms[k - 1], terms[k]);
    }
    return terms;
}

}  // namespace opencusp
