// Which files make up a run. Every program finds them here, by one rule (doc/files.md).
#pragma once

#include <map>

#include "opencusp/runs.h"
#include "tables/tables.h"

namespace opencusp {

// ---- Names

std::string path_in(const std::string& directory, const std::string& name);
std::string configuration_path(const Ensemble& ensemble, int number);

/// The ensemble in a name <ensemble>n<k>.h5, or "".
std::string ensemble_in_name(const std::string& file);

/// <name> and k for <name>-r<k>; for any other name, that name and -1.
std::pair<std::string, int> split_replica_name(const std::string& name);

/// "a, b and c", or of many "a, b, c and 7 more, up to z".
std::string short_list(std::vector<std::string> names);

// ---- What is on disk

struct ReplicaFiles {
    int number = -1;                  ///< k of <name>-r<k>; -1 for the run's own name
    Run run;                          ///< with the replica's name
    Ensemble ensemble;                ///< likewise
    std::vector<int> configurations;  ///< all that are on disk, ascending

    /// Paths by kind, of the tables that hold data: rhmc, trace, probes, controls, modes, measure
    /// and correlators. The rhmc table is that of the run which made the ensemble, whatever its
    /// name.
    std::map<std::string, std::string> tables;
};

struct RunFiles {
    /// The run's own name, if it has any file, and then every replica that has one, by number.
    std::vector<ReplicaFiles> replicas;

    Warnings remarks;                ///< on a gap among the replicas, or a run beside them
    Warnings unused_configurations;  ///< on files that only look like the run's
    Warnings unused_tables;          ///< likewise
};

/// Looks in dat_dir and cnfg_dir, on this rank. An ensemble that is itself called <name>-r<k> has
/// no replicas.
RunFiles find_run_files(const Run& run, const Ensemble& ensemble);

/// The names of replica `number`, or with -1 those of the run, and no files.
ReplicaFiles named_replica(const Run& run, const Ensemble& ensemble, int number);

/// The names of the chains that have files, and are not among those of a job with so many replicas.
/// A single chain has the run's own name.
std::vector<std::string> chains_left_out(const RunFiles& files, int replicas);

/// The last configuration in a table of the run. 0 if there is none, or the table cannot be read.
int last_measured(const Run& run, const std::string& kind);

/// What to tell the user if the input selects no configuration.
std::string none_found_text(const Ensemble& ensemble);

}  // namespace opencusp
