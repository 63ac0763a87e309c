// How the memory of a trace and the time of a solver's iteration grow with the lattice.
#include <sys/resource.h>

#include <cmath>
#include <cstdio>

#include "opencusp/trace.h"
#include "support/timing.h"

using namespace opencusp;

namespace {

/// The most that this process has held so far, so the sizes must ascend.
double peak_bytes() {
    rusage usage{};
    getrusage(RUSAGE_SELF, &usage);
    return 1024.0 * static_cast<double>(usage.ru_maxrss);
}

void time_volume(const std::vector<Extent>& sizes) {
    const double at_start = peak_bytes();
    const bool speaks = rank_in(MPI_COMM_WORLD) == 0;
    if (speaks)
        std::puts(
            "  lattice  MiB a rank  bytes a site  calls  ns a call and site  the same / log2 V");
    for (const Extent size : sizes) {
        const Lattice lattice = make_lattice(MPI_COMM_WORLD, size);
        const Model model = make_model(size, 50, 4);
        Tracer tracer = make_tracer(lattice, model, {.rule = {.count = 1}});
        estimate_trace(tracer, gaussian_configuration(lattice, model, 1, 1), 1);
        const double bytes = peak_bytes();

        Spinor& source = tracer.work[0];
        fill_gaussian({}, source);
        int calls = 0;
        const auto solve = [&] {
            calls = solve_dirac(tracer.solver, source, tracer.work[1]).operator_calls;
        };
        const auto V = static_cast<double>(lattice.volume);
        const double seconds = best_time(lattice.comm, solve, 1);
        const double ns = 1e9 * seconds / (calls * V);
        if (speaks)
            std::printf("%4dx%-4d %11.0f %13.0f %6d %19.1f %18.2f\n", size[dir_t], size[dir_s],
                        bytes / (1 << 20),
                        (bytes - at_start) / static_cast<double>(lattice.local_volume), calls, ns,
                        ns / std::log2(V));
    }
}

}  // namespace

int main(int argc, char** argv) {
    return run_timer(argc, argv, "Measures memory and time on 2N x N lattices, N ascending.",
                     {32, 64, 128, 256, 512}, time_volume);
}
