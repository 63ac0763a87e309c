// cusp-loops: perturbation theory on the lattice of the input file (doc/loops.md).
#include "loops/loops_job.h"

int main(int argc, char** argv) {
    using namespace opencusp;
    const Program program{
        "cusp-loops",
        "-i FILE [--dry-run]",
        "Perturbation theory on the lattice of the input file: f to two loops, and to one loop\n"
        "<z^2>, the self-energy of x, and the dispersion relations with the counterterms that\n"
        "would make them string theory's (doc/loops.md). It needs no ensemble.",
        {{"-i", "FILE", "the input file"},
         {"--dry-run", "", "check the input, and print every parameter and the memory needed"}}};
    return run_program(argc, argv, program, run_loops_job);
}
