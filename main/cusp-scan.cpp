// From nothing to f on a list of lattices and couplings, and the fits (doc/scan.md).
#include "scan/scan.h"

int main(int argc, char** argv) {
    using namespace opencusp;
    Program program = job_program(
        "cusp-scan",
        "Simulates every pair of Ns and g until f has the target error, and fits the results "
        "(doc/scan.md).");
    program.usage = "-i FILE [-a] [-rmold] [--dry-run]";
    program.options.back().help = "check the input, and estimate the time, disk and memory needed";
    program.options.push_back({"-rmold", "", "remove configurations once they are measured"});
    return run_program(argc, argv, program, run_scan_job);
}
