#include "scan/board.h"

#include <algorithm>

#include "utils/text.h"

namespace opencusp {
namespace {

/// The point is looked at once all its chains have reached the end of the portion.
void look_if_grown(PointState& state, int point) {
    if (state.waiting.empty() && state.running == 0 && !state.is_finished)
        state.waiting.push_back({TaskKind::look, point, 0, state.portion});
}

void give_up(PointState& state, const std::string& cause) {
    if (state.failure.empty()) state.failure = cause;
    state.is_finished = true;
    state.waiting.clear();
}

void add_warnings(PointState& state, const std::string& text) {
    for (std::string_view rest = text; !rest.empty();)
        if (const std::string line(take_line(rest)); std::ranges::count(state.warnings, line) == 0)
            state.warnings.push_back(line);
}

/// Returns the words for it.
std::string follow_decision(Board& board, int point, const Look& look, const Decision& decision,
                            const std::string& text) {
    PointState& state = board.points[point];
    const LengthRule& rule = board.scan.points[point].rule;
    state.look = look;
    if (decision.ruling == Ruling::never_settles) {
        give_up(state, format("it is not in equilibrium on configurations %d to %d: %s. With a "
                              "later first in [Analysis], -a goes on",
                              state.portion.first, state.portion.last, text.c_str()));
        return "";
    }
    if (decision.ruling != Ruling::go_on) {
        state.is_finished = true;
        add_warnings(state, text);
        if (state.portion.first > rule.first)
            state.warnings.push_back(
                format("configurations %d to %d are left out, since they were "
                       "not in equilibrium",
                       rule.first, state.portion.first - 1));
        if (decision.ruling == Ruling::reached) return "done";
        state.warnings.emplace_back("ntr_max came before the target error; raise it and use -a");
        return "at ntr_max";
    }
    state.likely_last = needed_last(rule, state.portion, look);
    state.portion = decision.next;
    for (int replica = 0; replica < rule.replicas; replica++)
        state.waiting.push_back({TaskKind::grow, point, replica, state.portion});
    record_portion(board, point);
    if (!look.drifts) return format("on to %d", state.portion.last);
    return format("but %s; on with %d to %d", text.c_str(), state.portion.first,
                  state.portion.last);
}

}  // namespace

Board read_board(const Scan& scan, int teams, bool append) {
    Board board{.scan = scan, .teams = teams};
    const Table results = earlier_results(scan, append);
    for (const ScanPoint& point : scan.points) {
        const int number = static_cast<int>(board.points.size());
        const PointFiles files = find_point_files(scan, point, results, append);
        PointState& state = board.points.emplace_back(PointState{files.portion});
        state.likely_last = guessed_last(point);
        state.has_old_row = row_of_point(results, scan, point).has_value();
        for (int replica = 0; replica < point.rule.replicas; replica++) {
            const int done = files.done[replica];
            if (done > 0) state.steps += steps_up_to(scan, done);
            if (done < state.portion.last || scan.remove_old)
                state.waiting.push_back({TaskKind::grow, number, replica, state.portion});
        }
        look_if_grown(state, number);
    }
    return board;
}

void record_portion(Board& board, int point) {
    const ScanPoint& its = board.scan.points[point];
    PointState& state = board.points[point];
    if (const auto error = error_from([&] {
            replace_file(point_input_path(its.run),
                         point_input_text(board.scan, its, state.portion));
        }))
        give_up(state, error->what());
}

Task take_task(Board& board) {
    PointState* chosen = nullptr;
    std::pair<bool, double> highest{};
    for (int point = 0; point < std::ssize(board.points) && board.stop_reason.empty(); point++) {
        PointState& state = board.points[point];
        if (state.waiting.empty()) continue;
        const std::pair urgency{state.waiting.back().kind == TaskKind::look,
                                work_left(board, point) / board.scan.points[point].rule.replicas};
        if (chosen != nullptr && urgency <= highest) continue;
        chosen = &state;
        highest = urgency;
    }
    if (chosen == nullptr) return {};
    const Task task = chosen->waiting.back();
    chosen->waiting.pop_back();
    chosen->running++;
    return task;
}

bool is_over(const Board& board) {
    return std::ranges::all_of(board.points, [&](const PointState& state) {
        return state.running == 0 && (state.waiting.empty() || !board.stop_reason.empty());
    });
}

std::string take_news(Board& board, const News& news, const std::string& text) {
    const int point = news.task.point;
    PointState& state = board.points[point];
    state.steps += news.steps;
    state.timed_steps += news.steps;
    state.timed_seconds += news.seconds;
    if (news.kind == News::Kind::steps) return "";

    state.running--;
    const bool had_failed = !state.failure.empty();
    std::string line;
    if (news.kind == News::Kind::stopped) {
        board.stop_reason = text;
    } else if (news.kind == News::Kind::failed) {
        give_up(state, text);
    } else if (news.task.kind == TaskKind::grow) {
        add_warnings(state, text);
        look_if_grown(state, point);
    } else {
        const Model& model = board.scan.points[point].run.model;
        line = format("f - 4g = %s after %d configurations, ",
                      value_with_error(news.look.f - 4 * model.g, news.look.error).c_str(),
                      state.portion.last);
        state.masses = news.masses;
        line += follow_decision(board, point, news.look, news.decision, text);
    }
    if (!had_failed && !state.failure.empty()) line = "failed: " + state.failure;
    return line.empty() ? "" : board.scan.points[point].run.name + ": " + line;
}

}  // namespace opencusp
