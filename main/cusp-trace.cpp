// cusp-trace: the trace of O(0) O(m)^-1 on each configuration (doc/trace.md).
#include "opencusp/job.h"
#include "opencusp/trace.h"

int main(int argc, char** argv) {
    using namespace opencusp;
    const Program program = job_program(
        "cusp-trace",
        "Measures Tr(O(0) O(m)^-1), with its error, on each configuration (doc/trace.md).");
    return run_program(argc, argv, program, run_trace_job);
}
