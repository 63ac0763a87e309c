// The state of all points, which rank 0 keeps, and the tasks that it hands to the teams of ranks.
// Timing decides who does what and when, and nothing else.
#pragma once

#include "scan/scan.h"

namespace opencusp {

enum class TaskKind { none, grow, look };

struct Task {
    TaskKind kind = TaskKind::none;
    int point = 0, replica = 0;
    Portion portion;
};

/// What a team tells rank 0, while it works on a task and at its end.
struct News {
    enum class Kind { steps, done, stopped, failed };
    Kind kind = Kind::steps;
    Task task;
    double steps = 0,
           seconds = 0;  ///< since the last news: trajectories and traces, and their time
    Look look;
    Decision decision;
    Masses masses;  ///< with the look that ends a point
};

struct PointState {
    Portion portion;
    std::vector<Task> waiting{};
    int running = 0;
    std::optional<Look> look{};
    Masses masses{};
    double likely_last = 0;
    double steps = 0;                           ///< of all chains and all jobs
    double timed_steps = 0, timed_seconds = 0;  ///< of this job

    bool has_old_row = false;  ///< in the scan's table of an earlier job
    bool is_finished = false;
    std::string failure{};  ///< why it has no result
    Warnings warnings{};
};

struct Board {
    const Scan& scan;
    std::vector<PointState> points{};
    int teams = 1;
    std::string stop_reason{};
};

// ---- board.cpp

/// From the files on disk. It changes none of them, and makes every refusal that they give cause
/// for.
Board read_board(const Scan& scan, int teams, bool append);

/// Writes the point's input file for its portion. The point fails if that does.
void record_portion(Board& board, int point);

/// The task of the point that has most left to do, or none if none can start now.
Task take_task(Board& board);

/// Whether no task is running, and none will start.
bool is_over(const Board& board);

/// `text` holds the error, the reason to stop, the signs of a drift, or warnings, one a line.
/// Returns a line for the user if there is something to tell.
std::string take_news(Board& board, const News& news, const std::string& text);

// ---- forecast.cpp

/// A guess at the `last` that a point needs, before it has any measurements.
double guessed_last(const ScanPoint& point);

/// The trajectories and traces of one chain up to configuration `last`.
double steps_up_to(const Scan& scan, double last);

/// The time that the point would still take one team, in units of its own.
double work_left(const Board& board, int point);

/// The wall time for the rest of the scan, once some steps have been timed.
std::optional<double> seconds_left(const Board& board);

/// For --dry-run: a table of the points, with their likely lengths, times and disk space.
std::string forecast_text(Board board, int ranks_a_team);

// ---- dispatch.cpp

/// Runs all tasks on the groups of job.lattice, until none is left or a stop is requested. Only
/// rank 0 has a board. Collective over job.team.
void run_tasks(Job& job, const Claim& claim, const Scan& scan, Board& board);

}  // namespace opencusp
