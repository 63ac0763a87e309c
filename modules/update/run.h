// What a run of cusp-rhmc keeps on disk. All is collective over the job's lattice.
#pragma once

#include "update/chain.h"

namespace opencusp {

// ---- Checkpoints
//
// Every numbered configuration is a checkpoint. In thermalisation, and after a stop between two
// numbers, the chain is in <dat_dir>/<name>.checkpoint.h5 instead.

struct Checkpoint {
    ChainState chain;
    Row row;  ///< of the table, for the chain's last trajectory; empty at the start
};

/// The number of the configuration that follows this trajectory, or 0 if none does.
int configuration_number(const Schedule& schedule, int trajectory);

/// Writes the checkpoint, and only then calls `remove_superseded`. Returns its path.
std::string write_checkpoint(const Job& job, const Generation& generation,
                             const Checkpoint& checkpoint);

/// Removes what a checkpoint at this trajectory makes needless.
void remove_superseded(const Job& job, const Generation& generation, int trajectory);

/// The newest checkpoint that can be read; none if the run has no files yet. Bad input if all are
/// damaged, if a parameter has changed that must not, and if there are files but no -a.
std::optional<Checkpoint> find_checkpoint(Job& job, const Generation& generation);

/// A new chain, from the file of -c or from tree-level fluctuations.
ChainState first_chain(Job& job, const Generation& generation, Dynamics& dynamics);

// ---- The table and the log

/// Opens <name>.rhmc.dat and makes it end with the checkpoint's row. Open on rank 0 only.
OutputFile open_history(Job& job, const Generation& generation,
                        const std::optional<Checkpoint>& checkpoint);

std::vector<std::string> history_columns();
Row history_row(const Model& model, const ChainState& chain, const Trajectory& trajectory);

/// Sums over the trajectories of this job, since its start or the end of thermalisation.
struct Tally {
    int trajectories = 0;
    int accepted = 0;
    int failed = 0;
    double exp_minus_dH = 0;
    double seconds = 0;
};

/// Adds a trajectory to the tally and to the log.
void log_trajectory(Job& job, const ChainState& chain, const Trajectory& trajectory, double seconds,
                    Tally& tally);

/// The step size and the rational functions in force.
void log_tuning(Job& job, const Dynamics& dynamics, const Tuning& tuning);

void announce_tally(Job& job, const std::string& title, const Tally& tally);

}  // namespace opencusp
