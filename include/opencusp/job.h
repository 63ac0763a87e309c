// What the programs share: the frame of a run, and the loop that measures its configurations.
// A program goes
//
//     Input input = read_input(MPI_COMM_WORLD, option_value(arguments, "-i"));
//     const Run run = read_run(input);
//     ... its other sections ...
//     run_job(arguments, input, run, plan, [&](Job& job) { ... });
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "opencusp/runs.h"

namespace opencusp {

// ---- The frame of a run

/// A program with -i, -a and --dry-run that stops on a signal. Add to it as needed.
Program job_program(const std::string& name, const std::string& summary);

struct JobPlan {
    std::string kind;       ///< the log is <name>.<kind>.log, or <name>.log if this is empty
    int most_groups = 1;    ///< as many as could be kept busy; fewer are formed if memory is short
    bool replicas = false;  ///< several groups are runs of their own, each named by `replica_name`
    std::function<double(const Lattice&)> bytes;  ///< the most that this rank will allocate
    std::optional<Ensemble> ensemble{};  ///< if it is measured: --dry-run then looks for its files
};

struct Supervisor;

struct Job {
    Run run;  ///< with the replica's name, if it is one
    Lattice lattice;
    Communicator team;    ///< the ranks of this run: lattice.world, or a replica's lattice.comm
    bool append = false;  ///< -a
    Log log;              ///< open on rank 0 of the team

    std::string stop_reason;  ///< empty until `stop_requested` has said yes
    double started = 0, last_asked = 0, longest_step = 0;
    bool is_unlocked = false;  ///< the user has been told that the file system has no locks

    Supervisor* supervisor = nullptr;  ///< only where cusp-scan runs the job
};

/// Reads [Parallel], divides the ranks, and refuses what would not fit in memory. With --dry-run
/// it prints the settings and returns. Otherwise it makes log_dir and dat_dir, opens the log, which
/// locks the name, writes the settings there, and calls `work`. An Error, which `work` throws on
/// the whole team, goes to the log and then on to all ranks. Returns false if the run was stopped
/// on request. Collective over MPI_COMM_WORLD.
bool run_job(const Arguments& arguments, Input& input, const Run& run, const JobPlan& plan,
             const std::function<void(Job&)>& work);

/// Reads the input, and calls `work` for the ensemble that it names and for each of its replicas,
/// as a run named by `replica_name`, until it returns false. Each gets a stream of random numbers
/// of its own. Warns of files that look like the ensemble's and are not used. Collective over
/// MPI_COMM_WORLD.
void for_each_ensemble(const Arguments& arguments,
                       const std::function<bool(Input&, const Run&, const Ensemble&)>& work);

/// Whether the .end file or a signal asks for a stop, or the time limit would pass before the
/// next call. Fails if the log could not be written. Collective over job.team.
bool stop_requested(Job& job);

/// A line for the log and also for standard output, or as a warning for standard error. Only the
/// team's rank 0 writes, so any rank may call them.
void announce(Job& job, const std::string& line);
void announce_warning(Job& job, const std::string& line);

// ---- Measuring each configuration

struct SurveyTable {
    std::string kind;                  ///< for `table_path`
    std::vector<std::string> columns;  ///< the first is "cnfg"; the survey adds "fields"
};

struct Measurement {
    std::vector<std::vector<Row>> rows;  ///< [table]; each row starts with the number
    std::string log_text;                ///< follows "configuration N: " in the log
};

struct Survey {
    /// The first has exactly one row a configuration, and the others any number.
    std::vector<SurveyTable> tables;

    /// For the headers, after the common ones. -a refuses a change in any of them.
    Parameters parameters;

    /// False: each group has a configuration of its own, and `measure` is collective over
    /// lattice.comm. True: all get the same one, and `measure` is collective over lattice.world.
    bool groups_share_configuration = false;

    /// The result counts on rank 0 of that communicator. An Error must be thrown on all of it.
    std::function<Measurement(int number, const Bosons& fields)> measure;
};

/// Measures the selected configurations that the tables do not hold yet, and adds their rows in
/// order, until all are done or a stop is requested. After an error, the rows of all earlier
/// configurations stay. Bad input if the tables hold rows of other fields than those on disk.
/// Returns the whole first table, on every rank. Collective over job.team.
Table run_survey(Job& job, const Ensemble& ensemble, const Survey& survey);

}  // namespace opencusp
