// The coefficients of CG give the Lanczos matrix T, and b^+ f(Q) b is near |b|^2 f(T)_11.
//
// The error of a resolvent is r^+ (Q + shift + c)^-1 r, where r is the residual of CG times
// zeta = det T / det(T + c).
#include "linsolv/descent.h"

namespace opencusp {
namespace {

/// A bound on the relative error of the sum, as far as the lowest eigenvalue is known.
double relative_error_of(const std::vector<Resolvent>& terms, const Quadrature& quadrature,
                         const DescentNumbers& cg) {
    const auto& [diagonal, beside] = quadrature.matrix;
    if (diagonal.empty()) return 1;
    const double found = quadrature.spectrum.lowest, lowest = found > 0 ? found : diagonal[0];
    double error = 0, least_value = 0;
    for (const auto [c, weight] : terms) {
        double zeta = 1, pivot = 1, shifted_pivot = 1, link = 0;
        for (std::size_t k = 0; k < diagonal.size() && zeta > 1e-30; ++k) {
            pivot = diagonal[k] - link / pivot;
            shifted_pivot = diagonal[k] + c - link / shifted_pivot;
            zeta *= pivot / shifted_pivot;
            link = beside[k] * beside[k];
        }
        error += weight * zeta * zeta * cg.r2 / (lowest + c);
        least_value += weight * cg.b2 / (diagonal[0] + c);
    }
    return error / least_value;
}

/// Iterates until it is done, or `goes_on` says no to the error. Returns whether it is done.
template <class Real, class Condition>
bool extend_quadrature(const SplitOperator<Real>& Q, const std::vector<Resolvent>& terms,
                       const StopRule& stop, Descent<Real>& cg, SpectrumWatch& watch,
                       Quadrature& quadrature, const Condition& goes_on) {
    SpectrumReport& report = quadrature.spectrum;
    for (double error = relative_error_of(terms, quadrature, cg); goes_on(error);) {
        step_residual(Q, cg);
        report.iterations = cg.iterations;
        if (!std::isfinite(cg.r2)) {
            report = {false, cg.iterations, NAN, NAN};
            return true;
        }
        quadrature.matrix.diagonal.push_back(1 / cg.step.alpha +
                                             cg.previous.beta / cg.previous.alpha);
        quadrature.matrix.beside.push_back(std::sqrt(cg.step.beta) / cg.step.alpha);
        const bool is_last = cg.iterations >= stop.nmx || cg.r2 == 0;
        error = relative_error_of(terms, quadrature, cg);
        if (is_last || error <= stop.res) {
            look_at_ends(cg.image.lattice->comm, quadrature.matrix, watch, report);
            report.converged &= relative_error_of(terms, quadrature, cg) <= stop.res;
            if (report.converged || is_last) return true;
        }
        turn_direction(cg);
    }
    return false;
}

}  // namespace

Quadrature make_quadrature(const MixedOperator& Q, double shift, const SplitSource<double>& b,
                           const std::vector<Resolvent>& terms, const StopRule& stop,
                           double end_accuracy) {
    Descent<double> cg = start_descent(shift, b);
    Quadrature quadrature{cg.b2, {}, {}};
    SpectrumWatch watch{.res = end_accuracy};
    if (extend_quadrature(Q.precise, terms, stop, cg, watch, quadrature, [&](double error) {
            return !Q.single.A || 10 * single_precision_loss(Q, cg) * error > stop.res;
        }))
        return quadrature;

    const auto to_the_end = [](double /*error*/) { return true; };
    Quadrature finished = quadrature;
    Descent<float> single = rounded(cg);
    extend_quadrature(Q.single, terms, stop, single, watch, finished, to_the_end);
    // A low mode may have shown up late, for which single precision was not enough.
    const SpectrumReport& found = finished.spectrum;
    const double loss = std::numeric_limits<float>::epsilon() * found.highest / found.lowest;
    quadrature.spectrum.lowest = found.lowest;
    if (found.converged && found.lowest > 0 &&
        loss * relative_error_of(terms, quadrature, cg) <= stop.res)
        return finished;

    quadrature.spectrum = {};
    watch.has_converged = {};
    extend_quadrature(Q.precise, terms, stop, cg, watch, quadrature, to_the_end);
    return quadrature;
}

double resolvent(const Quadrature& quadrature, double c) {
    const auto& [diagonal, beside] = quadrature.matrix;
    double fraction = 0;  // a continued one
    for (std::size_t k = diagonal.size(); k-- > 0;)
        fraction = 1 / (diagonal[k] + c - beside[k] * beside[k] * fraction);
    return quadrature.norm_squared * fraction;
}

}  // namespace opencusp
