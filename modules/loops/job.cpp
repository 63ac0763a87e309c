// cusp-loops. One rank does the work, which takes seconds at most.
#include "loops/loop_tables.h"

namespace opencusp {
namespace {

/// A line for each earlier table that will be replaced. Bad input for any other file in the way.
std::vector<std::string> replacements(const Run& run) {
    std::vector<std::string> lines;
    for (const std::string kind : {"loops", "self_energy"}) {
        const std::string path = table_path(run, kind);
        std::string subject;
        try {
            subject = subject_of_loops_table(run, kind);
        } catch (const Error& error) {
            bad_input("%s. The file is not replaced: move it away, or choose another name.",
                      error.what());
        }
        if (!subject.empty())
            lines.push_back(
                format("  replaced: %s, which was for %s", path.c_str(), subject.c_str()));
    }
    return lines;
}

void compute_and_write(Job& job) {
    const Run& run = job.run;
    const std::vector<std::string> replaced = replacements(run);
    const Loops loops = loop_coefficients(run.size, run.model);
    const double g = run.model.g;
    announce(job, run.name + ": perturbation theory for " + loops_subject(run));
    announce(job, format("  f1       %13.7g   f = 4 g + f1 + f2 / g = %.6f at g = %g", loops.f1,
                         two_loop_cusp_anomaly(loops, g), g));
    announce(job, format("  f2       %13.7g", loops.f2));
    announce(job, format("  z2_1     %13.7g   <z^2> = 1 + z2_1 / g = %.6f", loops.z2_1,
                         1 + loops.z2_1 / g));
    announce(job, format("  sigma_x  %13.7g   at p = (2 pi / Nt, 0)", loops.sigma_x[1]));
    announce(job,
             format("  f_string %13.9g   string theory's exact f at this g, in infinite volume",
                    exact_cusp_anomaly(g)));

    std::vector<std::string> paths;
    for (const auto& [kind, text] : loops_tables(run, loops)) {
        paths.push_back(table_path(run, kind));
        replace_file(paths.back(), text);
    }
    announce(job, "  written: " + join(paths));
    for (const std::string& line : replaced) announce(job, line);
}

}  // namespace

void run_loops_job(const Arguments& arguments) {
    Input input = read_input(MPI_COMM_WORLD, option_value(arguments, "-i"));
    const Run run = read_run(input);
    // The file may name a grid for the programs that divide the lattice; this one does not.
    std::erase_if(input.lines, [](const InputLine& line) { return line.section == "Parallel"; });
    const JobPlan plan{.kind = "loops",
                       .most_groups = std::numeric_limits<int>::max(),
                       .bytes = [](const Lattice& lattice) {
                           return lattice.world.rank == 0 ? loops_bytes(lattice.size) : 0;
                       }};
    run_job(arguments, input, run, plan,
            [](Job& job) { on_root(job.team, [&] { compute_and_write(job); }); });
    if (arguments.options.contains("--dry-run"))
        on_root(MPI_COMM_WORLD, [&] { replacements(run); });
}

}  // namespace opencusp
