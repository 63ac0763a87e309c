// staggered against independent data, and its identities.
#include <cmath>

#include "dirac/operator.h"
#include "discretisations/operators.h"
#include "opencusp/archive.h"
#include "opencusp/observables.h"
#include "opencusp/probes.h"
#include "support/programs.h"

namespace opencusp {
namespace {

/// det O on `after` over det O on `before`, less 1.
double change_of_determinant(const Model& model, const Bosons& before, const Bosons& after) {
    const Determinant a = exact_determinant(make_dirac(model, before));
    const Determinant b = exact_determinant(make_dirac(model, after));
    return std::abs(std::exp(Complex(b.ln_det - a.ln_det, b.phase - a.phase)) - 1.0);
}

/// Turns the fields k and k + 1 of every site into each other.
void rotate_fields(Bosons& fields, int k, double angle) {
    for (std::int64_t n = 0; n < fields.lattice->local_volume; ++n) {
        double* const pair = fields.site(n) + k;
        const Complex turned = std::polar(1.0, angle) * Complex(pair[0], pair[1]);
        pair[0] = turned.real();
        pair[1] = turned.imag();
    }
}

}  // namespace

TEST_CASE("staggered O psi and B psi equal the reference", "[mpi]") {
    for (const Layout& layout : all_grids({5, 4})) {
        const StoredConfiguration stored = stored_configuration("stagsmalln1.h5", layout);
        const auto dataset = [&](const char* name) {
            return read_spinor(*stored.lattice, data_path("stagsmalln1.h5"), name);
        };
        const Dirac dirac = make_dirac(stored.model, stored.fields);
        CHECK(relative_error(O_times(dirac, dataset("/psi")), dataset("/O_psi")) < 1e-14);
        CHECK(relative_error(image_under(apply_mass_term, dirac, dataset("/psi")),
                             dataset("/B_psi")) < 1e-14);
    }
}

TEST_CASE("staggered has the reference values") {
    for (const std::string name : {"stagsmalln1", "stagg12N4n1", "stagg50N8n1"}) {
        const auto [lattice, model, fields] = stored_configuration(name + ".h5");
        const auto compare = [&](const char* column, double value, double tolerance = 1e-9) {
            CAPTURE(name, column, value);
            CHECK(relative_error(value, reference_value("staggered-values.dat", name, column)) <
                  tolerance);
        };
        const Dirac dirac = make_dirac(model, fields);
        const Determinant determinant = exact_determinant(dirac);
        const SpectrumReport spectrum = normal_spectrum(model, fields, {});
        compare("S_B", bosonic_action(model, fields));
        compare("mdSB_dm", bosonic_mass_derivative(model, fields));
        compare("trace", exact_trace(dirac));
        compare("ln_det", determinant.ln_det);
        compare("det_phase", determinant.phase);
        compare("lambda_min", spectrum.lowest, 1e-6);
        compare("lambda_max", spectrum.highest, 1e-6);
        compare("trace_normal", exact_normal_trace(dirac));
        CHECK(determinant.pf_sign == 0);

        const DenseMatrix ratio = dense_ratio(dirac);
        compare("V_gauss", probe_variance(make_probes(ProbeKind::gauss, ratio.n), ratio.data));
        compare("V_mubw", probe_variance(make_probes(ProbeKind::mubw, ratio.n), ratio.data));
    }
}

TEST_CASE("det O keeps the U(1) of x for staggered, and not for wilson") {
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, {5, 4});
    const Bosons fields = rough_configuration(lattice, 0.2, 1);
    Bosons turned = fields;
    rotate_fields(turned, field_x, 0.9);
    CHECK(change_of_determinant(model_with(&staggered(), lattice.size), fields, turned) < 1e-11);
    CHECK(change_of_determinant(model_with(&wilson(), lattice.size), fields, turned) > 0.1);
}

TEST_CASE("staggered det O is unchanged by the reflection in t, and by SO(6)") {
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, {5, 4});
    const Model model = model_with(&staggered(), lattice.size);
    const int Nt = lattice.size[dir_t];
    Bosons fields = rough_configuration(lattice, 0.2, 2);
    Bosons image = fields;
    for_each_site(lattice, [&](int t, int s) {
        for (int k = 0; k < boson_width; ++k)
            image.site(t, s)[k] =
                k < q_width ? fields.site((Nt - t) % Nt, s)[k] : -fields.site(Nt - 1 - t, s)[k];
    });
    CHECK(change_of_determinant(model, fields, image) < 1e-11);

    for_each_site(lattice,
                  [&](int t, int s) { std::fill_n(fields.site(t, s) + field_phi, 17, 0); });
    image = fields;
    for (int M = 4; M >= 0; --M) rotate_fields(image, field_z + M, 0.4 * (M + 1));
    CHECK(change_of_determinant(model, fields, image) < 1e-11);
}

