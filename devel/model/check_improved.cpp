// The action of improved, its tuned force, and the couplings for which it is bounded below.
#include <cmath>

#include "discretisations/operators.h"
#include "model/couplings.h"
#include "model/tuned.h"
#include "support/programs.h"

namespace opencusp {
namespace {

Bosons gradient_of(const Model& model, const Bosons& fields) {
    Bosons gradient = make_bosons(*fields.lattice);
    add_bosonic_gradient(model, fields, 1, gradient);
    return gradient;
}

double distance(Bosons a, const Bosons& b) {
    add_scaled(-1, b, a);
    return std::sqrt(dot(a, a) / dot(b, b));
}

}  // namespace

TEST_CASE("S_B and m dS_B/dm of improved equal the reference", "[mpi]") {
    for (const std::string name : {"stagsmalln1", "stagg12N4n1", "stagg50N8n1"}) {
        const StoredConfiguration stored = stored_configuration(name + ".h5");
        const Model model =
            model_like(stored.model, stored.lattice->size, stored.model.g, "improved");
        CHECK(relative_error(bosonic_action(model, stored.fields),
                             reference_value("improved-values.dat", name, "S_B")) < 1e-13);
        CHECK(relative_error(bosonic_mass_derivative(model, stored.fields),
                             reference_value("improved-values.dat", name, "mdSB_dm")) < 1e-13);
    }
}

TEST_CASE("with all couplings 0, improved is staggered") {
    const StoredConfiguration stored = stored_configuration("stagg12N4n1.h5");
    const Bosons& fields = stored.fields;
    Model model = model_like(stored.model, stored.lattice->size, 12, "improved");
    for (const char* const name : {"counterterms", "potential"})
        set_coupling(model, name, {0, 0, 0, 0});
    for (const auto sum : {bosonic_action, bosonic_mass_derivative})
        CHECK(relative_error(sum(model, fields), sum(stored.model, fields)) < 1e-15);
    CHECK(distance(gradient_of(model, fields), gradient_of(stored.model, fields)) == 0);
    CHECK(exact_trace(make_dirac(model, fields)) == exact_trace(make_dirac(stored.model, fields)));
}

TEST_CASE("the tuned force is in use, and is the plain one for each coupling alone") {
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, {5, 7});
    const Bosons fields = oblique_configuration(lattice, 0.2);
    Discretisation plain = improved();
    plain.tuned_force = false;
    for (int k = 0; k < 8; ++k) {
        CAPTURE(k);
        Model tuned = make_model(lattice.size, 3, 2, "improved");
        std::vector<double> values(8);
        values[k] = 0.8;
        set_coupling(tuned, "counterterms", {values.begin(), values.begin() + 4});
        set_coupling(tuned, "potential", {values.begin() + 4, values.end()});
        Model from_cell = tuned;
        from_cell.discretisation = &plain;
        CHECK(uses_tuned_force(tuned));
        CHECK(!uses_tuned_force(from_cell));
        CHECK(distance(gradient_of(tuned, fields), gradient_of(from_cell, fields)) < 1e-14);
    }
}

TEST_CASE("set_coupling refuses a wrong name, count or value") {
    Model model = make_model({4, 4}, 10, 4, "improved");
    const auto complaint = [&](const char* name, const std::vector<double>& values) {
        return error_of(exit_bad_input, [&] { set_coupling(model, name, values); });
    };
    CHECK(contains(complaint("r", {1}), "improved has no coupling r"));
    CHECK(contains(complaint("potential", {1}), "potential takes 4 values"));
    CHECK(contains(complaint("potential", {0, NAN, 0, 0}), "potential nan is out of range"));
    CHECK(coupling_values(model, "potential")[0] == 0.51969);
}

// Along t the action is, at best, (g + c_z + c_r) (z_t - z)^2 + (g + c_z + c_m) m^2 z^2 / 4, and
// along s the same for 1 / z, with -c_z and -c_r.
TEST_CASE("improved is refused just where its action is not bounded below") {
    int refused = 0;
    for (std::uint64_t trial = 0; trial < 200; ++trial) {
        const auto uniform = [&](int k) { return random_uniform({.major = trial}, k); };
        const double c_x = 2.4 * uniform(0) - 1.2, c_z = 1.9 * uniform(1) - 0.95;
        const double c_r = 3 * uniform(2) - 1.5, c_m = 3 * uniform(3) - 1, m = 2 * uniform(4);
        bool is_bounded = std::abs(c_x) < 1;
        for (const int sign : {1, -1}) {
            const double mass = (1 + sign * c_z + c_m) * m * m / 4;
            is_bounded = is_bounded && mass > 0 && 2 * (1 + sign * (c_z + c_r)) + mass > 0;
        }
        Model model = make_model({4, 4}, 1, 4 * m, "improved");
        set_coupling(model, "counterterms", {c_x, c_z, c_r, c_m});
        const std::string complaint =
            error_of(exit_bad_input, [&] { require_bounded(model, "a.in"); });
        CAPTURE(c_x, c_z, c_r, c_m, m, complaint);
        CHECK(complaint.empty() == is_bounded);
        refused += !complaint.empty();
    }
    CHECK((refused > 50 && refused < 150));
    for (const double Lm : {1e-6, 4.0, 1e6})
        for (const double g : {1.0, 1e12})
            CHECK_NOTHROW(require_bounded(make_model({4, 4}, g, Lm, "improved"), "a.in"));
}

}  // namespace opencusp
