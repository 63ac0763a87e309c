#include "loops/infinite_lattice.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "discretisations/discretisation.h"
#include "quadrature/gauss.h"

namespace opencusp {
namespace {

/// A lattice on which the kernels and the numerators do not wrap around.
constexpr int box = 8;

/// The legs of one vertex are at most this far apart, and no numerator reaches further.
constexpr int cell_reach = 2;

template <class Work>
void for_each_step(int reach, const Work& work) {
    for (int t = -reach; t <= reach; ++t)
        for (int s = -reach; s <= reach; ++s) work(Extent{t, s});
}

/// By the minors of the first two rows.
Complex determinant(const Matrix4& a) {
    const auto minor = [&](int row, int i, int j) {
        return a[row][i] * a[row + 1][j] - a[row][j] * a[row + 1][i];
    };
    const auto pair = [&](int i, int j, int k, int l) {
        return minor(0, i, j) * minor(2, k, l) + minor(0, k, l) * minor(2, i, j);
    };
    return pair(0, 1, 2, 3) - pair(0, 2, 1, 3) + pair(0, 3, 1, 2);
}

bool is_rounding(Coefficient value, const Model& model) {
    return std::abs(value) < 1e-13 * (1 + model.m * model.m);
}

/// The d for which the determinant of the 4 x 4 blocks of O is d(p)^2, up to a phase.
Kernel fermion_kernel(const Model& model) {
    const BlockStencil O = constant_stencil(cell_of(model).O, model, vacuum_z);
    Kernel d;
    for (int k = 0; k < box * box; ++k) {
        const Extent mode{k / box, k % box};
        const double unit = 2 * std::numbers::pi / box;
        const HopPhases phases = hop_phases(unit * mode[dir_t], unit * mode[dir_s]);
        const Coefficient value = std::sqrt(std::abs(determinant(at_momentum(O, phases))));
        for_each_step(box / 2 - 1, [&](Extent x) {
            const int turns = (mode[dir_t] * x[dir_t] + mode[dir_s] * x[dir_s]) % box;
            d[x] += value * std::cos(unit * turns) / (box * box);
        });
    }
    std::erase_if(d, [&](const auto& term) { return is_rounding(term.second, model); });
    return d;
}

bool has_one_energy(const Kernel& kernel, const Model& model) {
    return std::ranges::all_of(kernel, [&](const auto& term) {
        const auto [t, s] = term.first;
        const auto mirrored = kernel.find({-t, s});
        return std::abs(t) <= 1 && mirrored != kernel.end() &&
               is_rounding(mirrored->second - term.second, model);
    });
}

/// Sets `scalars` and `lines` from the rules of the box. False if the lines have no such form.
bool factor_lines(InfiniteLattice& lattice, const Model& model) {
    const Propagators& propagators = lattice.rules.propagators;
    lattice.lines.resize(propagators.lines.size());
    for (int field = 0; field < boson_width; ++field) {
        ShiftedScalar& line = lattice.lines[propagators.of_field[field]];
        if (!line.shifts.empty()) continue;
        line = {static_cast<int>(lattice.scalars.size()), {{Extent{}, 1}}};
        lattice.scalars.push_back(kernel_of(lattice.rules.action, field));
    }
    const Kernel d = fermion_kernel(model);
    bool is_local = true;
    for (std::size_t k = 0; k < lattice.lines.size(); ++k) {
        ShiftedScalar& line = lattice.lines[k];
        if (!line.shifts.empty()) continue;
        line.scalar = static_cast<int>(lattice.scalars.size());
        for_each_step(box / 2, [&](Extent x) {
            Coefficient N = 0;
            for (const auto& [step, weight] : d)
                N += weight * propagators.lines[k].at(step_between(step, x));
            if (is_rounding(N, model)) return;
            line.shifts[x] = N;
            is_local = is_local && std::max(std::abs(x[dir_t]), std::abs(x[dir_s])) <= cell_reach;
        });
    }
    lattice.scalars.push_back(d);
    return is_local && std::ranges::all_of(lattice.scalars, [&](const Kernel& kernel) {
               return has_one_energy(kernel, model);
           });
}

/// The inverse of a kernel, as far as the shifts of a line within a cell take it.
Kernel inverse_nearby(const Kernel& kernel, double core) {
    constexpr int reach = 2 * cell_reach;
    const Singularity at_rest{0, 0, core};
    std::array<std::array<Coefficient, reach + 1>, reach + 1> sums{};
    for (const auto [q, weight] : graded_nodes(-std::numbers::pi, std::numbers::pi, {at_rest})) {
        const Decay decay = decay_of(kernel, q);
        for (int s = 0; s <= reach; ++s) {
            Coefficient term = weight / (2 * std::numbers::pi) * decay.amplitude *
                               std::cos(static_cast<Coefficient>(q) * s);
            for (int t = 0; t <= reach; ++t, term *= decay.ratio) sums[t][s] += term;
        }
    }
    Kernel D;
    for_each_step(reach, [&](Extent x) { D[x] = sums[std::abs(x[dir_t])][std::abs(x[dir_s])]; });
    return D;
}

/// To one loop, x has no mean, and its real and its imaginary part propagate alike.
bool keeps_u1(const FeynmanRules& rules, const Model& model) {
    const auto vanishes = [&](double value) {
        return std::abs(value) < 1e-9 * (model.m * model.m + 1 / (model.m * model.m));
    };
    const auto& line = rules.propagators.of_field;
    return line[field_x] == line[field_x + 1] && vanishes(rules.tadpole[field_x]) &&
           vanishes(rules.tadpole[field_x + 1]) &&
           std::ranges::equal(self_energy_slices(rules, field_x),
                              self_energy_slices(rules, field_x + 1),
                              [&](double a, double b) { return vanishes(a - b); });
}

}  // namespace

Decay decay_of(const Kernel& kernel, double p_s) {
    const Coefficient low = std::max(0.0, kernel_at(kernel, 0, p_s)),
                      high = kernel_at(kernel, std::numbers::pi, p_s);
    const Coefficient a = std::sqrt(low), b = std::sqrt(high);
    return {1 / (a * b), (b - a) / (b + a), static_cast<double>(high - low) / 4};
}

double energy_at(const Kernel& kernel, double q) {
    return static_cast<double>(-std::log(std::abs(decay_of(kernel, q).ratio)));
}

bool is_massless(const Kernel& kernel) {
    return kernel_at(kernel, 0, 0) < 1e-14 * kernel_at(kernel, std::numbers::pi, 0);
}

int scalar_of(const InfiniteLattice& lattice, std::optional<int> field) {
    return field ? lattice.lines[lattice.rules.propagators.of_field[*field]].scalar
                 : static_cast<int>(lattice.scalars.size()) - 1;
}

std::string why_no_particles(const Model& model) {
    // At a small m, rounding would hide the answer.
    Model coarse = model;
    coarse.m = 1;
    InfiniteLattice lattice{feynman_rules({box, box}, coarse), {}, {}};
    if (!keeps_u1(lattice.rules, coarse)) return "this discretisation breaks the U(1) of x";
    if (!factor_lines(lattice, coarse))
        return "a field of this discretisation has more than one energy at each momentum";
    return "";
}

InfiniteLattice infinite_lattice(const Model& model, double core) {
    InfiniteLattice lattice{feynman_rules({box, box}, model), {}, {}, core};
    if (!factor_lines(lattice, model))
        fail("at m = %g, a field has more than one energy at each momentum", model.m);
    const std::vector<Kernel> inverses = list_of(
        lattice.scalars, [&](const Kernel& kernel) { return inverse_nearby(kernel, core); });

    for (std::size_t k = 0; k < lattice.lines.size(); ++k) {
        const ShiftedScalar& form = lattice.lines[k];
        Line& line = lattice.rules.propagators.lines[k] = {{cell_reach, cell_reach}, {}};
        for_each_step(cell_reach, [&](Extent x) {
            Coefficient sum = 0;
            for (const auto& [step, weight] : form.shifts)
                sum += weight * inverses[form.scalar].at(step_between(step, x));
            line.values.push_back(static_cast<double>(sum));
        });
    }
    lattice.rules.volume = INFINITY;
    close_loops(lattice.rules);
    return lattice;
}

}  // namespace opencusp
