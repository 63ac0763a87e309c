// The tuned kernels of staggered.
//
// A register holds a pair of complex numbers, for one site or two: component i of an upper block
// and of its lower partner. The two have coefficients of their own, (Z, Zp^+) and (Y, -Yp^+). With
// F_s = a (S_s - k) and W = a (Z, Zp^+), and with X for the exchange of the two,
//
//   theta' = i X D theta + i (S_s^-1 - k) W eta,
//   eta'   = i X D eta   + i W (S_s - k) theta + Y eta + X (A (S_t + 1) / 2, -(S_t^-1 + 1) A^T / 2)
//   eta,
//
// where D is the forward difference in t for an upper block and the backward one for a lower. A
// sweep carries W eta on to the next site, and A^T eta_i on to the next row. B is the same without
// D and A, and with other coefficients.
#include <algorithm>
#include <cstring>

#include "dirac/kernel.h"
#include "dirac/lanes.h"

// Without AVX a pair of doubles takes two registers. It never crosses into another unit.
#pragma GCC diagnostic ignored "-Wpsabi"

namespace opencusp::staggered_kernel {
namespace {

// ---- Coefficients

/// W and Y come in fours: two numbers for the upper block, and then two for the lower.
enum Coefficient {
    coefficient_W = 0,   ///< the components M and M + 1, for M = 0, 2, 4
    coefficient_Y = 12,  ///< Re and Im of each entry above the diagonal
    coefficient_A = 36,  ///< at 4 i + j: Re A_ij / 2 for i <= j, and Im A_ji / 2 for i > j
    coefficient_count = 52,
};

constexpr int upper_entries[][2] = {{0, 1}, {2, 3}, {0, 2}, {1, 3}, {0, 3}, {1, 2}};

std::vector<symbolic::Symbol> coefficients(symbolic::Cell& n) {
    using namespace symbolic;
    const Six up = rho_components(-(i * element_of_H(n, eta_up, theta_up, hop_right)));
    const Six down = rho_components(-(i * element_of_H(n, eta_down, theta_down, hop_right)));
    const Matrix Y_up = 2 * element_of_H(n, eta_up, eta_up, hop_here);
    const Matrix Y_down = 2 * element_of_H(n, eta_down, eta_down, hop_here);
    const Matrix A = element_of_H(n, eta_down, eta_up, hop_here);

    std::vector<Symbol> c;
    for (int M = 0; M < 6; M += 2)
        c.insert(c.end(), {up.at[M], up.at[M + 1], down.at[M], down.at[M + 1]});
    for (const auto& [j, k] : upper_entries)
        for (const Number& y : {Y_up.at[j][k], Y_down.at[j][k]})
            c.insert(c.end(), {y.real, y.imaginary});
    for (int j = 0; j < 4; ++j)
        for (int k = 0; k < 4; ++k) c.push_back(j <= k ? A.at[j][k].real : A.at[k][j].imaginary);
    return c;
}

std::vector<symbolic::Symbol> mass_coefficients(symbolic::Cell& n) {
    symbolic::Cell B = mass_derivative(n);
    std::vector<symbolic::Symbol> c = coefficients(B);
    c.resize(coefficient_A);
    return c;
}

/// The k of F_s, or of its derivative by m.
double hop_ratio(const std::vector<Term>& terms) {
    const auto term = std::ranges::find_if(terms, [](const Term& candidate) {
        return candidate.row == symbolic::eta_up && candidate.column == symbolic::theta_up;
    });
    if (term == terms.end()) return NAN;
    return -term->hop[symbolic::hop_here].real() / term->hop[symbolic::hop_right].real();
}

// ---- O, its adjoint -O^*, and B

enum class Goal { O, adjoint, B };

/// A site's address, and that of a second site if the registers have room for one.
template <class T>
using Twin = std::array<T*, 2>;

template <class Real, Goal goal>
struct Pairs {
    static constexpr int sites = register_lanes<Real> >= 8 ? 2 : 1;
    using Half = Vector<Real, 4>;
    using V = Vector<Real, 4 * sites>;
    using Value = Four<V>;
    using Number = std::complex<Real>;
    using Psi = Twin<const Number>;
    using Coefficients = Twin<const Real>;
    static constexpr int theta = 0, eta = 1;

