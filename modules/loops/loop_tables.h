// The files of cusp-loops.
#pragma once

#include <optional>

#include "loops/loops.h"
#include "opencusp/job.h"

namespace opencusp {

/// The texts of <name>.loops.dat and <name>.self_energy.dat, by their kind.
std::map<std::string, std::string> loops_tables(const Run& run, const Loops& loops);

/// The text of <name>.dispersion.dat.
std::string dispersion_table(const Run& run, const std::vector<Row>& rows);

/// The lattice and the model that the file was made for, as `loops_subject` words them. Bad input
/// if it is not that kind of table of cusp-loops.
std::string subject_of_loops_table(const Run& run, const std::string& kind);

/// "size 16 8, Lm 4, discretisation staggered".
std::string loops_subject(const Run& run);

/// From the run's tables, if both are there. Bad input if they are damaged, or for another model.
/// They lack sigma_x[0], which is NaN.
std::optional<Loops> read_loops(const Run& run);

/// cusp-loops. Collective over MPI_COMM_WORLD.
void run_loops_job(const Arguments& arguments);

}  // namespace opencusp
