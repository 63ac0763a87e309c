// The pseudofermion's heat bath, action and force, each from one sequence of conjugate gradients.
//
// K^+ K is S A S with A = O^+ S^2 O, and O^+ O is the same with S = 1.
#include <algorithm>
#include <limits>
#include <type_traits>
#include <vector>

#include "dirac/operator.h"
#include "fft/factors.h"
#include "update/dynamics.h"

namespace opencusp {
namespace {

constexpr const char* cure =
    "Raise nmx in [Solver], or start a new run with mu in [HMC parameters].";

template <class Real>
void apply_S_squared(const Smoothing& smoother, const SpinorOf<Real>& in, SpinorOf<Real>& out) {
    if constexpr (std::is_same_v<Real, float>)
        apply_factor(smoother.single_fft, smoother.S_squared, in, out);
    else
        apply_factor(smoother.fft, smoother.S_squared, in, out);
}

/// out = S^2 O in.
template <class Real>
void apply_half_of_A(const Pseudofermion& fermion, const DiracOf<Real>& dirac,
                     const SpinorOf<Real>& in, SpinorOf<Real>& out) {
    apply_dirac(dirac, in, out);
    if (fermion.smoother) apply_S_squared(*fermion.smoother, out, out);
}

/// It refers to both arguments.
template <class Real>
SplitOperator<Real> split_operator(const Pseudofermion& fermion, const DiracOf<Real>& dirac) {
    SplitOperator<Real> Q{[&, work = make_spinor<Real>(*dirac.coefficients.lattice)](
                              const SpinorOf<Real>& in, SpinorOf<Real>& out) mutable {
        apply_half_of_A(fermion, dirac, in, work);
        apply_dirac_adjoint(dirac, work, out);
    }};
    if (fermion.smoother)
        Q.S_squared = std::bind_front(apply_S_squared<Real>, std::cref(*fermion.smoother));
    return Q;
}

/// b, from S b.
SplitSource<double> split_source(const Pseudofermion& fermion, const Spinor& times_S) {
    SplitSource<double> b{times_S, times_S};
    if (const auto& smoother = fermion.smoother)
        apply_factor(smoother->fft, smoother->over_S_squared, b.times_S, b.over_S);
    return b;
}

void book_solve(Pseudofermion& fermion, const SolveReport& report, const StopRule& stop,
                const char* what) {
    fermion.iterations += report.iterations;
    if (!report.converged)
        fail(
            "the solve for the %s did not converge: the residual is %.2e after %d iterations, and "
            "%.2e is wanted. %s",
            what, report.residual, report.iterations, stop.res, cure);
}

SpectralRange book_spectrum(Pseudofermion& fermion, const SpectrumReport& report,
                            const char* what) {
    fermion.iterations += report.iterations;
    if (!report.converged || !(report.lowest > 0))
        fail("%s did not converge in %d iterations; the spectrum is near [%.3g, %.3g]. %s", what,
             report.iterations, report.lowest, report.highest, cure);
    return {report.lowest, report.highest};
}

/// The shifts of Q for the poles of r.
std::vector<double> shifts_of(const Pseudofermion& fermion, const RationalFunction& r) {
    std::vector<double> shift = r.shift;
    for (double& value : shift) value += fermion.mu * fermion.mu;
    return shift;
}

/// With x the solution for a pole, the action varies by -residue x^+ dQ x, which is
/// -2 residue Re (S^2 O S x)^+ dO (S x). Returns the action, less its constant term.
template <class Real>
double vary_poles(Pseudofermion& fermion, const Bosons& fields, const SplitSource<Real>& xi,
                  const RationalFunction& r, const StopRule& stop, double weight,
                  DiracVariation& variation) {
    const DiracOf<Real> dirac = make_dirac<Real>(fermion.model, fields);
    const std::vector<double> shift = shifts_of(fermion, r);
    SpinorOf<Real> left = make_spinor<Real>(*fields.lattice);
    std::vector<SpinorOf<Real>> right(shift.size(), left);
    std::vector<Pole<Real>> poles;
    poles.reserve(shift.size());
    for (std::size_t k = 0; k < shift.size(); ++k) poles.push_back({shift[k], 1, &right[k]});
    book_solve(fermion, add_poles(split_operator(fermion, dirac), xi, poles, stop), stop, "force");

    double action = 0;
    for (std::size_t k = 0; k < shift.size(); ++k) {
        action += r.residue[k] * dot(xi.over_S, right[k]).real();
        apply_half_of_A(fermion, dirac, right[k], left);
        add_variation(dirac, -2 * weight * r.residue[k], left, right[k], variation);
    }
    return action;
}

/// Rounding leaves a residual of about epsilon times the condition number. This asks the range and
/// not the fields, so that a whole trajectory has one force.
bool single_precision_reaches(const RationalFunction& r, const StopRule& stop) {
    const double shift = std::ranges::min(r.shift);
    return std::numeric_limits<float>::epsilon() * (r.hi + shift) / (r.lo + shift) < stop.res;
}

}  // namespace

Pseudofermion make_pseudofermion(const Lattice& lattice, const Model& model,
                                 const HmcParameters& hmc) {
    if (!hmc.preconditioner) return {model, hmc.mu, std::nullopt};
    const Smoother smoother = make_smoother(lattice, model);
    MomentumFactor over_S_squared = smoother.S_squared;
    for (double& value : over_S_squared.values) value = 1 / value;
    return {model, hmc.mu,
            Smoothing{smoother, over_S_squared,
                      make_fft<float>(lattice, spinor_width, Boundary::antiperiodic)}};
}

// A residual leaves an error in xi of at most residue / (the lowest eigenvalue + shift) times
// itself. That is small for the poles near 0, which converge last.
double draw_pseudofermion(Pseudofermion& fermion, const Bosons& fields, SpectralRange spectrum,
                          const RationalFunction& r, const StopRule& stop,
                          const RandomStream& stream) {
    Spinor sum = make_spinor(*fields.lattice);
    fill_gaussian(stream, sum);
    const double eta_squared = norm_squared(sum);
    if (const auto& smoother = fermion.smoother) apply_factor(smoother->fft, smoother->S, sum, sum);
    const SplitSource<double> eta = split_source(fermion, sum);
    scale(r.constant, sum);

    const std::vector<double> shift = shifts_of(fermion, r);
    std::vector<Pole<double>> poles;
    poles.reserve(shift.size());
    for (std::size_t k = 0; k < shift.size(); ++k)
        poles.push_back(
            {shift[k], r.residue[k], &sum, std::abs(r.residue[k]) / (spectrum.lo + r.shift[k])});
    const Dirac dirac = make_dirac(fermion.model, fields);
    const DiracOf<float> single = rounded(dirac);
    const MixedOperator Q{split_operator(fermion, dirac), split_operator(fermion, single),
                          spectrum.hi / spectrum.lo};
    book_solve(fermion, add_poles(Q, eta, poles, stop), stop, "heat bath");
    fermion.xi = split_source(fermion, sum);
    return eta_squared;
}

Quadrature expand_action(Pseudofermion& fermion, const Bosons& fields, const RationalFunction& r,
                         const StopRule& stop, double end_accuracy) {
    std::vector<Resolvent> terms;
    terms.reserve(r.shift.size());
    for (std::size_t k = 0; k < r.shift.size(); ++k) terms.push_back({r.shift[k], r.residue[k]});
    const Dirac dirac = make_dirac(fermion.model, fields);
    const DiracOf<float> single = rounded(dirac);
    Quadrature expansion =
        make_quadrature({split_operator(fermion, dirac), split_operator(fermion, single)},
                        fermion.mu * fermion.mu, fermion.xi, terms, stop, end_accuracy);
    book_spectrum(fermion, expansion.spectrum, "the solve for the action");
    return expansion;
}

double pseudofermion_action(const Quadrature& expansion, const RationalFunction& r) {
    double action = r.constant * expansion.norm_squared;
    for (std::size_t k = 0; k < r.shift.size(); ++k)
        action += r.residue[k] * resolvent(expansion, r.shift[k]);
    return action;
}

double add_pseudofermion_gradient(Pseudofermion& fermion, const Bosons& fields,
                                  const RationalFunction& r, const StopRule& stop, double weight,
                                  Bosons& gradient) {
    const SplitSource<double>& xi = fermion.xi;
    DiracVariation variation = make_dirac_variation(*fields.lattice);
    const double action = single_precision_reaches(r, stop)
                              ? vary_poles(fermion, fields, rounded(xi), r, stop, weight, variation)
                              : vary_poles(fermion, fields, xi, r, stop, weight, variation);
    add_dirac_gradient(fermion.model, fields, variation, gradient);
    return action + r.constant * dot(xi.over_S, xi.times_S).real();
}

SpectralRange measure_spectrum(Pseudofermion& fermion, const Bosons& fields, int nmx,
                               const RandomStream& stream) {
    const Dirac dirac = make_dirac(fermion.model, fields);
    const LinearOperator Q =
        fermion.smoother ? normal_operator(dirac, *fermion.smoother) : normal_operator(dirac);
    const LinearOperator regulated = [&](const Spinor& in, Spinor& out) {
        Q(in, out);
        if (fermion.mu > 0) combine(fermion.mu * fermion.mu, in, 1, out);
    };
    return book_spectrum(
        fermion, extreme_eigenvalues(regulated, *fields.lattice, stream, {spectrum_accuracy, nmx}),
        "the search for the ends of the spectrum");
}

}  // namespace opencusp
