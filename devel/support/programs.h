// For checks that run the real programs, and for those that need a stored configuration.
// Cases that start programs must not be tagged [mpi].
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "opencusp/action.h"

namespace opencusp {

// ---- Scratch directories

/// A new directory, the same on all ranks, that is removed with its contents. Collective.
struct Scratch {
    Scratch();
    Scratch(const Scratch&) = delete;
    Scratch& operator=(const Scratch&) = delete;
    ~Scratch();
    std::string path;

    /// The path of a file in it.
    std::string operator/(const std::string& name) const { return path + "/" + name; }
};

/// Writes a file, and makes its directory. Read it with `read_file(scratch / name)`.
void put_file(const Scratch& scratch, const std::string& name, const std::string& contents);

// ---- Programs

struct Launch {
    int ranks = 0;                           ///< 0: without mpirun
    std::vector<std::string> environment{};  ///< "NAME=value" sets, "NAME" unsets
    std::string shell_setup{};               ///< run first, such as "ulimit -v 900000"
    double timeout = 300;                    ///< then the program is killed, and the check fails
};

/// Loads a library of $OPENCUSP_BUILD/devel into the program, and sets "NAME=value" for it.
Launch preloading(const std::string& library, const std::string& setting);

struct Outcome {
    int status = 0;  ///< 128 + the signal, if one ended it
    std::string out;
    std::string err;
};

/// Runs a shell command such as "cusp-trace -i demo.in -a" in the scratch directory, with
/// bin and devel of $OPENCUSP_BUILD (by default build) first in the PATH.
Outcome run_command(const Scratch& scratch, const std::string& command, const Launch& launch = {});

/// A command in the background. If it is not waited for, it is killed with its last copy.
struct Process {
    std::shared_ptr<int> pid;  ///< of the program or of mpirun; 0 once it has ended
    std::string output_stem;
    double deadline = 0;
};

Process start_command(const Scratch& scratch, const std::string& command,
                      const Launch& launch = {});
void send_signal(const Process& process, int signal);
Outcome wait_for(const Process& process);

/// The process ids of the ranks under mpirun.
std::vector<int> rank_pids(const Process& process);

/// Polls until the condition holds. Throws if it does not within the time.
void wait_until(const std::function<bool()>& condition, double timeout = 120);

// ---- Stored configurations

struct StoredConfiguration {
    std::unique_ptr<Lattice> lattice;
    Model model;
    Bosons fields;
};

/// A file of devel/data, such as "g50N8n1.h5", on all ranks of MPI_COMM_WORLD. Those without an r
/// are for staggered. Collective.
StoredConfiguration stored_configuration(const std::string& name, Layout layout = {});

}  // namespace opencusp
