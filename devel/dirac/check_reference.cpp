// The operator against independent data, and the identities of its determinant and trace.
#include <cmath>

#include "opencusp/archive.h"
#include "opencusp/exact.h"
#include "support/check.h"
#include "support/programs.h"

namespace opencusp {

TEST_CASE("O psi equals the reference", "[mpi]") {
    for (const Layout& layout : all_grids({5, 4})) {
        const StoredConfiguration stored = stored_configuration("smalln1.h5", layout);
        const auto dataset = [&](const char* name) {
            return read_spinor(*stored.lattice, data_path("smalln1.h5"), name);
        };
        Spinor image = make_spinor(*stored.lattice);
        apply_dirac(make_dirac(stored.model, stored.fields), dataset("/psi"), image);
        CHECK(relative_error(image, dataset("/O_psi")) < 1e-14);
    }
}

TEST_CASE("In the vacuum, ln det O is 8 sum ln d(p)") {
    const Extent size{5, 6};
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, size);
    const Model model = make_model(size, 10, 4);
    const Dirac dirac = make_dirac(model, vacuum_configuration(lattice));
    CHECK(relative_error(dense_ln_det(lattice, normal_operator(dirac), 0) / 2,
                         vacuum_ln_det(size, model)) < 1e-12);
}

TEST_CASE("Without auxiliary fields, the trace and the determinant are SO(6) invariant") {
    const Extent size{5, 4};
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, size);
    const Model model = make_model(size, 10, 3);
    Bosons fields = rough_configuration(lattice, 0.2, 4);
    Bosons rotated = fields;
    for (std::int64_t n = 0; n < lattice.volume; ++n) {
        std::fill(fields.site(n) + field_phi, fields.site(n) + boson_width, 0);
        std::copy_n(fields.site(n), boson_width, rotated.site(n));
        double* const z = rotated.site(n) + field_z;
        for (int M = 5; M > 0; --M) {
            const Complex turned = std::polar(1.0, 0.4 * M) * Complex(z[M - 1], z[M]);
            z[M - 1] = turned.real();
            z[M] = turned.imag();
        }
    }
    const Dirac before = make_dirac(model, fields);
    const Dirac after = make_dirac(model, rotated);
    CHECK(relative_error(exact_trace(after), exact_trace(before)) < 1e-12);
    CHECK(relative_error(exact_determinant(after).ln_det, exact_determinant(before).ln_det) <
          1e-12);
}

}  // namespace opencusp
