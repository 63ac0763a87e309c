// Operators around a constant z^M, in a frame in which P is a 4x4 matrix of numbers.
//
// Let R be rho^M times the unit vector along z^M. By SO(6) symmetry, each block of O is then a
// number times R (from upper blocks to upper ones), R^+ (lower to lower) or 1 (mixed). Multiply the
// upper rows of any operator X by R^+ and its lower columns by R, and call that X'. Then O' has one
// number for each pair of blocks and each momentum. With its inverse p, Tr(X P Y P) = Tr(X' p Y'
// p).
#pragma once

#include "cell/recording.h"
#include "dirac/algebra.h"

namespace opencusp {

/// exp(i p step) for each hop.
using HopPhases = std::array<Complex, symbolic::hop_count>;
HopPhases hop_phases(double p_t, double p_s);

/// Those of -p.
HopPhases reversed(HopPhases phases);

/// The same for each of this rank's momenta, k_t fastest.
std::vector<HopPhases> hop_phases(const Fft& fft);

/// A term C(n) F, or minus its transpose, in the turned frame.
struct Piece {
    int row = 0, column = 0;
    bool is_transposed = false;
    std::array<Complex, symbolic::hop_count> hop{};

    /// The matrix is the sum of matrices[k] times the coefficient with the number coefficients[k].
    std::vector<int> coefficients{};
    std::vector<Matrix4> matrices{};
};

/// Its F at one momentum. That stands to the left of the matrix if the piece is transposed.
Complex shift_at(const Piece& piece, const HopPhases& phases);

/// R for this z^M.
Matrix4 frame_of(const std::array<double, 6>& z);

/// Each term, followed by minus its transpose.
std::vector<Piece> pieces_of(const std::vector<Term>& terms, const Matrix4& R);

/// X' for a constant field: a 4x4 matrix for each hop.
using BlockStencil = std::array<Matrix4, symbolic::hop_count>;

/// Fails if the blocks are not numbers, that is, if the cell breaks SO(6).
BlockStencil constant_stencil(const LinearForm& form, const Model& model,
                              const std::array<double, 6>& z);

Matrix4 at_momentum(const BlockStencil& stencil, const HopPhases& phases);

inline Complex trace_of(const Matrix4& a) {
    return a[0][0] + a[1][1] + a[2][2] + a[3][3];
}

inline Complex trace_of_product(const Matrix4& a, const Matrix4& b) {
    Complex sum = 0;
    for (int i = 0; i < 4; ++i)
        for (int j = 0; j < 4; ++j) sum += product(a[i][j], b[j][i]);
    return sum;
}

/// NaN if there is none.
Matrix4 inverse(Matrix4 a);

}  // namespace opencusp
