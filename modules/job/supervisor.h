// More of the frame, for jobs that another program may run in its own process, on some of its
// ranks.
#pragma once

#include "job/locks.h"

namespace opencusp {

/// A supervised job keeps its log, but prints nothing and leaves the .end file where it is.
struct Supervisor {
    MPI_Comm comm = MPI_COMM_WORLD;  ///< the job's ranks
    std::function<void()> on_step;   ///< on its rank 0, before each trajectory or configuration
    Claim claim{};  ///< the supervisor's own; the job writes only while that holds too

    std::vector<std::string> warnings{};  ///< on rank 0
    std::string stop_reason{};            ///< if the job was stopped on request
};

inline MPI_Comm ranks_of(const Supervisor* supervisor) {
    return supervisor != nullptr ? supervisor->comm : MPI_COMM_WORLD;
}

/// `run_job`, under a supervisor unless that is null. Collective over its ranks.
bool run_job(Supervisor* supervisor, const Arguments& arguments, Input& input, const Run& run,
             const JobPlan& plan, const std::function<void(Job&)>& work);

/// A line that is wiped at the end of its scope, and so before the message of any error.
struct ScopedProgress : Progress {
    ~ScopedProgress() { clear_progress(*this); }
};

/// `start_progress`, but invisible under a supervisor.
ScopedProgress start_job_progress(const Job& job, const std::string& unit, std::int64_t done,
                                  std::int64_t total);

void announce_warnings(Job& job, const Warnings& warnings);

/// `for_each_ensemble` for a job that continues these kinds of table, and so keeps their stream.
void for_each_ensemble(const Arguments& arguments, const std::vector<std::string>& kinds,
                       const std::function<bool(Input&, const Run&, const Ensemble&)>& work);

}  // namespace opencusp
