// The progress line.
#include <unistd.h>

#include <cstdio>
#include <filesystem>

#include "machine/machine.h"

namespace opencusp {
namespace {

std::string output_of(int process) {
    std::error_code ignored;
    return std::filesystem::read_symlink(format("/proc/%d/fd/1", process), ignored);
}

/// mpirun gives each rank a pseudo-terminal wherever its own output goes, so ask about mpirun's.
/// A wrapper between the two, such as time, has the rank's. A launcher's daemon on another node
/// writes to no terminal.
bool output_is_terminal() {
    if (!has_launcher()) return isatty(STDOUT_FILENO) != 0;
    const auto is_proxy_of_mpich = [](int pid) {
        std::error_code ignored;
        return std::filesystem::read_symlink(format("/proc/%d/exe", pid), ignored).filename() ==
               "hydra_pmi_proxy";
    };
    int launcher = getppid();
    while (launcher > 0 &&
           (output_of(launcher) == output_of(getpid()) || is_proxy_of_mpich(launcher)))
        launcher = static_cast<int>(
            system_value(format("/proc/%d/status", launcher), "PPid:").value_or(0));
    const std::string target = output_of(launcher);
    return target.starts_with("/dev/pts/") || target.starts_with("/dev/tty");
}

void draw_line(const std::string& text) {
    std::printf("\r%.79s\033[K", text.c_str());
    std::fflush(stdout);
}

}  // namespace

Progress start_progress(const std::string& unit, std::int64_t done, std::int64_t total) {
    const bool visible = rank_in(MPI_COMM_WORLD) == 0 && output_is_terminal();
    Progress progress{unit, done, total, wall_time(), 0, visible};
    show_progress(progress, done);
    return progress;
}

void show_progress(Progress& progress, std::int64_t done, const std::string& remark) {
    const double now = wall_time();
    if (!progress.visible || now - progress.last_drawn < 0.1) return;
    progress.last_drawn = now;
    std::string text =
        progress.unit + " " + std::to_string(done) + " of " + std::to_string(progress.total);
    if (done > progress.first) {
        const double each = (now - progress.started) / (done - progress.first);
        text += ", " + duration_text(each * (progress.total - done)) + " left";
    }
    draw_line(remark.empty() ? text : text + ", " + remark);
}

void clear_progress(const Progress& progress) {
    if (progress.visible) draw_line("");
}

}  // namespace opencusp
