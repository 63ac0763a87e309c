// Tr(B P) and Tr(B P O P) without sampling.
//
// Let R be rho^M times the unit vector along P's z^M. Multiply the even block rows of every
// operator by R^+, and the odd block columns by R. That changes no trace, and P becomes a 4x4
// matrix of numbers p(n - n'), one for each pair of blocks. Each block of B and of the difference
// dO = O - P^-1 becomes a sum over directions in z-space: a number for the direction along z^M, and
// numbers times gamma = R^+ rho^M for the five across it, where gamma^+ = -gamma and gamma^2 = -1.
// So in the trace a direction of B meets only the same one of dO, with the sign sigma = +1 along
// and -1 across. The parts of A with two gammas drop out. What remains of Tr(B P dO P) is
//
//     4 sigma  sum_n sum_r  tr[ B(n) p(-r) dO(n + r) p(r) ],
//
// and the sum over n is a cross-correlation of the coefficients, which an FFT gives for every r.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "dirac/algebra.h"

namespace opencusp {
namespace {

constexpr Complex unit_i{0, 1};

using ZVector = std::array<double, 6>;

/// One direction's real coefficients in B: Z, and the two parts of m dY/dm.
enum MassPart { mass_Z, mass_Y_real, mass_Y_imaginary, mass_parts };

/// One direction's coefficients in dO. The real dW and dZ share one complex number.
enum OperatorPart { operator_W_Z, operator_Y, operator_A, operator_parts };

/// A site of a correlation field holds [MassPart][OperatorPart].
constexpr int correlation_width = int{mass_parts} * operator_parts;

struct Background {
    Model model;
    double length = 0;  ///< of z^M
    ZVector along{};    ///< its unit vector
    Matrix4 R;
};

Background background_of(const FreeInverse& P) {
    Background background{P.model, 0, P.z, {}};
    for (const double z : P.z) background.length += z * z;
    background.length = std::sqrt(background.length);
    for (double& z : background.along) z /= background.length;
    background.R = rho_matrix(background.along.data());
    return background;
}

/// p(r), with p_ab at 4 a + b. A source whose block b points along component b gives all 16 at
/// once.
Spinor block_propagator(const FreeInverse& P, const Matrix4& R) {
    const Lattice& lattice = *P.fft.lattice;
    Spinor field = make_spinor(lattice);
    if (global_site(lattice, 0) == 0)
        for (int b = 0; b < 4; ++b)
            for (int i = 0; i < 4; ++i)
                field.data[spinor_slot(b, i)] = b % 2 == 0 ? R[i][b] : Complex(i == b);
    apply_free_inverse(P, field, field);
    for_each_site(lattice, [&](int t, int s) {
        Complex* const site = field.site(t, s);
        const Matrix4 blocks = matrix_of([&](int i, int a) { return site[spinor_slot(a, i)]; });
        const Matrix4 rotated = adjoint(R) * blocks;
        for (int a = 0; a < 4; ++a)
            for (int b = 0; b < 4; ++b) site[4 * a + b] = (a % 2 == 0 ? blocks : rotated)[b][a];
    });
    return field;
}

/// Each site gets B's three coefficients along `direction`, and then the three of dO.
void project_coefficients(const Dirac& dirac, const Background& background,
                          const ZVector& direction, int sigma, Field<Complex>& projected) {
    const double constant_W = sigma > 0 ? background.model.r / (4 * background.length) : 0;
    const double constant_Z = sigma > 0 ? 1 / (background.length * background.length) : 0;
    const Matrix4 projector = 0.25 * (adjoint(rho_matrix(direction.data())) * background.R);
    for_each_site(*projected.lattice, [&](int t, int s) {
        const double* const c = dirac.coefficients.site(t, s);
        double W = 0;
        for (int M = 0; M < 6; ++M) W += direction[M] * c[coefficient_W + M];
        const double Z = c[coefficient_zeta] * W;
        Complex A = 0;  // tr(projector A)
        for (int i = 0; i < 4; ++i) {
            A += projector[i][i] * c[A_real(i, i)];
            for (int j = i + 1; j < 4; ++j)
                A += (projector[j][i] + projector[i][j]) * c[A_real(i, j)] +
                     unit_i * (projector[j][i] - projector[i][j]) * (c[A_imaginary(i, j)] / 2);
        }
        Complex* const of_B = projected.site(t, s);
        of_B[mass_Z] = Z;
        of_B[mass_Y_real] = c[coefficient_mass_y] * W;
        of_B[mass_Y_imaginary] = c[coefficient_mass_y + 1] * W;
        Complex* const of_dO = of_B + mass_parts;
        of_dO[operator_W_Z] = {W - constant_W, Z - constant_Z};
        of_dO[operator_Y] = Complex(c[coefficient_y], c[coefficient_y + 1]) * W;
        of_dO[operator_A] = A;
    });
}

/// Replaces the projected coefficients b(n) and c(n) by sum_n b(n) c(n + r), for all nine pairs.
void correlate(const Fft& fft, Field<Complex>& field) {
    apply_in_momentum_space(fft, field, field, [&](int /*k_s*/, Complex* amplitudes) {
        for (int k_t = 0; k_t < fft.lattice->size[dir_t]; ++k_t) {
            Complex* const pairs = amplitudes + k_t * correlation_width;
            std::array<Complex, correlation_width> single;
            std::copy_n(pairs, correlation_width, single.begin());
            for (int b = 0; b < mass_parts; ++b)
                for (int c = 0; c < operator_parts; ++c)
                    pairs[b * operator_parts + c] = conj(single[b]) * single[mass_parts + c];
        }
    });
}

/// tr(B X), for a B that has only this part, with coefficient 1.
Complex trace_with_mass_part(int part, double m, double sigma, const Matrix4& X) {
    if (part == mass_Y_real) return X[2][2] - sigma * X[3][3];
    if (part == mass_Y_imaginary) return unit_i * (X[2][2] + sigma * X[3][3]);
    return -unit_i * (m / 2) * (X[0][2] + X[2][0] + sigma * (X[1][3] + X[3][1]));
}

/// dO p at a site, for the coefficients c there. dO is antisymmetric, so the terms whose
/// coefficient stands to the right of a difference give the same trace as their mirror images,
/// which are doubled.
Matrix4 difference_times_propagator(const Spinor& p, const Halo<Complex>& halo, int t, int s,
                                    const Complex* c, double m, double sigma) {
    const double W = 2 * c[operator_W_Z].real();
    const Complex iZ = 2.0 * unit_i * c[operator_W_Z].imag();
    const Complex Y = c[operator_Y];
    const Complex A = c[operator_A];
    const Complex* const here = p.site(t, s);
    const Complex* const earlier = site_or_halo(p, halo, t - 1, s);
    const Complex* const later = site_or_halo(p, halo, t + 1, s);
    const Complex* const left = site_or_halo(p, halo, t, s - 1);
    const Complex* const right = site_or_halo(p, halo, t, s + 1);

    Matrix4 result;
    for (int b = 0; b < 4; ++b) {
        const auto value = [&](int a) { return here[4 * a + b]; };
        const auto wilson = [&](int a, double sign) {  // W (L_t + sign i L_s)
            const int k = 4 * a + b;
            return W * (2.0 * here[k] - earlier[k] - later[k] +
                        sign * unit_i * (2.0 * here[k] - left[k] - right[k]));
        };
        const auto derivative = [&](int a) {  // i Z (D_s - m/2)
            const int k = 4 * a + b;
            return iZ * (right[k] - left[k] - m * here[k]) / 2.0;
        };
        result[0][b] = wilson(0, +1);
        result[1][b] = -sigma * wilson(1, -1);
        result[2][b] = derivative(0) + Y * value(2) + wilson(2, -1) - A * value(3);
        result[3][b] = sigma * (derivative(1) - conj(Y) * value(3) - wilson(3, +1)) + A * value(2);
    }
    return result;
}

/// This rank's part of Tr(B P dO P), for the directions whose correlations have been summed.
double contract(const Spinor& p, const Halo<Complex>& halo, const Field<Complex>& correlations,
                double m, double sigma) {
    const Lattice& lattice = *p.lattice;
    std::vector<double> rows(lattice.local[dir_t]);
    for_each_site(lattice, [&](int t, int s) {
        const Matrix4 backward = matrix_of([&](int a, int b) {  // p(-r), since P^T = -P
            return ((a + b) % 2 == 0 ? 1.0 : -1.0) * p.site(t, s)[4 * b + a];
        });
        for (int part = 0; part < mass_parts; ++part) {
            const Complex* const c = correlations.site(t, s) + part * operator_parts;
            const Matrix4 X = backward * difference_times_propagator(p, halo, t, s, c, m, sigma);
            rows[t] += trace_with_mass_part(part, m, sigma, X).real();
        }
    });
    return 4 * sigma * std::accumulate(rows.begin(), rows.end(), 0.0);
}

/// Tr(B P) = 4 sum_n tr[ B(n) p(0) ], from the coefficients along z^M.
double trace_at_zero_distance(const Spinor& p, const Field<Complex>& projected, double m) {
    const Lattice& lattice = *p.lattice;
    Matrix4 origin = matrix_of([&](int a, int b) { return p.data[4 * a + b]; });
    broadcast(lattice.comm, origin);
    double sum = 0;
    for (int part = 0; part < mass_parts; ++part) {
        double total = 0;
        for (std::int64_t n = 0; n < lattice.local_volume; ++n)
            total += projected.site(n)[part].real();
        sum += total * trace_with_mass_part(part, m, +1, origin).real();
    }
    return 4 * global_sum(lattice.comm, sum);
}

}  // namespace

FreeTraces free_traces(const Dirac& dirac, const FreeInverse& P) {
    const Lattice& lattice = *dirac.coefficients.lattice;
    const double m = dirac.model.m;
    const Background background = background_of(P);
    const Spinor p = block_propagator(P, background.R);
    const Halo<Complex> halo = fetch_halo(p, Boundary::antiperiodic);
    const Fft fft = make_fft(lattice, correlation_width, Boundary::periodic);

    Field<Complex> field(lattice, correlation_width);
    project_coefficients(dirac, background, background.along, +1, field);
    const double BP = trace_at_zero_distance(p, field, m);
    correlate(fft, field);
    const double along = contract(p, halo, field, m, +1);

    // The six rows of the projector across z^M serve as well as five orthonormal directions.
    Field<Complex> sum(lattice, correlation_width);
    for (int M = 0; M < 6; ++M) {
        ZVector direction;
        for (int N = 0; N < 6; ++N)
            direction[N] = (M == N ? 1 : 0) - background.along[M] * background.along[N];
        project_coefficients(dirac, background, direction, -1, field);
        correlate(fft, field);
        for (std::size_t k = 0; k < sum.data.size(); ++k) sum.data[k] += field.data[k];
    }
    const double across = contract(p, halo, sum, m, -1);
    return {BP, BP + global_sum(lattice.comm, along + across)};
}

}  // namespace opencusp
