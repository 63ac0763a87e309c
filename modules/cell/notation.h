// The notation of doc/model.md, on Symbols: complex numbers, vectors z^M, 4x4 matrices and shifts.
#pragma once

#include <array>

#include "formula/symbol.h"

namespace opencusp::symbolic {

// ---- Complex numbers

struct Number {
    Symbol real, imaginary;

    Number(double constant = 0) : real(constant) {}
    Number(Symbol re, Symbol im = 0) : real(re), imaginary(im) {}
};

inline const Number i{0, 1};

Number operator+(const Number& a, const Number& b);
Number operator-(const Number& a, const Number& b);
Number operator*(const Number& a, const Number& b);
Number operator/(const Number& a, Symbol b);
Number conj(const Number& a);

/// |a|^2.
Symbol norm(const Number& a);

// ---- Vectors with an index M

struct Six {
    std::array<Symbol, 6> at;
};

Six operator+(const Six& a, const Six& b);
Six operator-(const Six& a, const Six& b);
Six operator*(Symbol a, const Six& b);
Six operator/(const Six& a, Symbol b);

/// |a|^2 and |a|.
Symbol norm(const Six& a);
Symbol length(const Six& a);

// ---- Matrices on the index i of a block

struct Matrix {
    std::array<std::array<Number, 4>, 4> at;
};

/// c times the unit matrix.
Matrix diagonal(const Number& c);

/// a^M rho^M, and a^M b^N rho^MN.
Matrix rho(const Six& a);
Matrix rho(const Six& a, const Six& b);

/// The a of a matrix that is rho(a).
Six rho_components(const Matrix& R);

Matrix operator+(const Matrix& a, const Matrix& b);
Matrix operator-(const Matrix& a, const Matrix& b);
Matrix operator-(const Matrix& a);
Matrix operator*(const Matrix& a, const Matrix& b);
Matrix operator*(const Number& c, const Matrix& a);
Matrix operator/(const Matrix& a, Symbol c);
Matrix conj(const Matrix& a);
Matrix transpose(const Matrix& a);
Matrix adj(const Matrix& a);

/// The same matrix, of which only the upper half is then computed and stored. Fails unless it is
/// Hermitian.
Matrix hermitian(const Matrix& a);

// ---- Shifts

/// The steps (t, s) from a site to those that O couples it to.
enum Hop { hop_here, hop_earlier, hop_later, hop_left, hop_right, hop_count };
constexpr std::array<std::array<int, 2>, hop_count> hop_steps{
    {{0, 0}, {-1, 0}, {1, 0}, {0, -1}, {0, 1}}};

/// The operator (F psi)(n) = sum_k weight[k] psi(n + hop_steps[k]). The weights may depend on m and
/// the couplings, but not on the fields.
struct Shift {
    std::array<Number, hop_count> weight;
};

/// S_t psi is psi at the next site in t, and S_t_back psi at the one before.
inline const Shift no_shift{{1, 0, 0, 0, 0}};
inline const Shift S_t_back{{0, 1, 0, 0, 0}}, S_t{{0, 0, 1, 0, 0}};
inline const Shift S_s_back{{0, 0, 0, 1, 0}}, S_s{{0, 0, 0, 0, 1}};

Shift operator+(const Shift& a, const Shift& b);
Shift operator-(const Shift& a, const Shift& b);
Shift operator+(const Shift& a, const Number& c);
Shift operator-(const Shift& a, const Number& c);
Shift operator-(const Number& c, const Shift& a);
Shift operator*(const Number& c, const Shift& a);
Shift operator/(const Shift& a, Symbol c);

}  // namespace opencusp::symbolic
