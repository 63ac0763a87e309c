// The distributed transform against the sum that defines it.
#include <omp.h>

#include "opencusp/fft.h"
#include "support/check.h"

namespace opencusp {
namespace {

Complex entry_at(Extent size, int width, int t, int s, int component) {
    return random_gaussian({}, (t * size[dir_s] + s) * width + component);
}

Complex amplitude_by_sum(Extent size, int width, Boundary boundary, Extent k, int component) {
    Complex sum = 0;
    for (int t = 0; t < size[dir_t]; ++t)
        for (int s = 0; s < size[dir_s]; ++s)
            sum += entry_at(size, width, t, s, component) *
                   std::polar(1.0, -t * momentum(size, boundary, dir_t, k[dir_t]) -
                                       s * momentum(size, boundary, dir_s, k[dir_s]));
    return sum;
}

/// Compares one amplitude of each column with its sum, and the way back with the input.
template <class Real>
void check_round_trip(const Lattice& lattice, int width, Boundary boundary, double tolerance) {
    const Extent size = lattice.size;
    Field<std::complex<Real>> in(lattice, width);
    for (std::int64_t n = 0; n < lattice.local_volume; ++n) {
        const Extent at = global_coordinates(lattice, n);
        for (int c = 0; c < width; ++c)
            in.site(n)[c] = entry_at(size, width, at[dir_t], at[dir_s], c);
    }
    std::vector<double> errors(size[dir_s]);
    std::vector<double> visits(size[dir_s]);
    Field<std::complex<Real>> out = in;
    apply_in_momentum_space(
        make_fft<Real>(lattice, width, boundary), out, out,
        [&](int k_s, std::complex<Real>* amplitudes) {
            const int k_t = (3 * k_s + 1) % size[dir_t];
            const int c = k_s % width;
            errors[k_s] = std::abs(Complex(amplitudes[k_t * width + c]) -
                                   amplitude_by_sum(size, width, boundary, {k_t, k_s}, c));
            ++visits[k_s];
            for (int k = 0; k < size[dir_t] * width; ++k) amplitudes[k] *= 2;
        });
    global_sum(lattice.comm, visits);
    CHECK(visits == std::vector<double>(size[dir_s], 1));
    CHECK(std::all_of(errors.begin(), errors.end(),
                      [&](double e) { return e < tolerance * std::sqrt(lattice.volume); }));
    CHECK(std::equal(in.data.begin(), in.data.end(), out.data.begin(),
                     [&](Complex a, Complex b) { return std::abs(2.0 * a - b) < tolerance; }));
}

/// Compares all amplitudes with k_s = 0 with their sums, for a field on the line s = 0.
template <class Real>
void check_first_column(const Lattice& lattice, Boundary boundary, double tolerance) {
    constexpr int width = 8;
    const int Nt = lattice.size[dir_t];
    Field<std::complex<Real>> in(lattice, width), out = in;
    for (int t = 0; t < Nt; ++t) in.site(t, 0)[width - 1] = random_gaussian({}, t);
    double error = 0;
    apply_in_momentum_space(
        make_fft<Real>(lattice, width, boundary), in, out, [&](int k_s, std::complex<Real>* a) {
            for (int k_t = 0; k_s == 0 && k_t < Nt; ++k_t) {
                const Complex step = std::polar(1.0, -momentum(lattice.size, boundary, dir_t, k_t));
                Complex sum = 0;
                for (int t = Nt - 1; t >= 0; --t)
                    sum = sum * step + Complex(in.site(t, 0)[width - 1]);
                error += norm(Complex(a[k_t * width + width - 1]) - sum) / Nt;
            }
        });
    for (int t = 0; t < Nt; ++t)
        error += norm(out.site(t, 0)[width - 1] - in.site(t, 0)[width - 1]);
    CHECK(std::sqrt(error / Nt) < tolerance);
}

}  // namespace

TEST_CASE("The transform is its defining sum on every grid", "[mpi]") {
    // With 4x5 on the grid 2 2 or 1 3 the slabs are uneven; 17 columns need padding.
    for (const Extent size : {Extent{4, 4}, Extent{4, 5}, Extent{7, 17}, Extent{13, 4}}) {
        for (const Layout& layout : all_grids(size)) {
            const Lattice lattice = make_lattice(MPI_COMM_WORLD, size, layout);
            check_round_trip<double>(lattice, 16, Boundary::antiperiodic, 1e-13);
            check_round_trip<double>(lattice, 3, Boundary::periodic, 1e-13);
            check_round_trip<float>(lattice, 16, Boundary::antiperiodic, 1e-5);
            check_round_trip<float>(lattice, 1, Boundary::periodic, 1e-5);
        }
    }
}

TEST_CASE("The transform works with ranks that hold no row or no column", "[mpi][crowded]") {
    for (const Extent size : {Extent{4, 9}, Extent{9, 4}, Extent{4, 4}})
        for (const Layout& layout : all_grids(size))
            check_round_trip<double>(make_lattice(MPI_COMM_WORLD, size, layout), 16,
                                     Boundary::antiperiodic, 1e-13);
}

TEST_CASE("The transform works on lengths that are split into factors", "[mpi]") {
    for (const Extent size : {Extent{256, 18}, Extent{34, 49}, Extent{540, 4}, Extent{6, 132}}) {
        const Lattice lattice = make_lattice(MPI_COMM_WORLD, size);
        check_round_trip<double>(lattice, 4, Boundary::antiperiodic, 1e-12);
        check_round_trip<float>(lattice, 5, Boundary::periodic, 1e-5);
    }
}

TEST_CASE("Every amplitude is right, for each length up to 200") {
    for (int length = 4; length <= 200; ++length) {
        const Lattice lattice = make_lattice(MPI_COMM_SELF, {length, 4});
        check_first_column<double>(lattice, Boundary::antiperiodic, 1e-13);
        check_first_column<float>(lattice, Boundary::periodic, 1e-5);
    }
}

TEST_CASE("The transform works on threads") {
    const int threads = omp_get_max_threads();
    omp_set_num_threads(3);
    check_round_trip<double>(make_lattice(MPI_COMM_WORLD, {40, 22}), 4, Boundary::antiperiodic,
                             1e-12);
    omp_set_num_threads(threads);
}

TEST_CASE("A factor of momentum acts as its stencil", "[mpi]") {
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, {6, 5});
    const Spinor x = random_spinor(lattice, 1);
    const Halo<Complex> halo = fetch_halo(x, Boundary::antiperiodic);
    Spinor expected = make_spinor(lattice);
    for_each_site(lattice, [&](int t, int s) {
        for (int c = 0; c < spinor_width; ++c)
            expected.site(t, s)[c] =
                site_or_halo(x, halo, t + 1, s)[c] + site_or_halo(x, halo, t - 1, s)[c] +
                3.0 * (site_or_halo(x, halo, t, s + 1)[c] + site_or_halo(x, halo, t, s - 1)[c]);
    });
    const Fft fft = make_fft(lattice, spinor_width, Boundary::antiperiodic);
    const auto symbol = [](double p_t, double p_s) {
        return 2 * std::cos(p_t) + 6 * std::cos(p_s);
    };
    Spinor y = make_spinor(lattice);
    apply_factor(fft, tabulate(fft, symbol), x, y);
    CHECK(relative_error(y, expected) < 1e-14);
}

}  // namespace opencusp
