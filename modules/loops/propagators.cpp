#include "loops/propagators.h"

#include <algorithm>
#include <cmath>

#include "discretisations/discretisation.h"
#include "fft/fftw.h"
#include "loops/loops.h"

namespace opencusp {
namespace {

/// One number for each momentum or site, with s running fastest.
using Plane = AlignedVector<Complex>;

std::size_t plane_size(Extent size) {
    return static_cast<std::size_t>(size[dir_t]) * size[dir_s];
}

template <class Work>
void for_each_momentum(Extent size, Boundary boundary, const Work& work) {
    std::size_t place = 0;
    for (int k_t = 0; k_t < size[dir_t]; ++k_t)
        for (int k_s = 0; k_s < size[dir_s]; ++k_s)
            work(place++, momentum(size, boundary, dir_t, k_t),
                 momentum(size, boundary, dir_s, k_s));
}

/// The sum over p of exp(i p x) plane(p), in place.
void transform_plane(Extent size, Plane& plane) {
    auto* const data = reinterpret_cast<fftw_complex*>(plane.data());
    const FftwPlan<double> plan = owned_plan<double>(
        fftw_plan_dft_2d(size[dir_t], size[dir_s], data, data, FFTW_BACKWARD, FFTW_ESTIMATE));
    fftw_execute(plan.get());
}

/// Re and Im of the mean over p of exp(i p x) plane(p).
std::array<Line, 2> lines_of(Extent size, Boundary boundary, Plane plane) {
    const auto [Nt, Ns] = size;
    transform_plane(size, plane);

    const Extent reach{Nt / 2 + leg_reach, Ns / 2 + leg_reach};
    std::array<Line, 2> parts{Line{reach, {}}, Line{reach, {}}};
    for (Line& part : parts) part.values.reserve(plane_size({2 * reach[0] + 1, 2 * reach[1] + 1}));
    for (int t = -reach[dir_t]; t <= reach[dir_t]; ++t) {
        const Complex twist = std::polar(1 / static_cast<double>(plane.size()),
                                         t * momentum(size, boundary, dir_t, 0));
        const Complex* const row = &plane[plane_size({(t + 2 * Nt) % Nt, Ns})];
        for (int s = -reach[dir_s]; s <= reach[dir_s]; ++s) {
            const Complex value = product(twist, row[(s + 2 * Ns) % Ns]);
            parts[0].values.push_back(value.real());
            parts[1].values.push_back(value.imag());
        }
    }
    return parts;
}

int keep_line(Propagators& propagators, Line line) {
    propagators.lines.push_back(std::move(line));
    return static_cast<int>(propagators.lines.size()) - 1;
}

void add_boson_lines(Propagators& propagators, const Taylor& action) {
    for (const auto& [monomial, weight] : terms_of_degree(action, 2))
        if (leg_of(monomial, 0).field != leg_of(monomial, 1).field)
            fail(
                "the bosonic action mixes the fields %d and %d in the vacuum; perturbation theory "
                "needs fields that do not mix",
                leg_of(monomial, 0).field, leg_of(monomial, 1).field);

    const Extent size = propagators.size;
    std::map<std::pair<bool, Kernel>, int> known;
    for (int field = 0; field < boson_width; ++field) {
        const Kernel kernel = kernel_of(action, field);
        propagators.at_rest[field] = is_angle(field) ? 0 : 1 / kernel_at(kernel, 0, 0);
        const auto [line, is_new] = known.try_emplace({is_angle(field), kernel});
        if (is_new) {
            Plane plane(plane_size(size));
            for_each_momentum(size, Boundary::periodic, [&](std::size_t k, double p_t, double p_s) {
                plane[k] = k == 0 ? propagators.at_rest[field] : 1 / kernel_at(kernel, p_t, p_s);
            });
            line->second = keep_line(
                propagators, std::move(lines_of(size, Boundary::periodic, std::move(plane))[0]));
        }
        propagators.of_field[field] = line->second;
    }
}

void add_fermion_lines(Propagators& propagators, const Model& model) {
    const Extent size = propagators.size;
    const BlockStencil O = constant_stencil(cell_of(model).O, model, vacuum_z);
    std::vector<Plane> planes(16);
    for (Plane& plane : planes) plane.resize(plane_size(size));
    for_each_momentum(size, Boundary::antiperiodic, [&](std::size_t k, double p_t, double p_s) {
        const Matrix4 P = inverse(at_momentum(O, hop_phases(p_t, p_s)));
        if (!std::isfinite(norm(P[0][0])))
            bad_input("O has no inverse in the vacuum at the momentum (%g, %g)", p_t, p_s);
        for (int entry = 0; entry < 16; ++entry) planes[entry][k] = P[entry / 4][entry % 4];
    });
    // Most lines are 0 but for rounding, and dropping them saves most of the time and the memory.
    const auto is_noise = [&](double value) { return std::abs(value) * (1 + model.m) < 1e-15; };
    for (int entry = 0; entry < 16; ++entry) {
        std::array<Line, 2> parts =
            lines_of(size, Boundary::antiperiodic, std::move(planes[entry]));
        for (const int part : {0, 1})
            propagators.of_blocks[entry / 4][entry % 4][part] =
                std::ranges::all_of(parts[part].values, is_noise)
                    ? no_line
                    : keep_line(propagators, std::move(parts[part]));
    }
}

Complex fermion_propagator(const Propagators& propagators, int row, int column, Extent x) {
    const auto value = [&](int line) {
        return line == no_line ? 0 : propagators.lines[line].at(x);
    };
    const auto [real, imaginary] = propagators.of_blocks[row][column];
    return {value(real), value(imaginary)};
}

}  // namespace

Propagators make_propagators(Extent size, const Model& model, const Taylor& action) {
    Propagators propagators{size, {}};
    add_fermion_lines(propagators, model);
    add_boson_lines(propagators, action);
    return propagators;
}

// The 32 lines of P, the four of the bosons, and a plane with its two parts.
double loops_bytes(Extent size) {
    const double margin = 2 * leg_reach + 1;
    return (32 + 4 + 4) * sizeof(double) * (size[dir_t] + margin) * (size[dir_s] + margin);
}

std::vector<double> cosine_transform(const std::vector<double>& slices) {
    Plane plane(slices.begin(), slices.end());
    transform_plane({static_cast<int>(slices.size()), 1}, plane);
    return list_of(plane, [](Complex sum) { return sum.real(); });
}

Taylor contract_pair(const Propagators& propagators, const Taylor& series) {
    Taylor result;
    for (const auto& [monomial, weight] : series)
        for (int k = 1; k < monomial.degree; ++k)
            for (int j = 0; j < k; ++j) {
                const FieldInput a = leg_of(monomial, j), b = leg_of(monomial, k);
                if (a.field != b.field) continue;
                const Line& G = propagators.lines[propagators.of_field[a.field]];
                result[without(without(monomial, k), j)] +=
                    weight * G.at(step_between(a.step, b.step));
            }
    return result;
}

Taylor fermion_loop(const Propagators& propagators, const ExpandedOperator& X) {
    Taylor loop;
    for (const Piece& piece : X.pieces) {
        Complex back = 0;
        for (int hop = 0; hop < symbolic::hop_count; ++hop)
            back += piece.hop[hop] * fermion_propagator(propagators, piece.column, piece.row,
                                                        symbolic::hop_steps[hop]);
        for (std::size_t k = 0; k < piece.matrices.size(); ++k) {
            const double weight = -(back * trace_of(piece.matrices[k])).real() / 2;
            if (weight != 0) add_scaled(loop, weight, X.coefficients[piece.coefficients[k]]);
        }
    }
    return loop;
}

}  // namespace opencusp
