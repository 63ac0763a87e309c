// How a discretisation is written down (doc/architecture.md).
//
// A discretisation is a function that writes down the terms of one cell n. It is called once, on
// Symbols. The bosonic action is the sum over all cells of g L[0] + L[1] + L[2] / g + .... The
// fermion operator is O = H - H^T, and H is a sum of terms C(n) F between two blocks. The matrix
// C(n) is any function of the bosons near n, and the shift F reaches the next sites.
#pragma once

#include <memory>
#include <string>

#include "cell/notation.h"
#include "model/couplings.h"

namespace opencusp {

struct RecordedCell;

namespace symbolic {

/// theta^i, theta_i, eta^i and eta_i.
enum Block { theta_up, theta_down, eta_up, eta_down };

struct CellTerm {
    Block row, column;
    Matrix C;
    Shift F = no_shift;
};

struct Cell {
    Record* record = nullptr;
    Symbol m;
    std::vector<Symbol> L{};
    std::vector<CellTerm> H{};

    std::vector<Coupling> couplings{};                       ///< the rows given to `coupling`
    std::vector<std::pair<std::string, Symbol>> divisors{};  ///< the lengths that `unit` divides by
};

/// The symbol of a coupling, or that of its k-th number. This makes it a row of the
/// discretisation's table, and so an input tag, a line of each header and an attribute.
Symbol coupling(Cell& n, const Coupling& row, int k = 0);

/// The Wilson parameter, for the cells that have one.
Symbol wilson_r(Cell& n);

struct Site {
    Number x;
    Six z;
    Symbol phi;
    Matrix Phi;
};

/// The bosons at n + (t, s), where each step is -1, 0 or 1.
Site site(const Cell& n, int t = 0, int s = 0);

/// phi^2 + Tr Phi^2, at n.
Symbol auxiliary_squares(const Cell& n);

/// a / |a|. Where |a| is nearly 0, O is undefined, and the error calls the vector by this name.
Six unit(Cell& n, const Six& a, const std::string& name);

using CellFunction = void (*)(Cell& n);

/// Calls the function, and derives from its terms all that the other modules need.
std::shared_ptr<const RecordedCell> record_cell(CellFunction function);

}  // namespace symbolic
}  // namespace opencusp
