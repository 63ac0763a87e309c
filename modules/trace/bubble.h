// Traces with one or two local operators between constant-field propagators, without sampling
// (doc/trace.md). They work in the turned frame of constant_field.h. All is collective.
#pragma once

#include "dirac/constant_field.h"
#include "fields/padded.h"

namespace opencusp {

/// A 4x4 matrix for each of this rank's fermion momenta, of an antisymmetric operator.
using BlockKernel = std::vector<Matrix4>;

/// What the traces for one P share.
struct Background {
    Model model;
    std::array<double, 6> z{};
    Matrix4 R;
    Fft fermions, bosons;  ///< of a spinor's width
    std::vector<HopPhases> phases;
    BlockKernel P;
};

Background make_background(const FreeInverse& P);

/// The t_k with Re Tr(X Q) = the sum over n and k of t_k coefficient_k(n), for any X of this form.
std::vector<double> trace_weights(const Background& background, const LinearForm& form,
                                  const BlockKernel& Q);

/// A piece, with what a bubble needs of it again and again.
struct Vertex : Piece {
    /// Its matrices are `scale` times those of the vertex with the number `family`.
    int family = 0;
    Complex scale = 1;

    /// Its shifts at each of this rank's fermion momenta p, and at -p.
    std::vector<Complex> shifts{}, reversed_shifts{};
};

/// Of several fields, each as [field][this rank's boson momenta].
struct Amplitudes {
    std::vector<std::vector<double>> real, imaginary;
};

/// O, B or their differences from the constant field's, on one configuration.
struct Insertion {
    std::vector<Vertex> vertices;
    std::vector<double> totals;  ///< of each coefficient, over the lattice
    Amplitudes amplitudes;       ///< of each coefficient
};

enum class Part { whole, less_constant };

Insertion make_insertion(const Background& background, const LinearForm& form,
                         const PaddedField& fields, Part part);

/// Re Tr(X P Y Q + X Q Y P) / 2.
double bubble(const Background& background, const Insertion& X, const Insertion& Y,
              const BlockKernel& Q);

/// The derivative of Re Tr(X P Y P) by each coefficient of X on each site.
Field<double> bubble_gradient(const Background& background, const Insertion& X, const Insertion& Y);

}  // namespace opencusp
