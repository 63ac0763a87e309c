// The pseudofermion's heat bath, action and force, each from one multi-shift solve.
#include <vector>

#include "update/dynamics.h"

namespace opencusp {
namespace {

LinearOperator simulated_operator(const Pseudofermion& fermion, const Dirac& dirac) {
    return fermion.smoother ? normal_operator(dirac, *fermion.smoother) : normal_operator(dirac);
}

/// (Q + mu^2 + shift[k])^-1 source, for each pole of r.
std::vector<Spinor> solve_poles(Pseudofermion& fermion, const Dirac& dirac,
                                const RationalFunction& r, const Spinor& source,
                                const StopRule& stop, const char* what) {
    std::vector<double> shift = r.shift;
    for (double& value : shift) value += fermion.mu * fermion.mu;
    std::vector<Spinor> x(shift.size(), make_spinor(*source.lattice));
    const SolveReport report =
        multishift_cg(simulated_operator(fermion, dirac), shift, source, x, stop);
    fermion.iterations += report.iterations;
    if (!report.converged)
        fail(
            "%s did not converge: the residual is %.2e after %d iterations, and %.2e is wanted. "
            "Raise nmx in [Solver], or set mu in [HMC parameters].",
            what, report.residual, report.iterations, stop.res);
    return x;
}

/// r(Q + mu^2) source.
Spinor apply_rational(Pseudofermion& fermion, const Bosons& fields, const RationalFunction& r,
                      const Spinor& source, const StopRule& stop, const char* what) {
    const std::vector<Spinor> x =
        solve_poles(fermion, make_dirac(fermion.model, fields), r, source, stop, what);
    Spinor result = source;
    scale(r.constant, result);
    for (std::size_t k = 0; k < x.size(); ++k) combine(r.residue[k], x[k], 1, result);
    return result;
}

}  // namespace

Pseudofermion make_pseudofermion(const Lattice& lattice, const Model& model,
                                 const HmcParameters& hmc) {
    Pseudofermion fermion{model, hmc.mu, std::nullopt, make_spinor(lattice)};
    if (hmc.preconditioner) fermion.smoother = make_smoother(lattice, model);
    return fermion;
}

double draw_pseudofermion(Pseudofermion& fermion, const Bosons& fields, const RationalFunction& r,
                          const StopRule& stop, const RandomStream& stream) {
    Spinor eta = make_spinor(*fields.lattice);
    fill_gaussian(stream, eta);
    fermion.xi = apply_rational(fermion, fields, r, eta, stop, "the solve for the heat bath");
    return norm_squared(eta);
}

double pseudofermion_action(Pseudofermion& fermion, const Bosons& fields, const RationalFunction& r,
                            const StopRule& stop) {
    const Spinor& xi = fermion.xi;
    return dot(xi, apply_rational(fermion, fields, r, xi, stop, "the solve for the action")).real();
}

// With x the solution for a pole, the action varies by -residue x^+ dQ x. For Q = K^+ K that is
// -2 residue Re (S^2 O S x)^+ dO (S x), and for O^+ O the same with S = 1.
double add_pseudofermion_gradient(Pseudofermion& fermion, const Bosons& fields,
                                  const RationalFunction& r, const StopRule& stop, double weight,
                                  Bosons& gradient) {
    const Dirac dirac = make_dirac(fermion.model, fields);
    const std::optional<Smoother>& smoother = fermion.smoother;
    std::vector<Spinor> x =
        solve_poles(fermion, dirac, r, fermion.xi, stop, "the solve for the force");
    DiracVariation variation = make_dirac_variation(*fields.lattice);
    Spinor left = make_spinor(*fields.lattice);
    double action = r.constant * norm_squared(fermion.xi);
    for (std::size_t k = 0; k < x.size(); ++k) {
        action += r.residue[k] * dot(fermion.xi, x[k]).real();
        Spinor& right = x[k];
        if (smoother) apply_factor(smoother->fft, smoother->S, right, right);
        apply_dirac(dirac, right, left);
        if (smoother) apply_factor(smoother->fft, smoother->S_squared, left, left);
        add_variation(dirac, -2 * weight * r.residue[k], left, right, variation);
    }
    add_dirac_gradient(fermion.model, fields, variation, gradient);
    return action;
}

SpectralRange measure_spectrum(Pseudofermion& fermion, const Bosons& fields, int nmx,
                               const RandomStream& stream) {
    const Dirac dirac = make_dirac(fermion.model, fields);
    const LinearOperator Q = simulated_operator(fermion, dirac);
    const LinearOperator regulated = [&](const Spinor& in, Spinor& out) {
        Q(in, out);
        if (fermion.mu > 0) combine(fermion.mu * fermion.mu, in, 1, out);
    };
    const SpectrumReport report =
        extreme_eigenvalues(regulated, *fields.lattice, stream, {spectrum_accuracy, nmx});
    fermion.iterations += report.iterations;
    if (!report.converged || !(report.lowest > 0))
        fail(
            "the ends of the spectrum, near %.3g and %.3g, did not converge in %d iterations. "
            "Raise nmx in [Solver], or set mu in [HMC parameters].",
            report.lowest, report.highest, report.iterations);
    return {report.lowest, report.highest};
}

}  // namespace opencusp
