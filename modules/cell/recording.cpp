#include "cell/recording.h"
#include "discretisations/discretisation.h"
#include "model/tree_level.h"

#include <algorithm>
#include <cmath>

namespace opencusp {
namespace {

std::vector<double> at_constant_z(const symbolic::Routine& routine,
                                  const CellParameters& parameters,
                                  const std::array<double, 6>& z) {
    return evaluate(routine, [&](int number) -> double {
        if (number < input_fields) return parameters[number];
        const int M = field_input(number).field - field_z;
        return M >= 0 && M < 6 ? z[M] : 0;
    });
}

}  // namespace

namespace symbolic {
namespace {

Cell written_cell(Record& record, CellFunction function) {
    Cell n{&record, input(record, input_m)};
    function(n);
    return n;
}

/// Numbers the distinct nodes in the order of their appearance.
int coefficient_number(Symbol value, std::vector<Symbol>& coefficients) {
    const auto known = std::ranges::find(coefficients, value.node, &Symbol::node);
    if (known != coefficients.end()) return static_cast<int>(known - coefficients.begin());
    coefficients.emplace_back(1, value.node, value.record);
    return static_cast<int>(coefficients.size()) - 1;
}

Term entries_of(const CellTerm& written, std::vector<Symbol>& coefficients) {
    Term term{written.row, written.column, {}};
    for (int j = 0; j < 4; ++j)
        for (int k = 0; k < 4; ++k) {
            const auto add = [&](Symbol part, Complex unit) {
                if (part.factor == 0) return;
                term.entries.push_back(
                    {j, k, coefficient_number(part, coefficients), part.factor * unit});
                term.is_constant = term.is_constant && part.node == 0;
            };
            add(written.C.at[j][k].real, 1);
            add(written.C.at[j][k].imaginary, {0, 1});
        }
    return term;
}

bool vanishes(const Number& a) {
    return a.real.factor == 0 && a.imaginary.factor == 0;
}

LinearForm linear_form(const std::vector<CellTerm>& H, std::vector<Symbol>& coefficients) {
    LinearForm form;
    std::vector<Symbol> hops;
    for (const CellTerm& written : H) {
        if (std::ranges::all_of(written.F.weight, vanishes)) continue;
        const Term term = entries_of(written, coefficients);
        if (term.entries.empty()) continue;
        form.terms.push_back(term);
        for (const Number& weight : written.F.weight)
            hops.insert(hops.end(), {weight.real, weight.imaginary});
    }
    form.hops = compile(hops);
    form.coefficients = compile(coefficients);
    for (const int number : inputs_of(form.hops))
        if (number >= input_fields) fail("the shift F of a term must not depend on the fields");
    return form;
}

PullBack pull_back_of(Record& record, const std::vector<Symbol>& coefficients) {
    PullBack pull_back{static_cast<int>(coefficients.size()), {}, {}};
    Symbol sum;
    for (int k = 0; k < std::ssize(coefficients); ++k)
        sum = sum + input(record, input_seeds + k) * coefficients[k];
    std::vector<Symbol> fields;
    for (const int number : inputs_of(compile(coefficients))) {
        if (number < input_fields) continue;
        pull_back.fields.push_back(field_input(number));
        fields.push_back(input(record, number));
    }
    pull_back.routine = compile(derivatives(sum, fields));
    return pull_back;
}

/// What would otherwise show only as NaN, or as a solver that does not converge.
void require_usable(const RecordedCell& cell) {
    constexpr std::array names{"theta_up", "theta_down", "eta_up", "eta_down"};
    const LinearForm& O = cell.O;
    CellParameters defaults{0.3};
    int next = input_couplings;
    for (const Coupling& row : cell.couplings)
        for (const double value : row.when_absent) defaults[next++] = value;
    const std::vector<double> vacuum = at_constant_z(O.coefficients, defaults, vacuum_z);
    std::array<bool, names.size()> is_coupled{};
    for (const Term& term : O.terms) {
        is_coupled[term.row] = is_coupled[term.column] = true;
        for (const Entry& entry : term.entries)
            if (!std::isfinite(vacuum[entry.coefficient]))
                fail("a cell's term from %s to %s is not finite in the vacuum", names[term.column],
                     names[term.row]);
    }
    for (std::size_t block = 0; block < names.size(); ++block)
        if (!is_coupled[block]) fail("a cell has no term with %s, so O is singular", names[block]);
    if (cell.L.outputs.empty()) fail("a cell has no bosonic action: set n.L");
    for (const double L : at_constant_z(cell.L, defaults, vacuum_z))
        if (!std::isfinite(L)) fail("a cell's bosonic action is not finite in the vacuum");
}

Symbol by_ln_m(const Cell& n, Symbol a) {
    return n.m * derivatives(a, {&n.m, 1})[0];
}

}  // namespace

Matrix element_of_H(const Cell& n, Block row, Block column, Hop hop) {
    Matrix sum;
    for (const CellTerm& term : n.H)
        if (term.row == row && term.column == column) sum = sum + term.F.weight[hop] * term.C;
    return sum;
}

Cell mass_derivative(const Cell& n) {
    const auto differentiate = [&](Number& a) {
        for (Symbol* part : {&a.real, &a.imaginary}) *part = by_ln_m(n, *part);
    };
    Cell B = n;
    for (Symbol& L : B.L) L = by_ln_m(n, L);
    B.H.clear();
    for (const CellTerm& term : n.H) {
        for (auto& row : B.H.emplace_back(term).C.at) std::ranges::for_each(row, differentiate);
        std::ranges::for_each(B.H.emplace_back(term).F.weight, differentiate);
    }
    return B;
}

std::shared_ptr<const RecordedCell> record_cell(CellFunction function) {
    Record record;
    const Cell n = written_cell(record, function);
    RecordedCell cell;
    cell.function = function;
    std::vector<Symbol> of_O, of_B, divisors;
    cell.couplings = n.couplings;
    cell.L = compile(n.L);
    cell.O = linear_form(n.H, of_O);
    require_usable(cell);
    const Cell by_m = mass_derivative(n);
    cell.m_dL_dm = compile(by_m.L);
    cell.B = linear_form(by_m.H, of_B);
    cell.L_pull_back = pull_back_of(record, n.L);
    cell.pull_back = pull_back_of(record, of_O);
    for (const auto& [name, divisor] : n.divisors) {
        cell.divisor_names.push_back(name);
        divisors.push_back(divisor);
    }
    cell.divisors = compile(divisors);
    return std::make_shared<const RecordedCell>(std::move(cell));
}

}  // namespace symbolic

symbolic::Routine compile_for_cell(const RecordedCell& cell, CellOutputs outputs) {
    symbolic::Record record;
    symbolic::Cell n = symbolic::written_cell(record, cell.function);
    return symbolic::compile(outputs(n));
}

PullBack pull_back_for_cell(const RecordedCell& cell, CellOutputs outputs) {
    symbolic::Record record;
    symbolic::Cell n = symbolic::written_cell(record, cell.function);
    return symbolic::pull_back_of(record, outputs(n));
}

CellParameters cell_parameters(const Model& model) {
    CellParameters parameters{model.m};
    auto next = parameters.begin() + input_couplings;
    for (const Coupling& row : cell_of(model).couplings)
        next = std::ranges::copy(coupling_values(model, row.name), next).out;
    return parameters;
}

std::vector<Term> terms_of(const LinearForm& form, const Model& model) {
    const std::vector<double> parts = at_constant_z(form.hops, cell_parameters(model), vacuum_z);
    std::vector<Term> terms = form.terms;
    const double* part = parts.data();
    for (Term& term : terms)
        for (Complex& weight : term.hop) {
            weight = {part[0], part[1]};
            part += 2;
        }
    return terms;
}

std::vector<double> constant_coefficients(const LinearForm& form, const Model& model,
                                          const std::array<double, 6>& z) {
    return at_constant_z(form.coefficients, cell_parameters(model), z);
}

}  // namespace opencusp
