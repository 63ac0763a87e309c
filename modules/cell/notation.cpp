#include "cell/notation.h"

#include <cmath>

#include "cell/rho.h"
#include "formula/routine.h"
#include "opencusp/utils/errors.h"

namespace opencusp::symbolic {
namespace {

template <class Entry>
Six six_with(const Entry& entry) {
    Six a;
    for (int M = 0; M < 6; ++M) a.at[M] = entry(M);
    return a;
}

template <class Entry>
Matrix matrix_with(const Entry& entry) {
    Matrix a;
    for (int j = 0; j < 4; ++j)
        for (int k = 0; k < 4; ++k) a.at[j][k] = entry(j, k);
    return a;
}

template <class Weight>
Shift shift_with(const Weight& weight) {
    Shift F;
    for (int k = 0; k < hop_count; ++k) F.weight[k] = weight(k);
    return F;
}

/// Tried on one set of unrelated numbers, where a formula that is not 0 hardly vanishes.
bool is_hermitian(const Matrix& a) {
    std::vector<Symbol> parts;
    for (int j = 0; j < 4; ++j)
        for (int k = j; k < 4; ++k)
            for (const Number& entry : {a.at[j][k], conj(a.at[k][j])})
                parts.insert(parts.end(), {entry.real, entry.imaginary});
    const std::vector<double> values =
        evaluate(compile(parts), [](int number) { return 0.5 + 0.3 * std::sin(number * number); });
    for (std::size_t k = 0; k < values.size(); k += 4)
        if (std::hypot(values[k] - values[k + 2], values[k + 1] - values[k + 3]) >
            1e-9 * (1 + std::hypot(values[k], values[k + 1])))
            return false;
    return true;
}

}  // namespace

Number operator+(const Number& a, const Number& b) {
    return {a.real + b.real, a.imaginary + b.imaginary};
}

Number operator-(const Number& a, const Number& b) {
    return {a.real - b.real, a.imaginary - b.imaginary};
}

Number operator*(const Number& a, const Number& b) {
    return {a.real * b.real - a.imaginary * b.imaginary,
            a.real * b.imaginary + a.imaginary * b.real};
}

Number operator/(const Number& a, Symbol b) {
    return {a.real / b, a.imaginary / b};
}

Number conj(const Number& a) {
    return {a.real, -a.imaginary};
}

Symbol norm(const Number& a) {
    return a.real * a.real + a.imaginary * a.imaginary;
}

Six operator+(const Six& a, const Six& b) {
    return six_with([&](int M) { return a.at[M] + b.at[M]; });
}

Six operator-(const Six& a, const Six& b) {
    return six_with([&](int M) { return a.at[M] - b.at[M]; });
}

Six operator*(Symbol a, const Six& b) {
    return six_with([&](int M) { return a * b.at[M]; });
}

Six operator/(const Six& a, Symbol b) {
    return six_with([&](int M) { return a.at[M] / b; });
}

Symbol norm(const Six& a) {
    Symbol square;
    for (const Symbol component : a.at) square = square + component * component;
    return square;
}

Symbol length(const Six& a) {
    return sqrt(norm(a));
}

Matrix diagonal(const Number& c) {
    return matrix_with([&](int j, int k) { return j == k ? c : Number(); });
}

Matrix rho(const Six& a) {
    Matrix upper;
    for (const RhoEntry& e : rho_entries) {
        Number& entry = upper.at[e.row][e.column];
        entry = entry + Number(e.real, e.imaginary) * a.at[e.M];
    }
    return upper - transpose(upper);
}

Matrix rho(const Six& a, const Six& b) {
    const Matrix product = adj(rho(a)) * rho(b);
    return (product - adj(product)) / 2;
}

Six rho_components(const Matrix& R) {
    Six a;
    for (const RhoEntry& e : rho_entries)
        a.at[e.M] = (Number(e.real, -e.imaginary) * R.at[e.row][e.column]).real;
    return a;
}

Matrix operator+(const Matrix& a, const Matrix& b) {
    return matrix_with([&](int j, int k) { return a.at[j][k] + b.at[j][k]; });
}

Matrix operator-(const Matrix& a, const Matrix& b) {
    return a + -b;
}

Matrix operator-(const Matrix& a) {
    return -1 * a;
}

Matrix operator*(const Matrix& a, const Matrix& b) {
    return matrix_with([&](int j, int k) {
        Number sum;
        for (int l = 0; l < 4; ++l) sum = sum + a.at[j][l] * b.at[l][k];
        return sum;
    });
}

Matrix operator*(const Number& c, const Matrix& a) {
    return matrix_with([&](int j, int k) { return c * a.at[j][k]; });
}

Matrix operator/(const Matrix& a, Symbol c) {
    return (1 / c) * a;
}

Matrix conj(const Matrix& a) {
    return matrix_with([&](int j, int k) { return conj(a.at[j][k]); });
}

Matrix transpose(const Matrix& a) {
    return matrix_with([&](int j, int k) { return a.at[k][j]; });
}

Matrix adj(const Matrix& a) {
    return conj(transpose(a));
}

Matrix hermitian(const Matrix& a) {
    if (!is_hermitian(a)) fail("a cell calls hermitian() on a matrix that is not Hermitian");
    return matrix_with([&](int j, int k) {
        if (j == k) return Number(a.at[j][j].real);
        return j < k ? a.at[j][k] : conj(a.at[k][j]);
    });
}

Shift operator+(const Shift& a, const Shift& b) {
    return shift_with([&](int k) { return a.weight[k] + b.weight[k]; });
}

Shift operator-(const Shift& a, const Shift& b) {
    return a + -1 * b;
}

Shift operator+(const Shift& a, const Number& c) {
    return a + c * no_shift;
}

Shift operator-(const Shift& a, const Number& c) {
    return a - c * no_shift;
}

Shift operator-(const Number& c, const Shift& a) {
    return c * no_shift - a;
}

Shift operator*(const Number& c, const Shift& a) {
    return shift_with([&](int k) { return c * a.weight[k]; });
}

Shift operator/(const Shift& a, Symbol c) {
    return (1 / c) * a;
}

}  // namespace opencusp::symbolic