    struct Neighbours {
        Psi centre, earlier, later, right;
    };

    /// Four numbers from each site.
    template <class T>
    static V fours(const Twin<T>& at, int first) {
        const Half a = reinterpret_cast<const Half*>(at[0])[first / 4];
        if constexpr (sites == 1)
            return a;
        else
            return joined(a, reinterpret_cast<const Half*>(at[1])[first / 4]);
    }

    static V constant(Real upper_re, Real upper_im, Real lower_re, Real lower_im) {
        return from_pattern<V>(std::array{upper_re, upper_im, lower_re, lower_im});
    }

    static Value load(const Psi& psi, int field) {
        return Value::of([&](int i) { return fours(psi, 8 * i + 4 * field); });
    }

    static void store(const Twin<Number>& out, int field, const Value& v) {
        OPENCUSP_UNROLLED
        for (int i = 0; i < 4; ++i) {
            const V w = goal == Goal::adjoint ? -v[i] : v[i];
            for (int site = 0; site < sites; ++site)
                std::memcpy(reinterpret_cast<Half*>(out[site]) + 2 * i + field,
                            reinterpret_cast<const Half*>(&w) + site, sizeof(Half));
        }
        forget_loads();
    }

    /// A plain assignment would copy in halves, through the stack.
    static void assign(Value& to, const Value& v) {
        OPENCUSP_UNROLLED
        for (int i = 0; i < 4; ++i) to[i] = v[i];
    }

    static Value times_i(const Value& v) {
        return constant(-1, 1, -1, 1) * Real(goal == Goal::adjoint ? -1 : 1) *
               exchanged<other_half>(v);
    }

    /// Coefficient k of each site, in all its lanes. With `group` 2, the lower block takes k + 2.
    template <int group = 4>
    static V spread(const Coefficients& c, int k) {
        if constexpr (sites == 1 && group == 4)
            return c[0][k] - V{};
        else
            return spread_lanes<group>(fours(c, k), k % group);
    }

    /// X D psi.
    static Value difference(const Neighbours& psi, int field) {
        const Value centre = load(psi.centre, field);
        const Value ahead = load(psi.later, field) - centre,
                    behind = centre - load(psi.earlier, field);
        const auto is_upper = constant(1, 1, 0, 0) > 0;
        return exchanged<other_block>(
            Value::of([&](int i) { return is_upper ? ahead[i] : behind[i]; }));
    }

    /// Adds i W v to the sum plain + i with_i.
    static void add_iW(const Coefficients& c, const Value& v, Value& plain, Value& with_i) {
        OPENCUSP_UNROLLED
        for (const RhoEntry& e : rho_entries) {
            const V w = spread<2>(c, coefficient_W + 4 * (e.M / 2) + e.M % 2);
            Value& to = e.real != 0 ? with_i : plain;
            const Real factor = e.real - e.imaginary;
            to[e.row] += factor * (w * v[e.column]);
            to[e.column] -= factor * (w * v[e.row]);
        }
    }

    /// i W eta.
    static Value chi_at(const Coefficients& c, const Psi& psi) {
        Value plain{}, with_i{};
        add_iW(c, load(psi, eta), plain, with_i);
        return plain + times_i(with_i);
    }

    /// (A (S_t + 1) eta^i, -A^T eta_i) / 2.
    static Value A_terms(const Coefficients& c, const Psi& psi, const Psi& later) {
        const Value v = load(psi, eta) + constant(1, 1, 0, 0) * load(later, eta);
        const auto A = [&](int i, int j) { return spread(c, coefficient_A + 4 * i + j); };
        Value even = Value::of([&](int i) { return A(i, i) * v[i]; });
        Value odd{};
        OPENCUSP_UNROLLED
        for (const auto& [i, j] : upper_entries) {
            even[i] += A(i, j) * v[j];
            even[j] += A(i, j) * v[i];
            odd[i] += A(j, i) * v[j];
            odd[j] -= A(j, i) * v[i];
        }
        return constant(1, 1, -1, -1) * even + times_i(odd);
    }

