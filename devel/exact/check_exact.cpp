#include <cmath>

#include "exact/blocks.h"
#include "exact/complex_lapack.h"
#include "exact/root.h"
#include "support/check.h"
#include "support/programs.h"

namespace opencusp {
namespace {

/// Pf A / |Pf A|, by eliminating two rows and columns at a time with pivoting (Parlett and Reid).
Complex pfaffian_phase(DenseMatrix A) {
    Complex phase = 1;
    for (int k = 0; k < A.n; k += 2) {
        int pivot = k + 1;
        for (int j = k + 2; j < A.n; ++j)
            if (std::abs(A(k, j)) > std::abs(A(k, pivot))) pivot = j;
        if (pivot != k + 1) {
            for (int j = 0; j < A.n; ++j) std::swap(A(j, k + 1), A(j, pivot));
            for (int j = 0; j < A.n; ++j) std::swap(A(k + 1, j), A(pivot, j));
            phase = -phase;
        }
        phase *= A(k, k + 1) / std::abs(A(k, k + 1));
        const Complex* const first = &A(0, k);
        const Complex* const second = &A(0, k + 1);
        for (int l = k + 2; l < A.n; ++l) {
            const Complex a = A(k, l) / A(k, k + 1);
            const Complex b = A(k + 1, l) / A(k, k + 1);
            const int rest = A.n - k - 2;
            const Complex minus_a = -a;
            cblas_zaxpy(rest, &minus_a, second + k + 2, 1, &A(k + 2, l), 1);
            cblas_zaxpy(rest, &b, first + k + 2, 1, &A(k + 2, l), 1);
        }
    }
    return phase;
}

double real_trace(const Lattice& lattice, const DenseMatrix& A) {
    double sum = 0;
    for (int j = 0; j < A.n; ++j) sum += A(j, j).real();
    return global_sum(lattice.comm, sum);
}

TEST_CASE("exact traces, determinants and signs equal the reference values") {
    const std::string name = GENERATE("g50N8n1", "g50N8n2", "g50N8n3", "g50N8n4", "g10N8n1",
                                      "g50N16n1", "smalln1", "negativen1");
    CAPTURE(name);
    const StoredConfiguration stored = stored_configuration(name + ".h5");
    const Dirac dirac = make_dirac(stored.model, stored.fields);
    const auto reference = [&](const char* column) {
        return reference_value("values.dat", name, column);
    };
    CHECK(relative_error(exact_trace(dirac), reference("trace")) < 1e-12);
    CHECK(relative_error(exact_normal_trace(dirac), reference("trace_normal")) < 1e-12);
    const Determinant determinant = exact_determinant(dirac);
    CHECK(relative_error(determinant.ln_det, reference("ln_det")) < 1e-12);
    if (!std::isnan(reference("pf_sign"))) CHECK(determinant.pf_sign == reference("pf_sign"));
}

TEST_CASE("the vacuum has its closed forms and a positive Pfaffian") {
    const Extent size = GENERATE(Extent{4, 4}, Extent{5, 7}, Extent{12, 6});
    const Model model = make_model(size, 10, 2, GENERATE(1, -1));
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, size);
    const Dirac dirac = make_dirac(model, vacuum_configuration(lattice));
    CHECK(relative_error(exact_trace(dirac), vacuum_trace(size, model)) < 1e-12);
    CHECK(relative_error(exact_determinant(dirac).ln_det, vacuum_ln_det(size, model)) < 1e-12);
    CHECK(exact_determinant(dirac).pf_sign == 1);
}

TEST_CASE("elimination agrees with dense algebra on every grid", "[mpi]") {
    const Extent size{4, 5};
    const Model model = make_model(size, 10, 3, -1);
    for (const Layout& grid : all_grids(size)) {
        const Lattice lattice = make_lattice(MPI_COMM_WORLD, size, grid);
        const Dirac dirac = make_dirac(model, rough_configuration(lattice, 0.4, 1));
        const LinearOperator Q = normal_operator(dirac);
        CHECK(relative_error(exact_trace(dirac), real_trace(lattice, dense_ratio(dirac))) < 1e-11);
        CHECK(relative_error(exact_normal_trace(dirac),
                             real_trace(lattice, dense_matrix(lattice, Q))) < 1e-13);
        CHECK(relative_error(2 * exact_determinant(dirac).ln_det, dense_ln_det(lattice, Q, 0)) <
              1e-10);
        CHECK(relative_error(exact_ln_det_normal(dirac, 0.3), dense_ln_det(lattice, Q, 0.09)) <
              1e-12);
    }
}

TEST_CASE("the sign from the inertia is that of a dense Pfaffian") {
    const Extent size{5, 4};
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, size);
    const Model model = make_model(size, 10, 2);
    const auto phase = [&](const Dirac& dirac) {
        return pfaffian_phase(dense_matrix(lattice, dirac_as_operator(dirac)));
    };
    const Complex vacuum = phase(make_dirac(model, vacuum_configuration(lattice)));
    int negative = 0;
    for (int number = 0; number < 24; ++number) {
        const Dirac dirac = make_dirac(model, rough_configuration(lattice, 0.5, number));
        const int sign = exact_determinant(dirac).pf_sign;
        CHECK(relative_error(phase(dirac) / vacuum, sign) < 1e-9);
        negative += sign < 0;
    }
    CHECK(negative >= 4);
    CHECK(negative <= 20);
}

