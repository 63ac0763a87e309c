// What a run has on disk. Every program finds replicas and tables here, by one rule (doc/files.md).
#pragma once

#include <map>

#include "opencusp/job.h"

namespace opencusp {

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

struct Inventory {
    /// The run's own name, if it has any file, and then every replica that has one, by number.
    std::vector<ReplicaFiles> replicas;

    // Warnings, for the caller to give.
    std::vector<std::string> remarks;  ///< on a gap among the replicas, or a run beside them
    std::vector<std::string> unused_configurations;  ///< on files that only look like the run's
    std::vector<std::string> unused_tables;          ///< likewise
};

/// Looks in dat_dir and cnfg_dir, on this rank. An ensemble that is itself called <name>-r<k> has
/// no replicas.
Inventory take_inventory(const Run& run, const Ensemble& ensemble);

/// The names of replica `number`, or with -1 those of the run, and no files.
ReplicaFiles named_replica(const Run& run, const Ensemble& ensemble, int number);

}  // namespace opencusp