TEST_CASE("staggered has the closed forms for a constant z and in the vacuum", "[mpi]") {
    const Extent size{5, 6};
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, size);
    const Model model = model_with(&staggered(), size);
    const Bosons constant = constant_configuration(lattice, oblique_z);
    const double z4 = std::pow(z_squared(constant.site(0)), 2), m2 = model.m * model.m;
    double ln_det = 0;
    for (int k = 0; k < lattice.volume; ++k) {
        const double p_t = momentum(size, Boundary::antiperiodic, dir_t, k / size[dir_s]);
        const double p_s = momentum(size, Boundary::antiperiodic, dir_s, k % size[dir_s]);
        ln_det +=
            8 * std::log(lattice_p_squared(p_t, 0) + (lattice_p_squared(0, p_s) + m2 / 4) / z4);
    }
    const Determinant determinant = exact_determinant(make_dirac(model, constant));
    CHECK(relative_error(determinant.ln_det, ln_det) < 1e-12);
    CHECK(std::abs(determinant.phase) < 1e-11);

    const Dirac vacuum = make_dirac(model, vacuum_configuration(lattice));
    const Smoother smoother = make_smoother(lattice, model);
    const Spinor x = random_spinor(lattice, 1);
    Spinor Qx = x;
    normal_operator(vacuum, smoother)(x, Qx);  // K^+ K = 1 means O^+ O = d(p)
    CHECK(relative_error(Qx, x) < 1e-14);
    CHECK(relative_error(exact_trace(vacuum), vacuum_trace(size, model)) < 1e-13);
}

TEST_CASE("the staggered vacuum's fermion correlators are at half steps", "[mpi]") {
    const Extent size{7, 4};
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, size);
    const Model model = model_with(&staggered(), size);
    DiracSolver solver = make_dirac_solver(lattice, model);
    set_configuration(solver, vacuum_configuration(lattice));
    const FermionCorrelators correlators = fermion_correlators(solver, 2);
    for (int t = 0; t < size[dir_t]; ++t) {
        double expected = 0;
        for (int k = 0; k < size[dir_t]; ++k) {
            const double p = momentum(size, Boundary::antiperiodic, dir_t, k);
            expected +=
                8 * std::sin(p * (t - 0.5)) * std::sin(p / 2) / vacuum_d(model, p, 0) / size[dir_t];
        }
        CHECK(relative_error(correlators.theta[t], expected) < 1e-9);
        CHECK(relative_error(correlators.eta[t], expected) < 1e-9);
    }
}

TEST_CASE("where staggered is undefined, all ranks refuse the fields and name the place", "[mpi]") {
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, {6, 4});
    const auto complaint = [&](const Discretisation& discretisation,
                               const std::function<double(Extent)>& z6) {
        Bosons fields = make_bosons(lattice);
        for (std::int64_t n = 0; n < lattice.local_volume; ++n)
            fields.site(n)[field_z + 5] = z6(global_coordinates(lattice, n));
        const Model model = model_with(&discretisation, lattice.size);
        std::string text =
            error_of(exit_bad_input, [&] { require_defined(model, fields, "an1.h5"); });
        CHECK(error_of(exit_bad_input, [&] { make_dirac(model, fields); }).empty() == text.empty());
        return text;
    };
    const auto flipped_site = [](Extent n) { return n == Extent{4, 2} ? -0.7 : 1; };
    CHECK(complaint(staggered(), flipped_site) ==
          "the staggered operator is undefined on an1.h5: |u + u_s| is below 1e-06 in the cell (t, "
          "s) = (4, 1)");
    CHECK(complaint(wilson(), flipped_site).empty());
    CHECK(contains(complaint(staggered(), [](Extent n) { return n[dir_t] == 3 ? -1 : 1; }),
                   "|v + v_t|"));
    CHECK(contains(complaint(staggered(),
                             [](Extent n) {
                                 return n == Extent{5, 3} ? 1e-9 : 1;
                             }),
                   "|z|"));
}

}  // namespace opencusp
