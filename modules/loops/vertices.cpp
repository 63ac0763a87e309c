#include "loops/vertices.h"
#include "discretisations/discretisation.h"

#include <cmath>
#include <tuple>

namespace opencusp {

std::vector<Taylor> expand_in_vacuum(const symbolic::Routine& routine, const Model& model,
                                     int order) {
    const CellParameters parameters = cell_parameters(model);
    const auto vacuum = [&](int number) -> double {
        if (number < input_fields) return parameters[number];
        return field_input(number).field == field_radial ? 1 : 0;
    };
    return expand(routine, vacuum, input_fields, order);
}

std::vector<Taylor> expand_action(const Model& model, int order) {
    std::vector<Taylor> L = expand_in_vacuum(cell_of(model).L, model, order);
    L.resize(std::max<std::size_t>(L.size(), 3));
    std::array<Coefficient, boson_width> force{};
    for (const auto& [monomial, weight] : terms_of_degree(L[0], 1))
        force[leg_of(monomial, 0).field] += weight;
    for (const Coefficient value : force)
        if (std::abs(value) > 1e-12 * (1 + model.m * model.m))
            bad_input(
                "perturbation theory needs an action whose term of order g is stationary in the "
                "vacuum");
    return L;
}

Kernel kernel_of(const Taylor& cell, int field) {
    Kernel kernel;
    for (const auto& [monomial, weight] : terms_of_degree(cell, 2)) {
        const FieldInput a = leg_of(monomial, 0), b = leg_of(monomial, 1);
        if (a.field != field || b.field != field) continue;
        kernel[step_between(a.step, b.step)] += weight;
        kernel[step_between(b.step, a.step)] += weight;
    }
    return kernel;
}

// The cosines are split so that small momenta lose no digits.
double kernel_at(const Kernel& kernel, double p_t, double p_s) {
    Coefficient at_rest = 0, change = 0;
    for (const auto& [step, weight] : kernel) {
        const double sine = std::sin((p_t * step[dir_t] + p_s * step[dir_s]) / 2);
        at_rest += weight;
        change -= 2 * weight * sine * sine;
    }
    return static_cast<double>(at_rest + change);
}

std::vector<BosonVertex> boson_vertices(const Taylor& action, int field) {
    std::vector<BosonVertex> vertices;
    for (const auto& [monomial, weight] : terms_of_degree(action, 3))
        for (int k = 0; k < 3; ++k) {
            const FieldInput origin = leg_of(monomial, k);
            if (origin.field != field) continue;
            const Monomial rest = without(monomial, k);
            BosonVertex vertex{{leg_of(rest, 0), leg_of(rest, 1)}, weight};
            for (FieldInput& leg : vertex.legs) leg.step = step_between(origin.step, leg.step);
            vertices.push_back(vertex);
        }
    return vertices;
}

ExpandedOperator expand_operator(const LinearForm& form, const Model& model, int order) {
    return {pieces_of(terms_of(form, model), frame_of(vacuum_z)),
            expand_in_vacuum(form.coefficients, model, order)};
}

std::vector<FermionVertex> fermion_vertices(const ExpandedOperator& O, int field) {
    std::map<std::tuple<bool, BlockSite, BlockSite>, Matrix4> elements;
    const auto add = [&](const Piece& piece, Extent leg, double slope, const Matrix4& matrix) {
        const Extent cell = step_between(leg, {0, 0});
        for (int hop = 0; hop < symbolic::hop_count; ++hop) {
            if (piece.hop[hop] == 0.0) continue;
            const Extent step = symbolic::hop_steps[hop];
            // The shift stands to the right of C, and in the transpose to its left.
            const Extent row = piece.is_transposed ? step_between(step, cell) : cell;
            const Extent column = piece.is_transposed ? cell : step_between(leg, step);
            Matrix4& sum =
                elements[{piece.is_transposed, {piece.row, row}, {piece.column, column}}];
            sum = matrix_of(
                [&](int i, int j) { return sum[i][j] + slope * piece.hop[hop] * matrix[i][j]; });
        }
    };
    for (const Piece& piece : O.pieces)
        for (std::size_t k = 0; k < piece.matrices.size(); ++k)
            for (const auto& [monomial, slope] : O.coefficients[piece.coefficients[k]]) {
                if (monomial.degree > 1) break;
                if (monomial.degree == 1 && leg_of(monomial, 0).field == field)
                    add(piece, leg_of(monomial, 0).step, static_cast<double>(slope),
                        piece.matrices[k]);
            }

    std::vector<FermionVertex> vertices;
    vertices.reserve(elements.size());
    for (const auto& [place, matrix] : elements)
        vertices.push_back({std::get<0>(place), std::get<1>(place), std::get<2>(place), matrix});
    return vertices;
}

}  // namespace opencusp
