// One writer at a time, whether or not locks work.
//
// A job makes a lock file for what it writes, and removes it at its end. If it finds one whose lock
// is held, it is refused. If it finds one whose lock is free, the owner was killed, or runs on a
// node whose locks are not seen here. Nothing tells these apart, so the new job takes over in a way
// that is safe in both cases:
//
//   1. It replaces the lock file. The old owner looks at that before it writes, and stops.
//   2. It removes the temporary files. The old owner may have looked already, but it does so only
//      between writing such a file and renaming it.
//   3. It replaces each table with a copy. The old owner looks between opening a table and changing
//      it, so whatever it still adds goes to a file without a name.
//
// The files are then as if the old owner had been killed.
#pragma once

#include "opencusp/job.h"
#include "runs/chain.h"

namespace opencusp {

/// What one lock file stands for.
struct Guarded {
    std::string subject;  ///< for messages
    std::string lock;
    std::function<bool(const std::string&)> covers;  ///< the names of files beside the lock file
    std::vector<std::string> tables{};
};

/// The configurations, with the lock file <cnfg_dir>/.<ensemble>.lock.
Guarded guarded_ensemble(const Ensemble& ensemble);

/// Files of one directory, with the lock file .<the first one's name>.lock.
Guarded guarded_files(std::vector<std::string> tables, const std::vector<std::string>& others = {});

/// Held on rank 0 of a job's team, and empty on the others.
struct Claim {
    struct Lock {
        std::string subject;
        OutputFile file;
    };
    std::vector<Lock> locks;
};

/// Calls `work` while the job has the files, and fails if another has locked them. A job that is
/// going to be refused must not stop another: so before it takes over, it calls `rehearse`, which
/// writes nothing and throws what `work` would at its start. Collective over job.team.
void with_claim(Job& job, const std::vector<Guarded>& wanted, const std::function<void()>& rehearse,
                const std::function<void(const Claim&)>& work);

/// The same claim for the first rank of each group, which can only watch it. Collective over
/// job.team.
Claim claim_for_groups(const Job& job, const Claim& claim);

/// Fails if another job has taken over.
void require_claim(const Claim& claim);

/// `replace_file`, as long as the job has the claim. Collective over `comm`, as `write` may be; its
/// name for the file counts on rank 0.
void replace_claimed_file(MPI_Comm comm, const Claim& claim, const std::string& path,
                          const std::function<void(const std::string&)>& write);

/// `open_table`, for a job that has a claim on it. The table stays unlocked, so that it can be read
/// where locks are mandatory.
void open_claimed_table(const Job& job, const Claim& claim, ChainTable& table);

/// Warns if the file could not be locked, once a job. On the rank that has it open.
void warn_if_unlocked(Job& job, const OutputFile& file);

}  // namespace opencusp
