// The operator's identities, its constant-field inverse and its derivative.
#include <omp.h>

#include <algorithm>
#include <cmath>

#include "opencusp/dirac.h"
#include "support/check.h"

namespace opencusp {
namespace {

Spinor image_of(const Dirac& dirac, const Spinor& x) {
    Spinor y = make_spinor(*x.lattice);
    apply_dirac(dirac, x, y);
    return y;
}

Spinor adjoint_image_of(const Dirac& dirac, const Spinor& x) {
    Spinor y = make_spinor(*x.lattice);
    apply_dirac_adjoint(dirac, x, y);
    return y;
}

Spinor conjugated(Spinor x) {
    for (Complex& entry : x.data) entry = conj(entry);
    return x;
}

/// Odd and minimal sides, and rows longer than a tile of the kernel.
const std::vector<Extent> awkward_sizes = {{4, 4}, {5, 7}, {9, 4}, {6, 131}};

}  // namespace

TEST_CASE("O is antisymmetric, and its adjoint is G5 O G5", "[mpi]") {
    for (const Extent size : awkward_sizes) {
        for (const Layout& layout : all_grids(size)) {
            const Lattice lattice = make_lattice(MPI_COMM_WORLD, size, layout);
            const int r = size[dir_t] % 2 == 0 ? 1 : -1;
            const Dirac dirac =
                make_dirac(make_model(size, 10, 3, r), rough_configuration(lattice, 0.3, 1));
            const Spinor x = random_spinor(lattice, 1);
            const Spinor y = random_spinor(lattice, 2);

            CHECK(relative_error(dot(conjugated(x), image_of(dirac, y)),
                                 -dot(conjugated(y), image_of(dirac, x))) < 1e-12);
            CHECK(relative_error(dot(x, image_of(dirac, y)), dot(adjoint_image_of(dirac, x), y)) <
                  1e-12);

            Spinor sandwich = x;
            apply_gamma5(sandwich, sandwich);
            apply_gamma5(image_of(dirac, sandwich), sandwich);
            CHECK(relative_error(sandwich, adjoint_image_of(dirac, x)) < 1e-14);
        }
    }
}

TEST_CASE("O does not depend on the grid, the threads or the precision", "[mpi]") {
    for (const Extent size : {Extent{5, 7}, Extent{4, 4}, Extent{35, 70}}) {
        const Model model = make_model(size, 10, 3);
        const auto matrix_element = [&](const Lattice& lattice) {
            const Dirac dirac = make_dirac(model, rough_configuration(lattice, 0.2, 1));
            return dot(random_spinor(lattice, 1), image_of(dirac, random_spinor(lattice, 2)));
        };
        const Complex expected = matrix_element(make_lattice(MPI_COMM_SELF, size));
        const int threads = omp_get_max_threads();
        for (const Layout& layout : all_grids(size)) {
            const Lattice lattice = make_lattice(MPI_COMM_WORLD, size, layout);
            omp_set_num_threads(1);
            const Complex on_one_thread = matrix_element(lattice);
            CHECK(relative_error(on_one_thread, expected) < 1e-12);
            omp_set_num_threads(3);
            CHECK(matrix_element(lattice) == on_one_thread);
            omp_set_num_threads(threads);

            const Bosons fields = rough_configuration(lattice, 0.2, 1);
            const Spinor x = random_spinor(lattice, 2);
            auto single = make_spinor<float>(lattice);
            auto single_image = single;
            round_scaled(1, x, single);
            apply_dirac_adjoint(make_dirac<float>(model, fields), single, single_image);
            Spinor image = make_spinor(lattice);
            add_scaled(1.0, single_image, image);
            CHECK(relative_error(image, adjoint_image_of(make_dirac(model, fields), x)) < 1e-6);
        }
    }
}

TEST_CASE("B is O(m) - O(0), and site-diagonal") {
    const Extent size{5, 6};
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, size);
    const Bosons fields = rough_configuration(lattice, 0.3, 2);
    const Dirac dirac = make_dirac(make_model(size, 10, 3), fields);
    Spinor x = random_spinor(lattice, 1);
    Spinor Bx = make_spinor(lattice);
    apply_mass_term(dirac, x, Bx);
    Spinor difference = image_of(dirac, x);
    add_scaled(-1.0, image_of(make_dirac(make_model(size, 10, 0), fields), x), difference);
    CHECK(relative_error(Bx, difference) < 1e-13);

