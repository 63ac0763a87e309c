// Two jobs at once, where locks exclude nobody.
#pragma once

#include <sys/wait.h>

#include <csignal>

#include "job/project.h"

namespace opencusp {

inline Launch with_useless_locks() {
    return preloading("odd_disk.so", "USELESS_LOCKS=1");
}

/// Returns once the job has stalled before this step of writing, or has ended without taking it.
inline Process start_stalling(const Scratch& scratch, const std::string& command, int step) {
    Launch launch = with_useless_locks();
    launch.environment.push_back(format("STALL_AT=%d", step));
    Process process = start_command(scratch, command, launch);
    siginfo_t change{};
    REQUIRE(waitid(P_PID, *process.pid, &change, WSTOPPED | WEXITED | WNOWAIT) == 0);
    return process;
}

inline Outcome let_finish(const Process& stalled) {
    send_signal(stalled, SIGCONT);
    return wait_for(stalled);
}

/// Whether the job is done without a warning, or has said that it leaves the files to another.
inline bool is_done_or_gives_way(const Outcome& outcome) {
    if (outcome.status == 0) return outcome.err.empty();
    return outcome.status == 1 && contains(outcome.err, "another job");
}

}  // namespace opencusp
