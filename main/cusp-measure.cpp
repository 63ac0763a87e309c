// cusp-measure: action, correlators, spectrum, Pfaffian and weight on each configuration.
#include "opencusp/job.h"
#include "opencusp/observables.h"

int main(int argc, char** argv) {
    using namespace opencusp;
    const Program program = job_program(
        "cusp-measure",
        "Measures the action, the correlators, the spectrum of O+ O, the Pfaffian and the\n"
        "reweighting factor on each configuration of an ensemble (doc/measure.md).");
    return run_program(argc, argv, program, run_measure_job);
}
