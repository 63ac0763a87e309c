// The CPU time of the exact trace and determinants, on tree-level fluctuations at Lm = 4.
#include <cstdio>
#include <ctime>

#include "opencusp/exact.h"

namespace opencusp {
namespace {

double cpu_seconds(const std::function<void()>& work) {
    const std::clock_t start = std::clock();
    work();
    return static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
}

void time_exact(const Arguments& /*arguments*/) {
    const bool prints = rank_in(MPI_COMM_WORLD) == 0;
    if (prints) std::printf("# Nt Ns trace determinant ln_det_normal (CPU seconds)\n");
    for (const int Ns : {8, 16, 32}) {
        const Lattice lattice = make_lattice(MPI_COMM_WORLD, {2 * Ns, Ns});
        const Model model = make_model(lattice.size, 50, 4);
        const Dirac dirac = make_dirac(model, gaussian_configuration(lattice, model, 1, 1));
        const double trace = cpu_seconds([&] { exact_trace(dirac); });
        const double determinant = cpu_seconds([&] { exact_determinant(dirac); });
        const double normal = cpu_seconds([&] { exact_ln_det_normal(dirac, 0.1); });
        if (prints) std::printf("%d %d %.2f %.2f %.2f\n", 2 * Ns, Ns, trace, determinant, normal);
    }
}

}  // namespace
}  // namespace opencusp

int main(int argc, char** argv) {
    const opencusp::Program program{"time_exact", "", "Times the block elimination.", {}};
    return opencusp::run_program(argc, argv, program, opencusp::time_exact);
}
