// The state of all points, which rank 0 keeps, and the tasks that it hands to the teams of ranks.
// Timing decides who does what and when, and nothing else.
#pragma once

#include "scan/scan.h"

namespace opencusp {

enum class TaskKind { none, grow, analyse };

struct Task {
    TaskKind kind = TaskKind::none;
    int point = 0, replica = 0;
    CnfgRange range;
};

/// What a team tells rank 0, while it works on a task and at its end.
struct TaskReport {
    enum class Kind { steps, done, stopped, failed };
    Kind kind = Kind::steps;
    Task task;
    double steps = 0,
           seconds = 0;  ///< since the last report: trajectories and traces, and their time
    CuspEstimate estimate;
    Decision decision;
    Masses masses;  ///< with the analysis that ends a point
};

struct PointState {
    const ScanPoint& point;
    int number = 0;  ///< its place in Scan::points
    CnfgRange range;
    std::vector<Task> waiting{};
    int running = 0;
    std::optional<CuspEstimate> estimate{};
    Masses masses{};
    double likely_last = 0;
    double steps = 0;                           ///< of all chains and all jobs
    double timed_steps = 0, timed_seconds = 0;  ///< of this job

    bool has_old_row = false;  ///< in the scan's table of an earlier job
    bool is_finished = false;
    std::string failure{};  ///< why it has no result
    Warnings warnings{};
};

struct ScanStatus {
    const Scan& scan;
    std::vector<PointState> points{};
    int teams = 1;
    std::string stop_reason{};
};

// ---- status.cpp

/// From the files on disk. It changes none of them, and makes every refusal that they give cause
/// for.
std::vector<PointState> read_states(const Scan& scan, bool append);

/// Writes the point's input file for its range. The point fails if that does.
void record_range(const Scan& scan, PointState& state);

/// The task of the point that has most left to do, or none if none can start now.
Task take_task(ScanStatus& status);

/// Whether no task is running, and none will start.
bool is_over(const ScanStatus& status);

/// `text` holds the error, the reason to stop, the signs of a drift, or warnings, one a line.
/// Returns a line for the user if there is something to tell.
std::string take_report(ScanStatus& status, const TaskReport& report, const std::string& text);

// ---- forecast.cpp

/// A guess at the `last` that a point needs, before it has any measurements.
double guessed_last(const ScanPoint& point);

/// The trajectories and traces of one chain up to configuration `last`.
double steps_up_to(const Scan& scan, double last);

/// The time that the point would still take one team, in units of its own.
double work_left(const Scan& scan, const PointState& state);

/// The wall time for the rest of the scan, once some steps have been timed.
std::optional<double> seconds_left(const ScanStatus& status);

/// For --dry-run: a table of the points, with their likely lengths, times and disk space.
std::string forecast_text(ScanStatus status, int ranks_a_team);

// ---- dispatch.cpp

/// Runs all tasks on the groups of job.lattice, until none is left or a stop is requested. Only
/// rank 0 has the status. Collective over job.team.
void run_tasks(Job& job, const Claim& claim, const Scan& scan, ScanStatus& status);

}  // namespace opencusp
