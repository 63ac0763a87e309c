// Hands the tasks to the teams. Rank 0 works like any other, and serves the rest between two of its
// own trajectories or traces.
#include <algorithm>
#include <chrono>
#include <cstring>
#include <numeric>
#include <thread>

#include "scan/board.h"

namespace opencusp {
namespace {

constexpr double seconds_between_news = 0.5;

/// For the first rank of each team. Its rank in job.lattice.across is the team's number.
struct Desk {
    Job& job;
    Board& board;
    Claim claim;  ///< of the scan

    // On rank 0.
    std::vector<int> idle{};  ///< the other teams that wait for a task
    Progress progress{};
};

/// A blocking call of MPI would keep the core busy.
void rest_briefly() {
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
}

std::string time_left_text(const Board& board) {
    const std::optional<double> seconds = seconds_left(board);
    return seconds && !is_over(board) ? "about " + duration_text(*seconds) + " left" : "";
}

void receive_news(Desk& desk, const News& news, const std::string& text) {
    Board& board = desk.board;
    const std::string line = take_news(board, news, text);
    if (line.empty() && !desk.progress.visible) return;
    const auto finished = std::ranges::count(board.points, true, &PointState::is_finished);
    const std::string left = time_left_text(board);
    if (!line.empty()) {
        clear_progress(desk.progress);
        announce(desk.job, format("%s [%td of %zu%s%s]", line.c_str(), finished,
                                  board.points.size(), left.empty() ? "" : ", ", left.c_str()));
    }
    desk.progress.first = finished;  // points differ too much for its own estimate of the time
    show_progress(desk.progress, finished, left);
}

/// On rank 0: takes the news that have arrived, and gives work to the teams that wait.
void serve_teams(Desk& desk) {
    MPI_Comm across = desk.job.lattice.across;
    // Open MPI may notice a message in one probe, and report it only in the next.
    for (int misses = 0; misses < 2;) {
        int arrived = 0, size = 0;
        MPI_Status status;
        MPI_Iprobe(MPI_ANY_SOURCE, 0, across, &arrived, &status);
        misses = arrived != 0 ? 0 : misses + 1;
        if (arrived == 0) continue;
        MPI_Get_count(&status, MPI_BYTE, &size);
        std::string bytes(size, '\0');
        MPI_Recv(bytes.data(), size, MPI_BYTE, status.MPI_SOURCE, 0, across, MPI_STATUS_IGNORE);
        News news;
        std::memcpy(static_cast<void*>(&news), bytes.data(), sizeof news);
        receive_news(desk, news, bytes.substr(sizeof news));
        if (news.kind != News::Kind::steps) desk.idle.push_back(status.MPI_SOURCE);
    }
    while (!desk.idle.empty()) {
        const Task task = take_task(desk.board);
        if (task.kind == TaskKind::none && !is_over(desk.board)) return;
        MPI_Send(&task, sizeof task, MPI_BYTE, desk.idle.back(), 0, across);
        desk.idle.pop_back();
    }
}

void send_news(Desk& desk, const News& news, const std::string& text = "") {
    if (desk.job.lattice.group == 0) return receive_news(desk, news, text);
    std::string bytes(sizeof news, '\0');
    std::memcpy(bytes.data(), &news, sizeof news);
    bytes += text;
    MPI_Send(bytes.data(), static_cast<int>(bytes.size()), MPI_BYTE, 0, 0, desk.job.lattice.across);
}

/// Waits for one. There is none only when the scan is over.
Task next_task(Desk& desk) {
    Task task;
    if (desk.job.lattice.group != 0) {
        MPI_Comm across = desk.job.lattice.across;
        for (int arrived = 0; MPI_Iprobe(0, 0, across, &arrived, MPI_STATUS_IGNORE), arrived == 0;)
            rest_briefly();
        MPI_Recv(&task, sizeof task, MPI_BYTE, 0, 0, across, MPI_STATUS_IGNORE);
        return task;
    }
    for (;; rest_briefly()) {
        task = take_task(desk.board);
        serve_teams(desk);
        if (task.kind != TaskKind::none || is_over(desk.board)) return task;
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

/// Returns the text that goes with the news. Collective over the team.
std::string run_grow_task(Desk& desk, const Scan& scan, News& news) {
    const Task& task = news.task;
    const ScanPoint& point = scan.points[task.point];
    bool has_room = false;
    const Communicator ranks = ranks_with_room(desk.job.lattice.comm, point.run.size, has_room);
    if (!has_room) return "";

    double told = wall_time();
    Supervisor supervisor{ranks, [&] {
                              news.steps++;
                              if (const double now = wall_time();
                                  now - told > seconds_between_news) {
                                  news.seconds = now - told;
                                  send_news(desk, news);
                                  news.steps = 0;
                                  told = now;
                              }
                              if (desk.job.lattice.group == 0) serve_teams(desk);
                          }};
    supervisor.claim = desk.claim;
    grow_chain(supervisor, desk.job, scan, point, task.replica, task.portion);
    news.seconds = wall_time() - told;
    news.kind = supervisor.stop_reason.empty() ? News::Kind::done : News::Kind::stopped;
    return supervisor.stop_reason.empty() ? join(supervisor.warnings, "\n")
                                          : supervisor.stop_reason;
}

std::string run_look_task(const Scan& scan, News& news) {
    const ScanPoint& point = scan.points[news.task.point];
    const Portion portion = news.task.portion;
    std::string signs;
    news.look = look_at_point(scan, point, portion, signs);
    news.decision = decide_length(point.rule, portion, news.look);
    news.kind = News::Kind::done;
    if (news.decision.ruling == Ruling::go_on || news.look.drifts) return signs;
    return join(write_point_results(scan, point, portion, news.masses), "\n");
}

}  // namespace

void run_tasks(Job& job, const Claim& claim, const Scan& scan, Board& board) {
    const Communicator& team = job.lattice.comm;
    Desk desk{job, board, claim_for_groups(job, claim)};
    if (job.team.rank == 0) {
        desk.idle.resize(board.teams - 1);
        std::iota(desk.idle.begin(), desk.idle.end(), 1);
        desk.progress = start_progress("point", 0, std::ssize(board.points));
    }
    for (;;) {
        News news;
        if (team.rank == 0) news.task = next_task(desk);
        broadcast(team, news.task);
        if (news.task.kind == TaskKind::none) break;
        std::string text;
        if (const auto error = error_from([&] {
                on_root(team, [&] { require_claim(desk.claim); });
                if (news.task.kind == TaskKind::grow)
                    text = run_grow_task(desk, scan, news);
                else if (team.rank == 0)
                    text = run_look_task(scan, news);
                require_claim(desk.claim);
            })) {
            news.kind = News::Kind::failed;
            text = error->what();
        }
        if (team.rank == 0) send_news(desk, news, text);
    }
    clear_progress(desk.progress);
}

}  // namespace opencusp
