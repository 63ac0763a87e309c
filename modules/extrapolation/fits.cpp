#include "extrapolation/fits.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "discretisations/discretisation.h"

namespace opencusp {
namespace {

/// A fit is bad if a right form would do worse less often than this.
constexpr double least_Q = 0.01;

/// Beyond this a m, the higher artefacts that the form leaves out are not small.
constexpr double coarsest_spacing = 1;

std::optional<LinearFit> fit_couplings(const Spacing& spacing, int order, double g_min) {
    std::vector<Datum> data;
    for (const CuspValue& value : spacing.values)
        if (const double g = value.run.model.g; g >= g_min)
            data.push_back({coupling_terms(g, order), value.f - tree_cusp_anomaly(g), value.error});
    return fit_linear(data);
}

double beyond_two_loops(const Spacing& spacing, const CuspValue& value) {
    return value.f - two_loop_cusp_anomaly(spacing.loops, value.run.model.g);
}

std::optional<LinearFit> fit_rest(const Spacing& spacing) {
    if (spacing.values.size() < 3 || std::isnan(spacing.loops.f2)) return {};
    return fit_linear(list_of(spacing.values, [&](const CuspValue& value) {
        return Datum{rest_terms(value.run.model.g), beyond_two_loops(spacing, value), value.error};
    }));
}

std::optional<LinearFit> fit_limit(const std::vector<const Spacing*>& spacings, int order,
                                   double g_min) {
    std::vector<Datum> data;
    for (const Spacing* spacing : spacings)
        if (const auto fit = fit_couplings(*spacing, order, g_min))
            data.push_back({spacing_terms(spacing->size[dir_s]), fit->parameters[0],
                            parameter_error(*fit, 0)});
    return fit_linear(data);
}

/// The artefacts are a series in u = m^2 + (pi / L)^2, the squares of the mass and of the lowest
/// momentum, and the fit has its first order, u (alpha + beta ln u). A lattice momentum 2 sin(p/2)
/// is a series in p^2 / 4. So u^2 and u^2 ln u are each given a quarter of the size of (alpha,
/// beta), and the error is what they would do to the limit.
double spacing_error(const std::vector<const Spacing*>& spacings, const LinearFit& limit) {
    const auto u_of = [](const Spacing* spacing) {
        const double L = std::min(spacing->size[dir_t], spacing->size[dir_s]);
        return std::pow(spacing->model.m, 2) + std::pow(std::numbers::pi / L, 2);
    };
    const auto shift_by = [&](int logarithms) {
        std::vector<Datum> data;
        for (const Spacing* spacing : spacings)
            if (const double u = u_of(spacing); spacing->fit)
                data.push_back({spacing_terms(spacing->size[dir_s]),
                                u * u * std::pow(std::log(u), logarithms),
                                parameter_error(*spacing->fit, 0)});
        const std::optional<LinearFit> fit = fit_linear(data);
        return fit ? fit->parameters[0] : NAN;
    };
    const double uN2 = u_of(spacings.front()) * std::pow(spacings.front()->size[dir_s], 2);
    const double a = limit.parameters[1], b = limit.parameters[2];
    const double alpha = (a + b * std::log(uN2) / 2) / uN2, beta = -b / (2 * uN2);
    return std::hypot(alpha, beta) / 4 * std::hypot(shift_by(0), shift_by(1));
}

/// One more power of 1/g shifts the limit. The data cannot exclude a shift as large as its own
/// error, and two errors must reach the one that they show.
double coupling_error(const LinearFit& limit, const LinearFit& next_order) {
    const double variance = next_order.covariance[0][0] - limit.covariance[0][0];
    return std::max(std::sqrt(std::max(variance, 0.0)),
                    std::abs(next_order.parameters[0] - limit.parameters[0]) / 2);
}

std::string badness(const LinearFit& fit) {
    return format("chi^2/dof = %.1f/%d, Q = %.1g", fit.chi_squared, fit.freedom, fit.Q);
}

std::string objection_to(const Extrapolation& lattices, const std::vector<const Spacing*>& used) {
    if (!lattices.limit)
        return format("the fit in the spacing needs 3 lattices with a fit in 1/g, and there %s %zu",
                      used.size() == 1 ? "is" : "are", used.size());
    for (const Spacing* spacing : used) {
        const LinearFit fit = spacing->fit.value_or(LinearFit{});
        if (fit.freedom == 0)
            return format("no point is left to test the fit in 1/g at N = %d; add a g",
                          spacing->size[dir_s]);
        if (fit.Q < least_Q) return format("the fit in 1/g at N = %d is bad", spacing->size[dir_s]);
    }
    if (lattices.limit->freedom == 0)
        return "no lattice is left to test the fit in the spacing; add an Ns";
    if (lattices.limit->Q < least_Q) return "the fit in the spacing is bad";
    if (used.front()->model.m > coarsest_spacing)
        return format(
            "N = %d has a m = %.2g, which is too coarse for the form of the fit; raise Ns_min",
            used.front()->size[dir_s], used.front()->model.m);
    if (std::isnan(systematic_error(lattices.truncation)))
        return "the values of g are too close together to test the fits in 1/g";
    return "";
}

}  // namespace

std::vector<double> coupling_terms(double g, int order) {
    std::vector<double> terms{1};
    while (std::ssize(terms) <= order) terms.push_back(terms.back() / g);
    return terms;
}

std::vector<double> rest_terms(double g) {
    return {1 / (g * g), 1 / (g * g * g)};
}

std::vector<double> spacing_terms(double Ns) {
    return {1, 1 / (Ns * Ns), std::log(Ns) / (Ns * Ns)};
}

void extrapolate(Extrapolation& lattices) {
    const auto [order, g_min, Ns_min] = lattices.choices;
    const char* const name = discretisation_of(lattices.spacings.front().model).name.c_str();
    std::vector<const Spacing*> used;
    for (Spacing& spacing : lattices.spacings) {
        spacing.fit = fit_couplings(spacing, order, g_min);
        spacing.rest = fit_rest(spacing);
        if (!spacing.fit) continue;
        if (spacing.size[dir_s] >= Ns_min) used.push_back(&spacing);
        if (spacing.fit->Q < least_Q)
            lattices.bad_fits.push_back(
                format("%s: the fit in 1/g at N = %d is bad (%s). Raise order or g_min in [Scan]",
                       name, spacing.size[dir_s], badness(*spacing.fit).c_str()));
    }
    lattices.limit = fit_limit(used, order, g_min);
    if (const std::optional<LinearFit>& limit = lattices.limit) {
        if (limit->Q < least_Q)
            lattices.bad_fits.push_back(
                format("%s: the fit in the spacing is bad (%s). Raise Ns_min in [Scan]", name,
                       badness(*limit).c_str()));
        lattices.truncation.spacing = spacing_error(used, *limit);
        if (const auto fit = fit_limit({used.begin() + 1, used.end()}, order, g_min))
            lattices.variants.emplace_back(format("without N = %d", used.front()->size[dir_s]),
                                           *fit);
        if (const auto fit = fit_limit(used, order + 1, g_min);
            fit && fit->freedom == limit->freedom) {
            lattices.variants.emplace_back(format("with a term in 1/g^%d", order + 1), *fit);
            lattices.truncation.coupling = coupling_error(*limit, *fit);
        }
    }
    lattices.objection = objection_to(lattices, used);
}

double limit_error(const Extrapolation& lattices) {
    if (!lattices.limit) return NAN;
    const double systematic = systematic_error(lattices.truncation);
    return std::hypot(parameter_error(*lattices.limit, 0), std::isnan(systematic) ? 0 : systematic);
}

std::optional<double> controlled_from(const Extrapolation& lattices) {
    std::map<double, bool> strays;
    for (const Spacing& spacing : lattices.spacings)
        for (const CuspValue& value : spacing.values) {
            const double g = value.run.model.g;
            const double seen = std::abs(beyond_two_loops(spacing, value)) - 2 * value.error;
            const std::optional<LinearFit>& rest = spacing.rest;
            const double fitted = rest ? fitted_value(*rest, rest_terms(g)) : 0;
            strays[g] |= !(seen <= tolerated_rest && std::abs(fitted) <= tolerated_rest);
        }
    std::optional<double> least;
    for (auto at = strays.rbegin(); at != strays.rend() && !at->second; ++at) least = at->first;
    return least;
}

double one_loop_limit(Extent size, double Lm) {
    // Multiples of the lattice, fine enough for the form to be exact to 1e-5.
    const int factor = static_cast<int>(std::ceil(std::clamp(10 * Lm, 100.0, 500.0) / size[dir_s]));
    std::vector<Datum> data;
    for (const int multiple : {2 * factor, 3 * factor, 4 * factor}) {
        const Extent fine{multiple * size[dir_t], multiple * size[dir_s]};
        data.push_back(
            {spacing_terms(fine[dir_s]), one_loop_cusp_anomaly(fine, make_model(fine, 1, Lm)), 1});
    }
    const std::optional<LinearFit> fit = fit_linear(data);
    return fit ? fit->parameters[0] : NAN;
}

}  // namespace opencusp
