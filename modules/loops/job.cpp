// cusp-loops. One rank does the work.
#include "input/lines.h"
#include "job/supervisor.h"
#include "loops/loops_job.h"
#include "plot/drawing.h"

namespace opencusp {
namespace {

struct PlotPlace {
    std::string stem;
    PlotFormat format = PlotFormat::png;
};

/// Drops the tags that are for other programs, and reads the two of [Analysis] that are left. The
/// file may name a grid for the programs that divide the lattice, but this one does not.
PlotPlace read_plot_place(Input& input, const Run& run) {
    std::erase_if(input.lines, [](const InputLine& line) {
        return line.section == "Parallel" ||
               (line.section == "Analysis" && !same_word(line.tag, "plots") &&
                !same_word(line.tag, "plot_dir"));
    });
    const Section section = open_section(input, "Analysis", {"plots", "plot_dir"});
    return {read_text(section, "plot_dir", "plots") + "/" + run.name + ".dispersion",
            read_plot_format(section)};
}

/// What the earlier tables of these names were for, by their kind. Bad input for any other file in
/// the way of a table that is written.
std::map<std::string, std::string> earlier_tables(const Run& run, bool has_dispersion) {
    std::map<std::string, std::string> subjects;
    for (const std::string kind : {"loops", "self_energy", "dispersion"}) {
        try {
            if (file_exists(table_path(run, kind)))
                subjects[kind] = subject_of_loops_table(run, kind);
        } catch (const Error& error) {
            if (kind == "dispersion" && !has_dispersion) continue;
            bad_input("%s. The file is not replaced: move it away, or choose another name.",
                      error.what());
        }
    }
    return subjects;
}

std::pair<Loops, std::optional<DispersionResults>> compute_loops(const Job& job,
                                                                 bool has_dispersion) {
    const Model& model = job.run.model;
    ScopedProgress progress = start_job_progress(job, "step", 0, loop_steps + has_dispersion);
    int done = 0;
    return {loop_coefficients(job.run.size, model, [&] { show_progress(progress, ++done); }),
            has_dispersion ? std::optional(dispersion_results(model)) : std::nullopt};
}

void announce_coefficients(Job& job, const Loops& loops) {
    const double g = job.run.model.g;
    announce(job, job.run.name + ": perturbation theory for " + loops_subject(job.run));
    announce(job, format("  f1       %13.7g   f = 4 g + f1 + f2 / g = %.6f at g = %g", loops.f1,
                         two_loop_cusp_anomaly(loops, g), g));
    announce(job, format("  f2       %13.7g", loops.f2));
    announce(job, format("  z2_1     %13.7g   <z^2> = 1 + z2_1 / g = %.6f", loops.z2_1,
                         1 + loops.z2_1 / g));
    announce(job, format("  sigma_x  %13.7g   at p = (2 pi / Nt, 0)", loops.sigma_x[1]));
    announce(job,
             format("  f_string %13.9g   string theory's exact f at this g, in infinite volume",
                    exact_cusp_anomaly(g)));
}

void compute_and_write(Job& job, const PlotPlace& place) {
    const Run& run = job.run;
    const std::string why_no_dispersion = why_no_particles(run.model);
    const auto earlier = earlier_tables(run, why_no_dispersion.empty());
    const auto [loops, dispersion] = compute_loops(job, why_no_dispersion.empty());

    announce_coefficients(job, loops);
    std::map<std::string, std::string> tables = loops_tables(run, loops);
    if (dispersion) {
        for (const std::string& line : dispersion_summary(*dispersion)) announce(job, line);
        tables["dispersion"] = dispersion_table(run, *dispersion);
    } else {
        announce(job, "  there is no table of dispersion relations, since " + why_no_dispersion);
    }

    std::vector<std::string> paths;
    for (const auto& [kind, text] : tables) {
        paths.push_back(table_path(run, kind));
        replace_file(paths.back(), text);
    }
    ChangedFiles plot;
    if (renew_plot(place.stem, dispersion ? dispersion_plot(run.name, *dispersion) : Plot{},
                   place.format, plot))
        paths.push_back(place.stem + ".*");
    announce(job, "  written: " + join(paths));
    for (const auto& [kind, subject] : earlier) {
        const std::string path = table_path(run, kind);
        if (!tables.contains(kind)) remove_file(path);
        announce(job, format("  %s: %s, which was for %s",
                             tables.contains(kind) ? "replaced" : "removed", path.c_str(),
                             subject.c_str()));
    }
    if (!plot.removed.empty()) announce(job, "  removed: " + join(plot.removed));
    announce_warnings(job, plot.warnings);
}

}  // namespace

void run_loops_job(const Arguments& arguments) {
    Input input = read_input(MPI_COMM_WORLD, option_value(arguments, "-i"));
    const Run run = read_run(input);
    const PlotPlace place = read_plot_place(input, run);
    const JobPlan plan{.kind = "loops",
                       .most_groups = std::numeric_limits<int>::max(),
                       .bytes = [](const Lattice& lattice) {
                           return lattice.world.rank == 0 ? loops_bytes(lattice.size) : 0;
                       }};
    run_job(arguments, input, run, plan,
            [&](Job& job) { on_root(job.team, [&] { compute_and_write(job, place); }); });
    if (arguments.options.contains("--dry-run"))
        on_root(MPI_COMM_WORLD, [&] { earlier_tables(run, why_no_particles(run.model).empty()); });
}

}  // namespace opencusp