TEST_CASE("a stencil reproduces its operator", "[mpi]") {
    const Extent size = GENERATE(Extent{4, 5}, Extent{6, 7}, Extent{8, 4});
    for (const Layout& grid : all_grids(size)) {
        const Lattice lattice = make_lattice(MPI_COMM_WORLD, size, grid);
        const Dirac dirac =
            make_dirac(make_model(size, 10, 4), rough_configuration(lattice, 0.3, 2));
        const Stencil stencil = extract_stencil(lattice, dirac_as_operator(dirac));
        const Spinor x = random_spinor(lattice, 1);
        const Halo<Complex> halo = fetch_halo(x);
        Spinor image = make_spinor(lattice);
        for_each_site(lattice, [&](int t, int s) {
            for (int step = 0; step < 5; ++step) {
                const Complex* const neighbour = site_or_halo(
                    x, halo, t + stencil_steps[step][dir_t], s + stencil_steps[step][dir_s]);
                for (int row = 0; row < spinor_width; ++row)
                    for (int column = 0; column < spinor_width; ++column)
                        image.site(t, s)[component_slot(row)] +=
                            stencil.site(t, s)[stencil_slot(step, row, column)] *
                            neighbour[component_slot(column)];
            }
        });
        Spinor expected = make_spinor(lattice);
        apply_dirac(dirac, x, expected);
        CHECK(relative_error(image, expected) < 1e-14);
    }
}

TEST_CASE("dense matrices are in the global index", "[mpi]") {
    const StoredConfiguration stored = stored_configuration("smalln1.h5");
    const Dirac dirac = make_dirac(stored.model, stored.fields);
    const Spinor x = random_spinor(*stored.lattice, 3);
    Spinor O_x = x;
    Spinor massless_x = x;
    apply_dirac(dirac, x, O_x);
    apply_mass_term(dirac, x, massless_x);
    combine(1, O_x, -1, massless_x);

    const auto check_image = [&](const DenseMatrix& A, const Spinor& in, const Spinor& out) {
        std::vector<Complex> ordered(spinor_width * stored.lattice->volume);
        for (std::size_t k = 0; k < in.data.size(); ++k)
            ordered[global_index(*in.lattice, k)] = in.data[k];
        global_sum(in.lattice->comm,
                   {reinterpret_cast<double*>(ordered.data()), 2 * ordered.size()});
        std::vector<Complex> rest = gather_spinor(out);
        double largest = 0;
        for (int j = 0; j < A.n; ++j) {
            for (int k = 0; k < A.n; ++k) rest[j] -= A(j, k) * ordered[k];
            largest = std::max(largest, std::abs(rest[j]));
        }
        CHECK(A.n == (in.lattice->comm.rank == 0 ? 320 : 0));
        CHECK(largest < 1e-12);
    };
    check_image(dense_matrix(*stored.lattice, dirac_as_operator(dirac)), x, O_x);
    check_image(dense_inverse(dirac), O_x, x);
    check_image(dense_ratio(dirac), O_x, massless_x);
}

TEST_CASE("a singular first slice does not spoil the result") {
    const Extent size{6, 4};
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, size);
    const auto dirac_at = [&](double phi) {
        Bosons fields = rough_configuration(lattice, 0.2, 5);
        for (int s = 0; s < size[dir_s]; ++s) fields.site(0, s)[field_phi] = phi;
        return make_dirac(make_model(size, 10, 4), fields);
    };
    const auto inertia_of_first_slice = [&](double phi) {
        const DenseMatrix O = dense_matrix(lattice, dirac_as_operator(dirac_at(phi)));
        DenseMatrix slice(spinor_width * size[dir_s]);
        const auto place = [&](int j) {
            return slice_index(size[dir_s], j / spinor_width, j % spinor_width);
        };
        for (int j = 0; j < slice.n; ++j)
            for (int k = 0; k < slice.n; ++k) slice(place(j), place(k)) = O(j, k);
        return negative_eigenvalues(slice);
    };
    const int at_zero = inertia_of_first_slice(0);
    double low = 0;
    double high = 3;
    REQUIRE(inertia_of_first_slice(high) != at_zero);
    while (high - low > 1e-11)
        (inertia_of_first_slice((low + high) / 2) == at_zero ? low : high) = (low + high) / 2;

    const Dirac dirac = dirac_at(low);
    CHECK(relative_error(exact_trace(dirac), real_trace(lattice, dense_ratio(dirac))) < 1e-11);
    CHECK(relative_error(2 * exact_determinant(dirac).ln_det,
                         dense_ln_det(lattice, normal_operator(dirac), 0)) < 1e-10);
}

TEST_CASE("an operator that cannot be eliminated is a failure on all ranks", "[mpi]") {
    const Extent size{4, 4};
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, size);
    Bosons fields = vacuum_configuration(lattice);
    if (lattice.comm.rank == lattice.comm.size - 1) fields.site(0)[field_phi] = NAN;
    const Dirac dirac = make_dirac(make_model(size, 10, 4), fields);
    CHECK(contains(error_of(exit_failure, [&] { exact_trace(dirac); }), "not accurate"));
    CHECK(contains(error_of(exit_failure, [&] { exact_determinant(dirac); }), "not accurate"));
}

TEST_CASE("what would not fit in memory is refused at once", "[mpi]") {
    const Extent size{4, 32768};
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, size);
    const Dirac dirac = make_dirac(make_model(size, 10, 4), vacuum_configuration(lattice));
    CHECK(contains(error_of(exit_bad_input, [&] { exact_trace(dirac); }), "exact trace"));
    CHECK(
        contains(error_of(exit_bad_input, [&] { exact_determinant(dirac); }), "exact determinant"));
    CHECK(contains(error_of(exit_bad_input, [&] { dense_inverse(dirac); }), "dense matrix"));
}

}  // namespace
}  // namespace opencusp
