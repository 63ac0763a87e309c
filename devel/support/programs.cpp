#include "support/programs.h"

#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <string_view>

#include "opencusp/archive.h"
#include "support/check.h"

namespace opencusp {
namespace {

std::string variable_or(const char* name, const char* fallback) {
    const char* const value = std::getenv(name);
    return value != nullptr ? value : fallback;
}

/// Whether MPI_Init has left this variable behind. A child that saw it would try to join our job.
bool belongs_to_our_job(std::string_view variable) {
    if (variable.starts_with("OMPI_MCA_ess_singleton_isolated")) return false;
    for (const char* prefix :
         {"PMIX_", "PMI_", "ORTE_", "OMPI_MCA_orte_", "OMPI_MCA_ess", "OMPI_MCA_pmix", "OMPI_APP_",
          "OMPI_COMM_", "OMPI_NUM_", "OMPI_FIRST_", "OMPI_UNIVERSE_", "OMPI_ARGV", "OMPI_COMMAND"})
        if (variable.starts_with(prefix)) return true;
    return false;
}

std::vector<std::string> child_environment(const Launch& launch) {
    std::vector<std::string> variables;
    for (char** entry = environ; *entry != nullptr; ++entry)
        if (!belongs_to_our_job(*entry)) variables.emplace_back(*entry);
    const std::string build = std::filesystem::absolute(variable_or("OPENCUSP_BUILD", "build"));
    std::vector<std::string> changes{"PATH=" + build + "/bin:" + build +
                                     "/devel:" + variable_or("PATH", "")};
    changes.insert(changes.end(), launch.environment.begin(), launch.environment.end());
    for (const std::string& change : changes) {
        const std::string name = change.substr(0, change.find('='));
        std::erase_if(variables,
                      [&](const std::string& old) { return old.starts_with(name + "="); });
        if (change != name) variables.push_back(change);
    }
    return variables;
}

/// A list as exec takes it.
std::vector<char*> pointers_to(std::vector<std::string>& words) {
    std::vector<char*> pointers(words.size() + 1);
    for (std::size_t k = 0; k < words.size(); ++k) pointers[k] = words[k].data();
    return pointers;
}

std::vector<int> children_of(int pid) {
    std::ifstream list(format("/proc/%d/task/%d/children", pid, pid));
    std::vector<int> children;
    for (int child = 0; list >> child;) children.push_back(child);
    return children;
}

void end_process(const int* pid) {
    if (*pid != 0) {
        for (const int child : children_of(*pid)) kill(child, SIGKILL);
        kill(*pid, SIGKILL);
        waitpid(*pid, nullptr, 0);
    }
    delete pid;
}

}  // namespace

Scratch::Scratch() : path(variable_or("TMPDIR", "/tmp") + "/opencusp-XXXXXX") {
    on_root(MPI_COMM_WORLD, [&] {
        if (mkdtemp(path.data()) == nullptr) fail("cannot make %s", path.c_str());
    });
    broadcast(MPI_COMM_WORLD, path);
}

Scratch::~Scratch() {
    if (std::uncaught_exceptions() == 0) MPI_Barrier(MPI_COMM_WORLD);
    std::error_code ignored;
    if (rank_in(MPI_COMM_WORLD) == 0) std::filesystem::remove_all(path, ignored);
}

void put_file(const Scratch& scratch, const std::string& name, const std::string& contents) {
    make_directory(std::filesystem::path(scratch / name).parent_path());
    std::ofstream file(scratch / name, std::ios::binary);
    if (!(file << contents << std::flush)) fail("cannot write %s", (scratch / name).c_str());
}

Launch preloading(const std::string& library, const std::string& setting) {
    const std::string build = std::filesystem::absolute(variable_or("OPENCUSP_BUILD", "build"));
    return {0,
            {"LD_PRELOAD=" + build + "/devel/" + library, setting,
             "ASAN_OPTIONS=verify_asan_link_order=0:detect_leaks=0"}};
}

Process start_command(const Scratch& scratch, const std::string& command, const Launch& launch) {
    const std::string stem = scratch / format(".output-%.9f", wall_time());
    const std::string mpirun =
        launch.ranks == 0
            ? ""
            : format("%s -n %d ", variable_or("MPIRUN", "mpirun").c_str(), launch.ranks);
    const std::string script = "exec </dev/null >\"$1.out\" 2>\"$1.err\"\ncd \"$0\"\n" +
                               launch.shell_setup + "\nexec " + mpirun + command;
    std::vector<std::string> words{"sh", "-c", script, scratch.path, stem};
    std::vector<std::string> variables = child_environment(launch);
    pid_t pid = 0;
    if (posix_spawn(&pid, "/bin/sh", nullptr, nullptr, pointers_to(words).data(),
                    pointers_to(variables).data()) != 0)
        fail("cannot start %s", command.c_str());
    return {{new int(pid), end_process}, stem, wall_time() + launch.timeout};
}

void send_signal(const Process& process, int signal) {
    if (*process.pid != 0) kill(*process.pid, signal);
}

Outcome wait_for(const Process& process) {
    int status = 0;
    wait_until([&] { return waitpid(*process.pid, &status, WNOHANG) != 0; },
               process.deadline - wall_time());
    *process.pid = 0;
    const auto output = [&](const char* suffix) {  // an early signal leaves no file
        const std::string path = process.output_stem + suffix;
        return file_exists(path) ? read_file(path) : "";
    };
    return {WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status), output(".out"),
            output(".err")};
}

Outcome run_command(const Scratch& scratch, const std::string& command, const Launch& launch) {
    return wait_for(start_command(scratch, command, launch));
}

std::vector<int> rank_pids(const Process& process) {
    const std::vector<int> children = children_of(*process.pid);
    const bool has_proxy = children.size() == 1 &&
                           read_file(format("/proc/%d/comm", children[0])).starts_with("hydra");
    return has_proxy ? children_of(children[0]) : children;  // MPICH's ranks are its proxy's
}

void wait_until(const std::function<bool()>& condition, double timeout) {
    const double deadline = wall_time() + timeout;
    while (!condition()) {
        if (wall_time() > deadline) fail("waited %.0f s in vain", timeout);
        usleep(2000);
    }
}

StoredConfiguration stored_configuration(const std::string& name, Layout layout) {
    const std::string path = data_path(name);
    const ConfigurationInfo info = inspect_configuration(MPI_COMM_WORLD, path);
    StoredConfiguration stored;
    stored.lattice = std::make_unique<Lattice>(make_lattice(MPI_COMM_WORLD, info.size, layout));
    const bool has_r = info.attributes.contains("r");
    stored.model = make_model(info.size, real_attribute(info, "g"), real_attribute(info, "Lm"),
                              has_r ? "wilson" : "staggered");
    if (has_r) stored.model.r = static_cast<int>(integer_attribute(info, "r"));
    stored.fields = read_configuration(*stored.lattice, path);
    return stored;
}

}  // namespace opencusp
