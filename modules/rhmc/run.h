// What a run of cusp-rhmc keeps on disk. All is collective over the job's lattice, unless it says
// otherwise.
#pragma once

#include "job/supervisor.h"
#include "update/chain.h"

namespace opencusp {

// ---- Which files are of its chain. All of this is for rank 0 alone.

struct ChainRecord {
    Table history;                     ///< as it was at the start; it may have no rows
    std::optional<std::string> chain;  ///< the run's, once that is known
    std::set<int> damaged;             ///< the configurations that -a has passed over
    std::set<int> spared;              ///< those of others, which -rmold has left alone
};

ChainRecord read_chain_record(const Run& run);

/// Why the file cannot be this run's configuration `number`, or with 0 its other checkpoint. Empty
/// if it is.
std::string why_foreign(const Run& run, const Generation& generation, const ChainRecord& record,
                        const ConfigurationInfo& info, int number);

/// Removes those of the run's own files that a checkpoint at this trajectory makes needless.
void remove_superseded(Job& job, const Generation& generation, int trajectory, ChainRecord& record);

/// Renames the damaged files that are in the way after this trajectory. Whose they are is unknown.
void set_damaged_aside(Job& job, const Generation& generation, int trajectory,
                       const ChainRecord& record);

/// Names the replicas that this job does not continue, and files that only look like
/// configurations. `ensemble` has no replica's suffix.
void warn_of_other_files(Job& job, const Ensemble& ensemble);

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

std::int64_t trajectory_of(const Schedule& schedule, int configuration);

/// That of this configuration, or with 0 the other checkpoint.
std::string checkpoint_path(const Run& run, const Ensemble& ensemble = {}, int number = 0);

/// What -a cannot change in a chain, but for the model.
Parameters chain_settings(const Run& run, const Generation& generation);

/// Twelve hexadecimal digits, which the chain's files and all tables made from them carry.
std::string chain_name(const Run& run, const Generation& generation, const ChainState& chain);

/// Returns its path. Fails if a configuration of that number is there already.
std::string write_checkpoint(const Job& job, const Claim& claim, const Generation& generation,
                             const Checkpoint& checkpoint);

/// The newest checkpoint that can be read; none if the run has no files yet. Bad input if all are
/// damaged, if it is not this run's, if a parameter has changed that must not, and if there are
/// files but no -a. `generation` gets the defaults that the run was made with.
std::optional<Checkpoint> find_checkpoint(Job& job, Generation& generation, ChainRecord& record);

/// The stream that a new chain of this job gets (runs/streams.h). Not collective.
std::uint64_t first_stream(const Job& job, const Generation& generation);

/// A new chain, from the file of -c or from tree-level fluctuations.
ChainState first_chain(Job& job, const Generation& generation, Dynamics& dynamics);

/// Whether the chain is known to have started from the file of -c.
bool has_started_from_file(const Job& job, const Generation& generation, const ChainState& chain);

// ---- The table

/// Bad input if <name>.rhmc.dat cannot go on from the checkpoint, as when it shows that later
/// configurations were written, which are not there. Changes no file. On rank 0.
void inspect_history(Job& job, const Generation& generation, const ChainState& chain,
                     const ChainRecord& record);

/// Opens that table, on rank 0 only, and makes it end with the checkpoint's row.
ChainTable open_history(Job& job, const Claim& claim, const Generation& generation,
                        const Checkpoint& checkpoint, const ChainRecord& record);

/// Without the column of fingerprints.
std::vector<std::string> history_columns();
Row history_row(const Model& model, const ChainState& chain, const Trajectory& trajectory);

}  // namespace opencusp
