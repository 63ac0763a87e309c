// Hands the tasks to the teams. Rank 0 works like any other, and serves the rest between two of its
// own trajectories or traces.
#include <algorithm>
#include <chrono>
#include <cstring>
#include <numeric>
#include <thread>

#include "scan/status.h"

namespace opencusp {
namespace {

constexpr double seconds_between_reports = 0.5;

/// For the first rank of each team. Its rank in job.lattice.across is the team's number.
struct TeamLeader {
    Job& job;
    ScanStatus& status;
    Claim claim;  ///< of the scan

    // On rank 0.
    std::vector<int> idle{};  ///< the other teams that wait for a task
    Progress progress{};
};

/// A blocking call of MPI would keep the core busy.
void rest_briefly() {
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
}

std::string time_left_text(const ScanStatus& status) {
    const std::optional<double> seconds = seconds_left(status);
    return seconds && !is_over(status) ? "about " + duration_text(*seconds) + " left" : "";
}

void receive_report(TeamLeader& leader, const TaskReport& report, const std::string& text) {
    ScanStatus& status = leader.status;
    const std::string line = take_report(status, report, text);
    if (line.empty() && !leader.progress.visible) return;
    const auto finished = std::ranges::count(status.points, true, &PointState::is_finished);
    const std::string left = time_left_text(status);
    if (!line.empty()) {
        clear_progress(leader.progress);
        announce(leader.job, format("%s [%td of %zu%s%s]", line.c_str(), finished,
                                    status.points.size(), left.empty() ? "" : ", ", left.c_str()));
    }
    leader.progress.first = finished;  // points differ too much for its own estimate of the time
    show_progress(leader.progress, finished, left);
}

/// On rank 0: takes the reports that have arrived, and gives work to the teams that wait.
void serve_teams(TeamLeader& leader) {
    MPI_Comm across = leader.job.lattice.across;
    // Open MPI may notice a message in one probe, and report it only in the next.
    for (int misses = 0; misses < 2;) {
        int arrived = 0, size = 0;
        MPI_Status envelope;
        MPI_Iprobe(MPI_ANY_SOURCE, 0, across, &arrived, &envelope);
        misses = arrived != 0 ? 0 : misses + 1;
        if (arrived == 0) continue;
        MPI_Get_count(&envelope, MPI_BYTE, &size);
        std::string bytes(size, '\0');
        MPI_Recv(bytes.data(), size, MPI_BYTE, envelope.MPI_SOURCE, 0, across, MPI_STATUS_IGNORE);
        TaskReport report;
        std::memcpy(static_cast<void*>(&report), bytes.data(), sizeof report);
        receive_report(leader, report, bytes.substr(sizeof report));
        if (report.kind != TaskReport::Kind::steps) leader.idle.push_back(envelope.MPI_SOURCE);
    }
    while (!leader.idle.empty()) {
        const Task task = take_task(leader.status);
        if (task.kind == TaskKind::none && !is_over(leader.status)) return;
        MPI_Send(&task, sizeof task, MPI_BYTE, leader.idle.back(), 0, across);
        leader.idle.pop_back();
    }
}

void send_report(TeamLeader& leader, const TaskReport& report, const std::string& text = "") {
    if (leader.job.lattice.group == 0) return receive_report(leader, report, text);
    std::string bytes(sizeof report, '\0');
    std::memcpy(bytes.data(), &report, sizeof report);
    bytes += text;
    MPI_Send(bytes.data(), static_cast<int>(bytes.size()), MPI_BYTE, 0, 0,
             leader.job.lattice.across);
}

/// Waits for one. There is none only when the scan is over.
Task next_task(TeamLeader& leader) {
    Task task;
    if (leader.job.lattice.group != 0) {
        MPI_Comm across = leader.job.lattice.across;
        for (int arrived = 0; MPI_Iprobe(0, 0, across, &arrived, MPI_STATUS_IGNORE), arrived == 0;)
            rest_briefly();
        MPI_Recv(&task, sizeof task, MPI_BYTE, 0, 0, across, MPI_STATUS_IGNORE);
        return task;
    }
    for (;; rest_briefly()) {
        task = take_task(leader.status);
        serve_teams(leader);
        if (task.kind != TaskKind::none || is_over(leader.status)) return task;
    }
}

/// The team's first ranks, as many as have room on the lattice. The others get a communicator of
/// their own. Collective over the team.
Communicator ranks_with_room(const Communicator& team, Extent size, bool& has_room) {
    int used = team.size;
    while (error_from([&] { choose_layout(size, used, {}); })) used--;
    has_room = team.rank < used;
    return split_communicator(team, has_room ? 0 : 1);
}

/// Returns the text that goes with the report. Collective over the team.
std::string run_grow_task(TeamLeader& leader, const Scan& scan, TaskReport& report) {
    const Task& task = report.task;
    const ScanPoint& point = scan.points[task.point];
    bool has_room = false;
    const Communicator ranks = ranks_with_room(leader.job.lattice.comm, point.run.size, has_room);
    if (!has_room) return "";

    double told = wall_time();
    Supervisor supervisor{ranks, [&] {
                              report.steps++;
                              if (const double now = wall_time();
                                  now - told > seconds_between_reports) {
                                  report.seconds = now - told;
                                  send_report(leader, report);
                                  report.steps = 0;
                                  told = now;
                              }
                              if (leader.job.lattice.group == 0) serve_teams(leader);
                          }};
    supervisor.claim = leader.claim;
    grow_chain(supervisor, leader.job, scan, point, task.replica, task.range);
    report.seconds = wall_time() - told;
    report.kind =
        supervisor.stop_reason.empty() ? TaskReport::Kind::done : TaskReport::Kind::stopped;
    return supervisor.stop_reason.empty() ? join(supervisor.warnings, "\n")
                                          : supervisor.stop_reason;
}

std::string run_analysis_task(const Scan& scan, TaskReport& report) {
    const ScanPoint& point = scan.points[report.task.point];
    const CnfgRange range = report.task.range;
    std::string signs;
    report.estimate = estimate_cusp(scan, point, range, signs);
    report.decision = decide_length(point.rule, range, report.estimate);
    report.kind = TaskReport::Kind::done;
    if (report.decision.stop == StopCause::none || report.estimate.drifts) return signs;
    return join(write_point_results(scan, point, range, report.masses), "\n");
}

}  // namespace

void run_tasks(Job& job, const Claim& claim, const Scan& scan, ScanStatus& status) {
    const Communicator& team = job.lattice.comm;
    TeamLeader leader{job, status, claim_for_groups(job, claim)};
    if (job.team.rank == 0) {
        leader.idle.resize(status.teams - 1);
        std::iota(leader.idle.begin(), leader.idle.end(), 1);
        leader.progress = start_progress("point", 0, std::ssize(status.points));
    }
    for (;;) {
        TaskReport report;
        if (team.rank == 0) report.task = next_task(leader);
        broadcast(team, report.task);
        if (report.task.kind == TaskKind::none) break;
        std::string text;
        if (const auto error = error_from([&] {
                on_root(team, [&] { require_claim(leader.claim); });
                if (report.task.kind == TaskKind::grow)
                    text = run_grow_task(leader, scan, report);
                else if (team.rank == 0)
                    text = run_analysis_task(scan, report);
                require_claim(leader.claim);
            })) {
            report.kind = TaskReport::Kind::failed;
            text = error->what();
        }
        if (team.rank == 0) send_report(leader, report, text);
    }
    clear_progress(leader.progress);
}

}  // namespace opencusp
