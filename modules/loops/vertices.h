// The vertices: Taylor coefficients of the cells around the vacuum. In a series, each factor is
// the fluctuation of one field at one site near the cell.
#pragma once

#include "dirac/constant_field.h"
#include "formula/series.h"
#include "model/tree_level.h"
#include "utils/lists.h"

namespace opencusp {

using symbolic::Coefficient;
using symbolic::Monomial;
using symbolic::Taylor;

/// z^1 .. z^5, whose zero modes are left out.
inline bool is_angle(int field) {
    return field >= field_z && field < field_radial;
}

inline FieldInput leg_of(const Monomial& monomial, int k) {
    return field_input(monomial.inputs.at(k));
}

inline Extent sum_of(Extent a, Extent b) {
    return {a[dir_t] + b[dir_t], a[dir_s] + b[dir_s]};
}

inline Extent step_between(Extent from, Extent to) {
    return {to[dir_t] - from[dir_t], to[dir_s] - from[dir_s]};
}

/// The series of a routine of a cell.
std::vector<Taylor> expand_in_vacuum(const symbolic::Routine& routine, const Model& model,
                                     int order);

// ---- Bosons

/// The series of L[0], L[1], L[2], ... of the model's cell: at least three. Bad input unless L[0]
/// is stationary in the vacuum.
std::vector<Taylor> expand_action(const Model& model, int order);

/// The second derivative of a sum over all cells by one field at two sites, for each distance.
using Kernel = std::map<Extent, Coefficient>;

/// From the terms of a series that are quadratic in this field.
Kernel kernel_of(const Taylor& cell, int field);

double kernel_at(const Kernel& kernel, double p_t, double p_s);

/// A term in the derivative of the cubic action by a field at the origin.
struct BosonVertex {
    std::array<FieldInput, 2> legs;
    Coefficient weight = 0;
};

std::vector<BosonVertex> boson_vertices(const Taylor& action, int field);

// ---- Fermions, in the turned frame of dirac/constant_field.h

/// O or B: fixed matrices, and the series of their coefficients.
struct ExpandedOperator {
    std::vector<Piece> pieces;
    std::vector<Taylor> coefficients;
};

ExpandedOperator expand_operator(const LinearForm& form, const Model& model, int order);

struct BlockSite {
    int block = 0;
    Extent site{};
    auto operator<=>(const BlockSite&) const = default;
};

/// An element of the derivative of O = H - H^T by a field at the origin.
struct FermionVertex {
    bool is_transposed = false;  ///< it belongs to -H^T
    BlockSite row, column;
    Matrix4 matrix{};
};

std::vector<FermionVertex> fermion_vertices(const ExpandedOperator& O, int field);

}  // namespace opencusp
