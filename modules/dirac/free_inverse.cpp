// The inverse of O for a constant z^M. The terms of O(p) anticommute, so
//
//   P(p) = O(p)^+ / (sin^2 p_t + (sin^2 p_s + m^2/4) / z^4 + r^2 (L_t^2 + L_s^2) / (4 z^2)),
//
// where L_mu = 4 sin^2(p_mu / 2) and D_mu = i sin p_mu in the formula of lanes.h.
#include <cmath>

#include "dirac/lanes.h"

namespace opencusp {
namespace {

template <class Real>
std::array<Real, 2> sine_and_laplacian(double p) {
    return {static_cast<Real>(std::sin(p)), static_cast<Real>(lattice_p_squared(p, 0))};
}

template <class Real>
[[gnu::flatten]] void invert_column(const FreeInverseOf<Real>& P, int k_s,
                                    std::complex<Real>* site) {
    double z2 = 0;
    for (const double component : P.z) z2 += component * component;
    std::array<Real, 6> W;
    for (int M = 0; M < 6; ++M) W[M] = P.model.r * P.z[M] / (4 * z2);
    const Real zeta = 4 / (P.model.r * std::sqrt(z2));
    const Real m = P.model.m;
    const auto s_factors =
        sine_and_laplacian<Real>(momentum(P.fft.lattice->size, P.fft.boundary, dir_s, k_s));
    const Real sin_s = s_factors[0];
    const Real L_s = s_factors[1];
    const Real wilson = P.model.r * P.model.r / (4 * z2);
    const Real d_s = (sin_s * sin_s + m * m / 4) / (z2 * z2) + wilson * L_s * L_s;

    for (const std::array<Real, 2>& t_factors : P.t_factors) {
        const Real sin_t = t_factors[0];
        const Real L_t = t_factors[1];
        const Real inverse_d = 1 / (d_s + sin_t * sin_t + wilson * L_t * L_t);
        // Each part needs the others' input, so none is stored until all are done.
        Four<Vector<Real, lanes_a_part<Real>>> result[8 / lanes_a_part<Real>];
        int part = 0;
        for_each_register<Real>([&]<class L>(L) {
            const auto sigma = L::constant(sigma_signs);
            const auto v = L::load(site);
            const auto other = exchanged<other_field>(L::template load<other_field>(site));
            const auto Ev = exchanged<other_block>(L::template load<other_block>(site));
            const auto inner = (zeta * sin_s) * sigma * L::constant(J_signs) * other - 2 * L_t * v +
                               L::J(2 * L_s * sigma * v - zeta * m / 2 * other);
            result[part++] = inverse_d * L::Conjugate::add_W(W.data(), inner, -sin_t * Ev);
        });
        part = 0;
        for_each_register<Real>([&]<class L>(L) { L::store(site, result[part++]); });
        site += spinor_width;
    }
}

}  // namespace

template <class Real>
FreeInverseOf<Real> make_free_inverse(const Lattice& lattice, const Model& model) {
    FreeInverseOf<Real> P;
    P.model = model;
    P.fft = make_fft<Real>(lattice, spinor_width, Boundary::antiperiodic);
    for (int k_t = 0; k_t < lattice.size[dir_t]; ++k_t)
        P.t_factors.push_back(
            sine_and_laplacian<Real>(momentum(lattice.size, P.fft.boundary, dir_t, k_t)));
    return P;
}

template <class Real>
void apply_free_inverse(const FreeInverseOf<Real>& P, const SpinorOf<Real>& in,
                        SpinorOf<Real>& out) {
    apply_in_momentum_space(P.fft, in, out, [&P](int k_s, std::complex<Real>* amplitudes) {
        invert_column(P, k_s, amplitudes);
    });
}

template FreeInverseOf<float> make_free_inverse(const Lattice&, const Model&);
template FreeInverse make_free_inverse(const Lattice&, const Model&);
template void apply_free_inverse(const FreeInverseOf<float>&, const SpinorOf<float>&,
                                 SpinorOf<float>&);
template void apply_free_inverse(const FreeInverse&, const Spinor&, Spinor&);

}  // namespace opencusp
