#include "scan/status.h"

#include <algorithm>

#include "utils/text.h"

namespace opencusp {
namespace {

/// The point is analysed once all its chains have reached the end of the range.
void analyse_if_grown(PointState& state) {
    if (state.waiting.empty() && state.running == 0 && !state.is_finished)
        state.waiting.push_back({TaskKind::analyse, state.number, 0, state.range});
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
std::string follow_decision(const Scan& scan, PointState& state, const CuspEstimate& estimate,
                            const Decision& decision, const std::string& text) {
    const LengthRule& rule = state.point.rule;
    state.estimate = estimate;
    if (decision.stop == StopCause::never_settles) {
        give_up(state, format("it is not in equilibrium on configurations %d to %d: %s. With a "
                              "later first in [Analysis], -a goes on",
                              state.range.first, state.range.last, text.c_str()));
        return "";
    }
    if (decision.stop != StopCause::none) {
        state.is_finished = true;
        add_warnings(state, text);
        if (state.range.first > rule.first)
            state.warnings.push_back(
                format("configurations %d to %d are left out, since they were "
                       "not in equilibrium",
                       rule.first, state.range.first - 1));
        if (decision.stop == StopCause::target_reached) return "done";
        state.warnings.emplace_back("ntr_max came before the target error; raise it and use -a");
        return "at ntr_max";
    }
    state.likely_last = needed_last(rule, state.range, estimate);
    state.range = decision.next;
    for (int replica = 0; replica < rule.replicas; replica++)
        state.waiting.push_back({TaskKind::grow, state.number, replica, state.range});
    record_range(scan, state);
    if (!estimate.drifts) return format("on to %d", state.range.last);
    return format("but %s; on with %d to %d", text.c_str(), state.range.first, state.range.last);
}

}  // namespace

std::vector<PointState> read_states(const Scan& scan, bool append) {
    std::vector<PointState> states;
    const Table results = earlier_results(scan, append);
    for (const ScanPoint& point : scan.points) {
        const int number = static_cast<int>(states.size());
        const PointFiles files = find_point_files(scan, point, results, append);
        PointState& state = states.emplace_back(PointState{point, number, files.range});
        state.likely_last = guessed_last(point);
        state.has_old_row = row_of_point(results, point).has_value();
        for (int replica = 0; replica < point.rule.replicas; replica++) {
            const int done = files.done[replica];
            if (done > 0) state.steps += steps_up_to(scan, done);
            if (done < state.range.last || scan.remove_old)
                state.waiting.push_back({TaskKind::grow, number, replica, state.range});
        }
        analyse_if_grown(state);
    }
    return states;
}

void record_range(const Scan& scan, PointState& state) {
    if (const auto error = error_from([&] { write_point_input(scan, state.point, state.range); }))
        give_up(state, error->what());
}

Task take_task(ScanStatus& status) {
    PointState* chosen = nullptr;
    std::pair<bool, double> highest{};
    for (PointState& state : status.points) {
        if (state.waiting.empty() || !status.stop_reason.empty()) continue;
        const std::pair urgency{state.waiting.back().kind == TaskKind::analyse,
                                work_left(status.scan, state) / state.point.rule.replicas};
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

bool is_over(const ScanStatus& status) {
    return std::ranges::all_of(status.points, [&](const PointState& state) {
        return state.running == 0 && (state.waiting.empty() || !status.stop_reason.empty());
    });
}

std::string take_report(ScanStatus& status, const TaskReport& report, const std::string& text) {
    PointState& state = status.points[report.task.point];
    state.steps += report.steps;
    state.timed_steps += report.steps;
    state.timed_seconds += report.seconds;
    if (report.kind == TaskReport::Kind::steps) return "";

    state.running--;
    const bool had_failed = !state.failure.empty();
    std::string line;
    if (report.kind == TaskReport::Kind::stopped) {
        status.stop_reason = text;
    } else if (report.kind == TaskReport::Kind::failed) {
        give_up(state, text);
    } else if (report.task.kind == TaskKind::grow) {
        add_warnings(state, text);
        analyse_if_grown(state);
    } else {
        const double rest = report.estimate.f - tree_cusp_anomaly(state.point.run.model.g);
        line = format("f - 4g = %s after %d configurations, ",
                      value_with_error(rest, report.estimate.error).c_str(), state.range.last);
        state.masses = report.masses;
        line += follow_decision(status.scan, state, report.estimate, report.decision, text);
    }
    if (!had_failed && !state.failure.empty()) line = "failed: " + state.failure;
    return line.empty() ? "" : state.point.run.name + ": " + line;
}

}  // namespace opencusp
