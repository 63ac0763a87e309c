// What cusp-loops shows and writes.
#pragma once

#include "loops/dispersion.h"
#include "loops/loops.h"
#include "opencusp/job.h"
#include "opencusp/plot.h"

namespace opencusp {

// ---- dispersion_report.cpp

struct DispersionResults {
    Model model;
    Dispersion at_m, limit;
    Counterterms counterterms;
};

DispersionResults dispersion_results(const Model& model);

/// For the screen and the log.
std::vector<std::string> dispersion_summary(const DispersionResults& results);

Plot dispersion_plot(const std::string& name, const DispersionResults& results);

// ---- tables.cpp

/// The texts of <name>.loops.dat and <name>.self_energy.dat, by their kind.
std::map<std::string, std::string> loops_tables(const Run& run, const Loops& loops);

/// The text of <name>.dispersion.dat.
std::string dispersion_table(const Run& run, const DispersionResults& results);

/// The lattice and the model that the file was made for, as `loops_subject` words them. Bad input
/// if it is not that kind of table of cusp-loops.
std::string subject_of_loops_table(const Run& run, const std::string& kind);

/// "size 16 8, Lm 4, discretisation staggered".
std::string loops_subject(const Run& run);

/// From the run's tables, if both are there. Bad input if they are damaged, or for another model.
/// They lack sigma_x[0], which is NaN.
std::optional<Loops> read_loops(const Run& run);

// ---- job.cpp

/// cusp-loops. Collective over MPI_COMM_WORLD.
void run_loops_job(const Arguments& arguments);

}  // namespace opencusp
