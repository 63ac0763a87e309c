// The 4x4 algebra of the fermion operator, and the numbers that it keeps for each site.
#pragma once

#include <array>

#include "opencusp/dirac.h"

namespace opencusp {

/// An entry above the diagonal of the antisymmetric rho^(M+1). Each is real or imaginary.
struct RhoEntry {
    int M, row, column;
    int real, imaginary;
};

constexpr RhoEntry rho_entries[] = {
    {0, 0, 1, 1, 0},  {0, 2, 3, 1, 0},   // rho^1
    {1, 0, 1, 0, 1},  {1, 2, 3, 0, -1},  // rho^2
    {2, 0, 3, 1, 0},  {2, 1, 2, 1, 0},   // rho^3
    {3, 0, 3, 0, -1}, {3, 1, 2, 0, 1},   // rho^4
    {4, 0, 2, 0, 1},  {4, 1, 3, 0, 1},   // rho^5
    {5, 0, 2, 1, 0},  {5, 1, 3, -1, 0},  // rho^6
};

/// A site's coefficients. With W = (r/4) U, the other matrices are Z = zeta W and Y = y W.
enum Coefficient {
    coefficient_W = 0,           ///< six numbers: W = sum_M of these times rho^M
    coefficient_zeta = 6,        ///< 4 / (r z)
    coefficient_y = 7,           ///< Re and Im of (8/r) (D_s x - m x / 2) / z^2
    coefficient_A = 9,           ///< 16 numbers: see A_real and A_imaginary
    coefficient_zeta_left = 25,  ///< zeta / 2 at s - 1 and at s + 1
    coefficient_zeta_right = 26,
    coefficient_mass_y = 27,  ///< Re and Im of m dy/dm, for B
    coefficient_count = 29,
};

/// Where the Hermitian A keeps Re A_ij, and 2 Im A_ij for i < j. With this 2, the kernel can add
/// the imaginary part to 2 D_t.
constexpr int A_real(int i, int j) {
    return coefficient_A + (i < j ? 4 * i + j : 4 * j + i);
}
constexpr int A_imaginary(int i, int j) {
    return coefficient_A + 4 * j + i;
}

using Matrix4 = std::array<std::array<Complex, 4>, 4>;

template <class Entry>
Matrix4 matrix_of(const Entry& entry) {
    Matrix4 result;
    for (int i = 0; i < 4; ++i)
        for (int j = 0; j < 4; ++j) result[i][j] = entry(i, j);
    return result;
}

inline Matrix4 operator+(const Matrix4& a, const Matrix4& b) {
    return matrix_of([&](int i, int j) { return a[i][j] + b[i][j]; });
}

inline Matrix4 operator-(const Matrix4& a, const Matrix4& b) {
    return matrix_of([&](int i, int j) { return a[i][j] - b[i][j]; });
}

inline Matrix4 operator*(double c, const Matrix4& a) {
    return matrix_of([&](int i, int j) { return c * a[i][j]; });
}

inline Matrix4 times_i(const Matrix4& a) {
    return matrix_of([&](int i, int j) { return Complex(-a[i][j].imag(), a[i][j].real()); });
}

inline Matrix4 operator*(const Matrix4& a, const Matrix4& b) {
    const Matrix4 ib = times_i(b);  // a product of two std::complex would test for NaN
    return matrix_of([&](int i, int j) {
        Complex sum = 0;
        for (int k = 0; k < 4; ++k) sum += a[i][k].real() * b[k][j] + a[i][k].imag() * ib[k][j];
        return sum;
    });
}

inline Matrix4 transpose(const Matrix4& a) {
    return matrix_of([&](int i, int j) { return a[j][i]; });
}

inline Matrix4 adjoint(const Matrix4& a) {
    return matrix_of([&](int i, int j) { return conj(a[j][i]); });
}

/// Re tr(a b).
inline double real_trace(const Matrix4& a, const Matrix4& b) {
    double sum = 0;
    for (int i = 0; i < 4; ++i)
        for (int j = 0; j < 4; ++j)
            sum += a[i][j].real() * b[j][i].real() - a[i][j].imag() * b[j][i].imag();
    return sum;
}

/// v^M rho^M.
inline Matrix4 rho_matrix(const double* v) {
    Matrix4 result{};
    for (const RhoEntry& e : rho_entries) {
        result[e.row][e.column] += v[e.M] * Complex(e.real, e.imaginary);
        result[e.column][e.row] = -result[e.row][e.column];
    }
    return result;
}

/// Re tr(a rho^M) for each M.
inline std::array<double, 6> rho_traces(const Matrix4& a) {
    std::array<double, 6> traces{};
    for (const RhoEntry& e : rho_entries) {
        const Complex odd = a[e.column][e.row] - a[e.row][e.column];
        traces[e.M] += e.real * odd.real() - e.imaginary * odd.imag();
    }
    return traces;
}

}  // namespace opencusp
