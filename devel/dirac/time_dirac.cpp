// Times the operator, the Fourier-space operators and a solve, at g = 50 and Lm = 4.
#include <cstdio>

#include "discretisations/discretisation.h"
#include "opencusp/dirac.h"
#include "support/peak.h"
#include "trace/subtraction.h"

using namespace opencusp;

static void time_lattice(Extent size, const std::string& discretisation) {
    const Lattice lattice = make_lattice(MPI_COMM_WORLD, size);
    const Model model = make_model(size, 50, 4, discretisation);
    const Bosons fields = gaussian_configuration(lattice, model, 1, 1);
    DiracSolver solver = make_dirac_solver(lattice, model);
    set_configuration(solver, fields);
    const Dirac& dirac = solver.dirac;
    const Smoother smoother = make_smoother(lattice, model);
    const LinearOperator KK = normal_operator(dirac, smoother);
    DiracVariation variation = make_dirac_variation(lattice);
    Bosons gradient = make_bosons(lattice);
    Spinor x = make_spinor(lattice);
    fill_gaussian({}, x);
    Spinor y = x;
    auto x_single = make_spinor<float>(lattice);
    round_scaled(1, x, x_single);
    auto y_single = x_single;

    const auto line = [&](const char* name, int flops, const auto& work) {
        const double ns = 1e9 * best_time(lattice.comm, work) / static_cast<double>(lattice.volume);
        if (lattice.comm.rank != 0) return;
        std::printf("%4dx%-4d %-10s %-22s %9.1f ns a site", size[dir_t], size[dir_s],
                    discretisation.c_str(), name, ns);
        std::puts(flops > 0 ? format(" %6.1f GFlop/s", flops / ns).c_str() : "");
    };
    const int flops = discretisation == "wilson" ? dirac_flops_per_site() : 0;
    line("O", flops, [&] { apply_dirac(dirac, x, y); });
    line("O+", flops, [&] { apply_dirac_adjoint(dirac, x, y); });
    line("O, single precision", flops,
         [&] { apply_dirac(solver.dirac_single, x_single, y_single); });
    line("preconditioner", 0,
         [&] { apply_local_inverse(solver.preconditioner, x_single, y_single); });
    line("S", 0, [&] { apply_factor(smoother.fft, smoother.S, x, y); });
    line("K+ K", 0, [&] { KK(x, y); });
    line("make_dirac", 0, [&] { make_dirac(model, fields); });
    line("add_variation", 0, [&] { add_variation(dirac, 1, x, y, variation); });
    line("add_dirac_gradient", 0, [&] { add_dirac_gradient(model, fields, variation, gradient); });
    line("add_bosonic_gradient", 0, [&] { add_bosonic_gradient(model, fields, 1, gradient); });
    const FreeInverse P = make_free_inverse(lattice, model);
    line("B", 0, [&] { apply_mass_term(dirac, x, y); });
    line("free_traces", 0, [&] { free_traces(dirac, P); });
    line("second_order_traces", 0, [&] { second_order_traces(dirac, P); });
    const int calls = solve_dirac(solver, x, y).operator_calls;
    line(format("solve, %d calls", calls).c_str(), 0, [&] { solve_dirac(solver, x, y); });
}

int main(int argc, char** argv) {
    const auto time_all = [](const std::vector<Extent>& sizes) {
        const double peak = peak_gflops();
        if (rank_in(MPI_COMM_WORLD) == 0) std::printf("Peak of one core: %.1f GFlop/s\n", peak);
        for (const Extent size : sizes)
            for (const std::string& name : discretisation_names()) time_lattice(size, name);
    };
    return run_timer(argc, argv, "Times the fermion operator on 2N x N lattices.", {8, 16, 32, 64},
                     time_all);
}
