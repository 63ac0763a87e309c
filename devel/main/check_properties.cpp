// Seeded random cases: any shape, grid, parameters and fields must keep these identities.
#include "opencusp/archive.h"
#include "opencusp/trace.h"
#include "support/check.h"
#include "support/programs.h"

namespace opencusp {
namespace {

struct RandomCase {
    std::uint64_t number;
    Extent size;
    Layout layout;
    Model model;
    double noise;
};

RandomCase random_case(std::uint64_t number) {
    const RandomStream stream{.seed = 7, .major = number};
    const auto between = [&](int index, int low, int high) {
        return low + static_cast<int>(random_below(stream, index, high - low + 1));
    };
    const Extent size{between(0, 4, 14), between(1, 4, 14)};
    const std::vector<Layout> grids = all_grids(size);
    const Model model = make_model(size, between(2, 1, 100), 0.5 + 6 * random_uniform(stream, 3),
                                   2 * between(4, 0, 1) - 1);
    return {number, size, grids[random_below(stream, 5, grids.size())], model,
            0.25 * random_uniform(stream, 6)};
}

/// Numbers that pass through the action, the force, the operator, the FFT, the solver and a probe.
std::vector<double> fingerprint(const RandomCase& c, const Bosons& fields) {
    const Lattice& lattice = *fields.lattice;
    Tracer tracer = make_tracer(
        lattice, c.model,
        {.subtract = Subtraction::first_order, .rule = {.count = 1}, .solver = {.stop = {1e-12}}});
    const double sample = estimate_trace(tracer, fields, c.number).mean;

    Bosons gradient = make_bosons(lattice);
    DiracVariation variation = make_dirac_variation(lattice);
    add_variation(tracer.solver.dirac, 1, random_spinor(lattice, 1), random_spinor(lattice, 2),
                  variation);
    add_dirac_gradient(c.model, fields, variation, gradient);
    add_bosonic_gradient(c.model, fields, 1, gradient);
    return {bosonic_action(c.model, fields), dot(gradient, gradient), tracer.exact_part, sample};
}

}  // namespace

TEST_CASE("Random cases keep O's symmetries, survive a file, and do not depend on the grid",
          "[mpi][crowded]") {
    const Scratch scratch;
    for (std::uint64_t number = 0; number < 16; ++number) {
        const RandomCase c = random_case(number);
        INFO(format("case %d: %dx%d on the grid %d %d", static_cast<int>(number), c.size[dir_t],
                    c.size[dir_s], c.layout.grid[dir_t], c.layout.grid[dir_s]));
        const Lattice lattice = make_lattice(MPI_COMM_WORLD, c.size, c.layout);
        const Bosons fields = rough_configuration(lattice, c.noise, number);

        const Dirac dirac = make_dirac(c.model, fields);
        Spinor x = random_spinor(lattice, number);
        Spinor Ox = x;
        Spinor Hx = x;
        apply_dirac(dirac, x, Ox);
        apply_gamma5(Ox, Hx);
        CHECK(std::abs(dot(x, Hx).imag()) < 1e-13 * norm_squared(Ox));
        for (Complex& entry : x.data) entry = conj(entry);
        CHECK(std::abs(dot(x, Ox)) < 1e-13 * norm_squared(Ox));

        write_configuration(scratch / "case.h5", fields, {});
        const Lattice whole = make_lattice(MPI_COMM_SELF, c.size);
        const std::vector<double> expected =
            fingerprint(c, read_configuration(whole, scratch / "case.h5"));
        const std::vector<double> found = fingerprint(c, fields);
        for (std::size_t k = 0; k < found.size(); ++k)
            CHECK(relative_error(found[k], expected[k]) < 1e-10);
    }
}

}  // namespace opencusp
