// The coefficients once more, on a tiny lattice, from finite differences of the simulated action
// and of exact determinants. This shares no code with modules/loops, and works for any cell.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "discretisations/operators.h"
#include "loops/loops.h"

namespace opencusp {
namespace {

/// A direction in the space of all fields on all sites.
using Directions = std::vector<const Bosons*>;

/// The vacuum's neighbourhood at one m, with g = 1.
struct Probe {
    const Lattice* lattice = nullptr;
    Model model;
    Bosons vacuum;
    mutable Bosons moved;
    std::vector<Bosons> unit, spread;  ///< for each field of each site: e, and G e
};

double free_propagator(const Probe& probe, int field, Extent distance) {
    const Extent size = probe.lattice->size;
    if (field >= field_phi) return distance == Extent{0, 0} ? 0.5 : 0;
    const double m2 = probe.model.m * probe.model.m;
    const double M2 = field < field_z ? m2 / 2 : field == field_z + 5 ? m2 : 0;
    double sum = 0;
    for (int k = M2 == 0 ? 1 : 0; k < probe.lattice->volume; ++k) {
        const double p_t = momentum(size, Boundary::periodic, dir_t, k / size[dir_s]);
        const double p_s = momentum(size, Boundary::periodic, dir_s, k % size[dir_s]);
        sum += std::cos(p_t * distance[dir_t] + p_s * distance[dir_s]) /
               (2 * (lattice_p_squared(p_t, p_s) + M2));
    }
    return sum / static_cast<double>(probe.lattice->volume);
}

Probe make_probe(const Lattice& lattice, const Model& model) {
    Probe probe{&lattice, model, vacuum_configuration(lattice), make_bosons(lattice), {}, {}};
    for (int n = 0; n < lattice.volume; ++n)
        for (int field = 0; field < boson_width; ++field) {
            probe.unit.emplace_back(make_bosons(lattice)).site(n)[field] = 1;
            Bosons& spread = probe.spread.emplace_back(make_bosons(lattice));
            for (int k = 0; k < lattice.volume; ++k) {
                const Extent a = global_coordinates(lattice, n), b = global_coordinates(lattice, k);
                spread.site(k)[field] = free_propagator(probe, field, {a[0] - b[0], a[1] - b[1]});
            }
        }
    return probe;
}

/// Calls add(weight, fields) for each point of the central difference along these directions.
template <class Add>
void difference(const Probe& probe, const Directions& directions, const Add& add) {
    constexpr double step = 1e-3;
    Bosons& fields = probe.moved;
    for (unsigned signs = 0; signs < 1U << directions.size(); ++signs) {
        std::ranges::copy(probe.vacuum.data, fields.data.begin());
        double weight = 1;
        for (std::size_t k = 0; k < directions.size(); ++k) {
            const double move = (signs >> k & 1) != 0 ? step : -step;
            add_scaled(move, *directions[k], fields);
            weight /= 2 * move;
        }
        add(weight, fields);
    }
}

/// The derivative of the gradient of S_B.
Bosons of_gradient(const Probe& probe, const Directions& directions) {
    Bosons sum = make_bosons(*probe.lattice);
    difference(probe, directions, [&](double weight, const Bosons& fields) {
        add_bosonic_gradient(probe.model, fields, weight, sum);
    });
    return sum;
}

/// The derivative of -ln |Pf O|.
double of_fermions(const Probe& probe, const Directions& directions) {
    double sum = 0;
    difference(probe, directions, [&](double weight, const Bosons& fields) {
        sum -= weight * exact_determinant(make_dirac(probe.model, fields)).ln_det / 2;
    });
    return sum;
}

double overlap(const Bosons& a, const Bosons& b) {
    return std::inner_product(a.data.begin(), a.data.end(), b.data.begin(), 0.0);
}

Bosons propagated(const Probe& probe, const Bosons& source) {
    Bosons sum = make_bosons(*probe.lattice);
    for (std::size_t j = 0; j < source.data.size(); ++j)
        if (source.data[j] != 0) add_scaled(source.data[j], probe.spread[j], sum);
    return sum;
}

/// With the derivatives S of S_B: S_uvjk G_jk, and S_ujk G_jl G_km S_vlm.
struct BosonLoops {
    double quartic = 0, cubic = 0;
};

BosonLoops boson_loops(const Probe& probe, const Bosons& u, const Bosons& v) {
    BosonLoops sums;
    for (std::size_t j = 0; j < probe.unit.size(); ++j) {
        if (j % boson_width >= field_phi) continue;  // S_B is quadratic in these
        sums.quartic += of_gradient(probe, {&u, &v, &probe.spread[j]}).data[j];
        sums.cubic += overlap(propagated(probe, of_gradient(probe, {&u, &probe.unit[j]})),
                              of_gradient(probe, {&v, &probe.spread[j]}));
    }
    return sums;
}

/// The derivative of the one-loop action by each field. It is the same on all sites.
Bosons one_loop_force(const Probe& probe) {
    const auto volume = static_cast<double>(probe.lattice->volume);
    Bosons force = make_bosons(*probe.lattice);
    for (std::size_t j = 0; j < probe.unit.size(); ++j)
        add_scaled(0.5, of_gradient(probe, {&probe.unit[j], &probe.spread[j]}), force);
    for (int field = 0; field < boson_width; ++field) {
        const double rest =
            of_fermions(probe, {&probe.unit[field]}) - (field == field_z + 5 ? 5 / volume : 0);
        for (int n = 0; n < probe.lattice->volume; ++n) force.site(n)[field] += rest;
    }
    return force;
}

/// Gamma1 / V and Gamma2 / V.
std::array<double, 2> free_energies(const Probe& probe) {
    const Extent size = probe.lattice->size;
    const auto volume = static_cast<double>(probe.lattice->volume);
    const double m2 = probe.model.m * probe.model.m;
    double one_loop = of_fermions(probe, {});
    for (int k = 0; k < probe.lattice->volume; ++k) {
        const double p2 =
            lattice_p_squared(momentum(size, Boundary::periodic, dir_t, k / size[dir_s]),
                              momentum(size, Boundary::periodic, dir_s, k % size[dir_s]));
        one_loop += std::log(p2 + m2 / 2) + std::log(p2 + m2) / 2;
    }

    const Bosons force = one_loop_force(probe);
    double two_loops =
        (2.5 / (2 * m2 * volume) - overlap(force, propagated(probe, force)) / 2) / volume;
    for (int field = 0; field < boson_width; ++field) {
        const Bosons &u = probe.unit[field], &v = probe.spread[field];
        two_loops += of_fermions(probe, {&u, &v}) / 2;
        if (field >= field_phi) continue;
        const BosonLoops bosons = boson_loops(probe, u, v);
        two_loops += bosons.quartic / 8 - bosons.cubic / 12;
    }
    return {one_loop / volume, two_loops};
}

double numerical_sigma(const Probe& probe, const Bosons& minus_mean, int k) {
    const Extent size = probe.lattice->size;
    double sum = 0;
    for (const int field : {0, 1}) {
        Bosons wave = make_bosons(*probe.lattice);
        for (int n = 0; n < probe.lattice->volume; ++n)
            wave.site(n)[field_x + field] = std::cos(momentum(size, Boundary::periodic, dir_t, k) *
                                                     global_coordinates(*probe.lattice, n)[dir_t]);
        const BosonLoops bosons = boson_loops(probe, wave, wave);
        sum += (of_fermions(probe, {&wave, &wave}) + (bosons.quartic - bosons.cubic) / 2 -
                overlap(minus_mean, of_gradient(probe, {&wave, &wave}))) /
               overlap(wave, wave);
    }
    return sum / 4;
}

Loops numerical_loops(const Lattice& lattice, const Model& model) {
    constexpr double step = 4e-3;
    Loops loops;
    for (const double sign : {-1, 1}) {
        Model near = model;
        near.m *= std::exp(sign * step);
        const auto [one_loop, two_loops] = free_energies(make_probe(lattice, near));
        const double weight = 4 / (model.m * model.m) * sign / (2 * step);
        loops.f1 += weight * one_loop;
        loops.f2 += weight * two_loops;
    }
    const Probe probe = make_probe(lattice, model);
    const Bosons minus_mean = propagated(probe, one_loop_force(probe));
    loops.z2_1 = -2 * minus_mean.data[field_z + 5];
    for (int M = 0; M < 6; ++M) loops.z2_1 += free_propagator(probe, field_z + M, {0, 0});
    for (int k = 0; k <= lattice.size[dir_t] / 2; ++k)
        loops.sigma_x.push_back(numerical_sigma(probe, minus_mean, k));
    return loops;
}

}  // namespace

TEST_CASE("a cell without reference values has the coefficients of finite differences") {
    const Lattice lattice = make_lattice(MPI_COMM_SELF, {5, 4});
    std::vector<std::string> with_reference = read_table(data_path("loops.dat")).labels;
    with_reference.emplace_back("improved");
    for (const Discretisation* discretisation : all_discretisations()) {
        if (std::ranges::count(with_reference, discretisation->name) > 0) continue;
        Model model = model_with(discretisation, lattice.size, 1);
        model.r = -1;
        const Loops found = loop_coefficients(lattice.size, model);
        const Loops expected = numerical_loops(lattice, model);
        CAPTURE(discretisation->name, found.f1, expected.f1, found.f2, expected.f2, found.z2_1,
                expected.z2_1, found.sigma_x, expected.sigma_x);
        CHECK(std::abs(found.f1 - expected.f1) < 1e-4);
        CHECK(std::abs(found.f2 - expected.f2) < 1e-3);
        CHECK(std::abs(found.z2_1 - expected.z2_1) < 1e-4);
        for (int k = 0; k < 5; ++k)
            CHECK(std::abs(found.sigma_x[k] - expected.sigma_x[std::min(k, 5 - k)]) < 1e-4);
    }
}

}  // namespace opencusp