    static void add_Y(const Coefficients& c, const Value& v, Value& plain, Value& with_i) {
        int k = coefficient_Y;
        OPENCUSP_UNROLLED
        for (const auto& [i, j] : upper_entries) {
            const V real = spread<2>(c, k), imaginary = spread<2>(c, k + 1);
            plain[i] += real * v[j];
            plain[j] -= real * v[i];
            with_i[i] += imaginary * v[j];
            with_i[j] -= imaginary * v[i];
            k += 4;
        }
    }

    /// `chi` comes from the site before, and `carried` from the row before.
    static void apply_at(const Coefficients& c, Real k, const Neighbours& psi, Value& chi,
                         Value& carried, const Twin<Number>& out) {
        const Value own_chi = chi_at(c, psi.centre);
        Value plain = chi - k * own_chi;
        assign(chi, own_chi);
        if constexpr (goal != Goal::B) plain += times_i(difference(psi, theta));
        store(out, theta, plain);

        Value with_i = plain = {};
        if constexpr (goal != Goal::B) {
            const Value from_A = A_terms(c, psi.centre, psi.later);
            plain = exchanged<other_block>(from_A + constant(0, 0, 1, 1) * carried);
            assign(carried, from_A);
            forget_loads();
            with_i = difference(psi, eta);
        }
        add_Y(c, load(psi.centre, eta), plain, with_i);
        forget_loads();
        add_iW(c, load(psi.right, theta) - k * load(psi.centre, theta), plain, with_i);
        store(out, eta, plain + times_i(with_i));
    }
};

/// With two sites a register, these run through the two halves of each row, which may overlap.
template <class Real, Goal goal>
[[gnu::flatten, gnu::noinline]] void apply_on_tile(const DiracOf<Real>& dirac,
                                                   const SpinorOf<Real>& in, Tile tile,
                                                   std::complex<Real>* rows, SpinorOf<Real>& out) {
    using P = Pairs<Real, goal>;
    constexpr int width = goal == Goal::B ? coefficient_A : coefficient_count;
    const Real k = hop_ratio(dirac.parts->terms);
    const int count = (tile.s_end - tile.s_begin + P::sites - 1) / P::sites;
    const int first = tile.s_begin, second = tile.s_end - count;
    const auto c_at = [&](int t, int j) {
        return Twin<const Real>{
            site_or_halo(dirac.coefficients, dirac.coefficient_halo, t, first + j),
            site_or_halo(dirac.coefficients, dirac.coefficient_halo, t, second + j)};
    };
    const auto psi_at = [&](int t, int j) {
        return typename P::Psi{site_or_halo(in, dirac.halo, t, first + j),
                               site_or_halo(in, dirac.halo, t, second + j)};
    };
    const auto moved = []<class T>(const Twin<T>& at, std::ptrdiff_t step) {
        return Twin<T>{at[0] + step, at[1] + step};
    };
    auto* const carried = reinterpret_cast<typename P::Value*>(rows);

    for (int t = tile.t_begin, j = 0; goal != Goal::B && j < count; ++j)
        carried[j] = P::A_terms(c_at(t - 1, j), psi_at(t - 1, j), psi_at(t, j));
    for (int t = tile.t_begin; t < tile.t_end; ++t) {
        auto chi = P::chi_at(c_at(t, -1), psi_at(t, -1));
        const auto c = c_at(t, 0);
        const auto centre = psi_at(t, 0), earlier = psi_at(t - 1, 0), later = psi_at(t + 1, 0);
        const auto beyond = psi_at(t, count);
        const Twin<std::complex<Real>> image{out.site(t, first), out.site(t, second)};
        for (std::ptrdiff_t j = 0; j < count; ++j) {
            const std::ptrdiff_t step = j * spinor_width;
            const auto right = j + 1 < count ? moved(centre, step + spinor_width) : beyond;
            P::apply_at(moved(c, j * width), k,
                        {moved(centre, step), moved(earlier, step), moved(later, step), right}, chi,
                        carried[j], moved(image, step));
        }
    }
}

// ---- P. For a constant z^M the terms of O(p) anticommute, so P = O^+ / (|F_t|^2 + |F_s|^2 / z^4).
// In the notation of lanes.h,
//
//   O^+ = (-i F_t^*, i F_t) E  +  Z^* J (F_s^* to theta, F_s to eta) (exchange of theta and eta).

template <class Real>
[[gnu::flatten]] void invert_column(const FreeInverseOf<Real>& P, int k_s,
                                    std::complex<Real>* site) {
    double z2 = 0;
    for (const double component : P.z) z2 += component * component;
    std::array<Real, 6> Z;
    const double over_z3 = 1 / (z2 * std::sqrt(z2));
    for (int M = 0; M < 6; ++M) Z[M] = over_z3 * P.z[M];
    const double m = P.model.m, b = std::sqrt(1 + m * m / 16);
    const Complex S_s = std::polar(1.0, momentum(P.fft.lattice->size, P.fft.boundary, dir_s, k_s));
    const auto F_s = std::complex<Real>(b * (S_s - 1.0) - m / 4 * (S_s + 1.0));
    const Real d_s = norm(F_s) / (z2 * z2);

    // The entries above the diagonal of the second term, as they act on v and on v with Re and Im
    // exchanged. They are the same for the whole column.
    constexpr int parts = 8 / lanes_a_part<Real>;
    using V = Vector<Real, lanes_a_part<Real>>;
    V direct[parts][4][4]{}, crossed[parts][4][4]{};
    int part = 0;
    for_each_register<Real>([&]<class L>(L) {
        const V a = F_s.imag() * L::constant(sigma_signs) * L::constant(J_signs);
        const V b = F_s.real() * L::constant(on_all);
        OPENCUSP_UNROLLED
        for (const auto& [M, i, j, real, imaginary] : rho_entries) {
            const Real re = real * Z[M], im = -imaginary * Z[M];
            direct[part][i][j] += re * a - im * b;
            crossed[part][i][j] += (re * b + im * a) * L::J_sign();
        }
        ++part;
    });

    for (const auto& [sin_t, L_t] : P.t_factors) {  // F_t = i sin_t - L_t / 2
        const Real inverse_d = 1 / (d_s + L_t), along = -sin_t, across = L_t;
        // Each part needs the others' input, so none is stored until all are done.
        Four<V> result[parts];
        part = 0;
        for_each_register<Real>([&]<class L>(L) {
            const auto v = exchanged<other_field>(L::template load<other_field>(site));
            const auto swapped = exchanged<other_half>(v);
            const auto Ev = exchanged<other_block>(L::template load<other_block>(site));
            auto sum = along * Ev + (across * (L::J_sign() / 2)) * exchanged<other_half>(Ev);
            OPENCUSP_UNROLLED
            for (const auto& [i, j] : upper_entries) {
                sum[i] = sum[i] + direct[part][i][j] * v[j] + crossed[part][i][j] * swapped[j];
                sum[j] = sum[j] - direct[part][i][j] * v[i] - crossed[part][i][j] * swapped[i];
            }
            result[part++] = inverse_d * sum;
        });
        part = 0;
        for_each_register<Real>([&]<class L>(L) { L::store(site, result[part++]); });
        site += spinor_width;
    }
}

}  // namespace

template <class Real>
Kernels<Real> kernels(const RecordedCell& cell) {
    return {{compile_for_cell(cell, coefficients), apply_on_tile<Real, Goal::O>,
             apply_on_tile<Real, Goal::adjoint>},
            {compile_for_cell(cell, mass_coefficients), apply_on_tile<double, Goal::B>, nullptr},
            invert_column<Real>};
}

template Kernels<float> kernels(const RecordedCell&);
template Kernels<double> kernels(const RecordedCell&);

}  // namespace opencusp::staggered_kernel
