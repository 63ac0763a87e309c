// What follows from the terms of a cell: O and B as sums of fixed matrices times real coefficients,
// and routines for those coefficients, for the bosonic action, and for their derivatives.
#pragma once

#include "cell/cell.h"
#include "formula/routine.h"
#include "opencusp/action.h"

namespace opencusp {

// ---- The inputs of a cell's routines

enum CellInput {
    input_m,
    input_couplings,                                         ///< their numbers, row after row
    input_fields = input_couplings + most_coupling_numbers,  ///< those of the 3 x 3 sites around n
    input_seeds = input_fields + 9 * boson_width,            ///< one number for each coefficient
};

/// The values of the inputs before `input_fields`.
using CellParameters = std::array<double, input_fields>;
CellParameters cell_parameters(const Model& model);

struct FieldInput {
    Extent step;
    int field;
};

inline int input_number(FieldInput place) {
    return input_fields + boson_width * (3 * place.step[dir_t] + place.step[dir_s] + 4) +
           place.field;
}

inline FieldInput field_input(int number) {
    const int site = (number - input_fields) / boson_width;
    return {{site / 3 - 1, site % 3 - 1}, (number - input_fields) % boson_width};
}

// ---- Operators that are linear in their coefficients

/// C_ij(n) is the sum of weight times coefficient(n), over the entries with this i and j.
struct Entry {
    int i, j, coefficient;
    Complex weight;
};

/// C(n) F, from the block `column` to the block `row`. An operator is the sum of its terms, less
/// their transposes.
struct Term {
    int row = 0, column = 0;
    std::vector<Entry> entries;
    bool is_constant = true;                         ///< C is the same on all configurations
    std::array<Complex, symbolic::hop_count> hop{};  ///< the weights of F
};

struct LinearForm {
    std::vector<Term> terms;         ///< without their hops, which `terms_of` adds
    symbolic::Routine hops;          ///< Re and Im of each weight of each term
    symbolic::Routine coefficients;  ///< the distinct real numbers in the matrices C
};

std::vector<Term> terms_of(const LinearForm& form, const Model& model);

/// The coefficients for a constant z^M, with all other fields 0.
std::vector<double> constant_coefficients(const LinearForm& form, const Model& model,
                                          const std::array<double, 6>& z);

// ---- The cell

/// The derivatives of sum_k seed_k coefficient_k by the fields on which it depends.
struct PullBack {
    int seeds = 0;
    std::vector<FieldInput> fields;
    symbolic::Routine routine;
};

struct RecordedCell {
    symbolic::CellFunction function = nullptr;
    std::vector<Coupling> couplings;

    symbolic::Routine L;        ///< an output for each order in 1 / g
    symbolic::Routine m_dL_dm;  ///< likewise
    PullBack L_pull_back;

    LinearForm O;
    LinearForm B;  ///< m dO/dm

    PullBack pull_back;  ///< for the coefficients of O

    symbolic::Routine divisors;
    std::vector<std::string> divisor_names;
};

// ---- For tuned kernels

namespace symbolic {

/// The element of H from the block `column` at the hop's site to the block `row` at n.
Matrix element_of_H(const Cell& n, Block row, Block column, Hop hop);

/// The cell whose terms are m d/dm of these.
Cell mass_derivative(const Cell& n);

}  // namespace symbolic

/// Other functions of the same cell, such as the numbers that a tuned kernel keeps.
using CellOutputs = std::vector<symbolic::Symbol> (*)(symbolic::Cell&);

symbolic::Routine compile_for_cell(const RecordedCell& cell, CellOutputs outputs);
PullBack pull_back_for_cell(const RecordedCell& cell, CellOutputs outputs);

}  // namespace opencusp
