// cusp-study: compares the trace estimators (doc/study.md).
#include "opencusp/job.h"
#include "opencusp/study.h"

int main(int argc, char** argv) {
    using namespace opencusp;
    const Program program = job_program(
        "cusp-study",
        "Compares the trace estimators in tables and plots: their variances, the distributions\n"
        "of their samples, and their speed-ups on an ensemble (doc/study.md).");
    return run_program(argc, argv, program, run_study_job);
}