    std::fill(x.data.begin() + spinor_width, x.data.end(), 0);
    apply_mass_term(dirac, x, Bx);
    CHECK(std::count(Bx.data.begin(), Bx.data.end(), 0.0) == std::ssize(Bx.data) - spinor_width);
}

TEST_CASE("In the vacuum O+ O is d(p), and K+ K is 1", "[mpi]") {
    const Extent size{7, 6};
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, size);
    const Model model = make_model(size, 10, 4, -1);
    const Dirac dirac = make_dirac(model, vacuum_configuration(lattice));
    const Smoother smoother = make_smoother(lattice, model);
    const Spinor x = random_spinor(lattice, 1);
    Spinor Qx = make_spinor(lattice);
    Spinor dx = make_spinor(lattice);

    normal_operator(dirac)(x, Qx);
    const auto d = [&](double p_t, double p_s) { return vacuum_d(model, p_t, p_s); };
    apply_factor(smoother.fft, tabulate(smoother.fft, d), x, dx);
    CHECK(relative_error(Qx, dx) < 1e-14);

    normal_operator(dirac, smoother)(x, Qx);
    CHECK(relative_error(Qx, x) < 1e-14);
}

TEST_CASE("P inverts O for any constant z", "[mpi]") {
    for (const Extent size : awkward_sizes) {
        for (const Layout& layout : all_grids(size)) {
            const Lattice lattice = make_lattice(MPI_COMM_WORLD, size, layout);
            const Model model = make_model(size, 10, 4, size[dir_t] % 2 == 0 ? 1 : -1);
            FreeInverse P = make_free_inverse(lattice, model);
            P.z = {0.3, -0.5, 0.2, 0.7, -0.4, 0.6};
            Bosons fields = make_bosons(lattice);
            for (std::int64_t n = 0; n < lattice.local_volume; ++n)
                std::copy(P.z.begin(), P.z.end(), fields.site(n) + field_z);
            const Spinor x = random_spinor(lattice, 1);
            Spinor y = image_of(make_dirac(model, fields), x);
            apply_free_inverse(P, y, y);
            CHECK(relative_error(y, x) < 1e-14);
        }
    }
}

TEST_CASE("The gradient of Re(left+ O right) is its numerical derivative", "[mpi]") {
    const Extent size{5, 4};
    for (const Layout& layout : all_grids(size)) {
        const Lattice lattice = make_lattice(MPI_COMM_WORLD, size, layout);
        const Model model = make_model(size, 10, 3, layout.grid[dir_t] == 1 ? -1 : 1);
        const Bosons fields = rough_configuration(lattice, 0.2, 3);
        const Spinor left = random_spinor(lattice, 1);
        const Spinor right = random_spinor(lattice, 2);
        const auto form = [&](const Bosons& at) {
            const Dirac dirac = make_dirac(model, at);
            return (0.7 * dot(left, image_of(dirac, right)) -
                    2.0 * dot(left, image_of(dirac, left)))
                .real();
        };

        const Dirac dirac = make_dirac(model, fields);
        DiracVariation variation = make_dirac_variation(lattice);
        add_variation(dirac, 0.7, left, right, variation);
        add_variation(dirac, -2, left, left, variation);
        Bosons gradient = make_bosons(lattice);
        add_dirac_gradient(model, fields, variation, gradient);
        CHECK(worst_gradient_error(form, fields, gradient) < 1e-8);
    }
}

}  // namespace opencusp
