// A run and its ensemble: the input sections that all programs share, the names of the files, and
// the sources of configurations.
#pragma once

#include <string>
#include <vector>

#include "opencusp/archive.h"
#include "opencusp/dirac.h"
#include "opencusp/input.h"

namespace opencusp {

// ---- The common sections

struct Run {
    std::string name;
    double time_limit = 0;  ///< in seconds; 0: none
    std::string log_dir;
    std::string dat_dir;
    Extent size{};
    Model model;
    std::uint64_t seed = 1;
    std::string end_file;  ///< <log_dir>/<name>.end; replicas share that of the whole run

    /// The tag `stream`, unless it is `auto`.
    std::optional<std::uint64_t> asked_stream{};

    /// `for_each_ensemble` chooses the stream. Unless that is 0, it then moves the input's seed to
    /// `given_seed`, and makes `seed` the key of the stream's numbers.
    std::uint64_t stream = 0;
    std::uint64_t given_seed = 1;

    /// Keeps to the methods of release 1.0.0. `for_each_ensemble` sets it for the stream 0.
    bool repeats_first_release = false;
};

/// [Run name], [Log and data directories], [Lattice parameters], [Random number generator].
Run read_run(Input& input);

/// [Solver].
SolverParameters read_solver(Input& input);

/// <dat_dir>/<name>.<kind>.dat
std::string table_path(const Run& run, const std::string& kind);

/// <name>-r<replica>, counted from 0.
std::string replica_name(const std::string& name, int replica);

// ---- Configurations

enum class Source { stored, vacuum, gaussian };

struct Ensemble {
    Source source = Source::stored;
    std::string cnfg_dir;
    std::string name;
    int first = 0;  ///< 0: not given
    int last = 0;   ///< 0: not given
    int step = 1;
};

/// [Configurations]. It does not look at the disk.
Ensemble read_ensemble(Input& input, const Run& run);

/// The numbers that the input asks for, ascending. Without `last` they are those of the files that
/// are there, perhaps none, or just `first` for a source that needs no files. Collective.
std::vector<int> select_configurations(MPI_Comm comm, const Ensemble& ensemble);

/// Reads or makes a configuration. Collective over lattice.comm.
Bosons load_configuration(const Lattice& lattice, const Run& run, const Ensemble& ensemble,
                          int number);

/// The size, the model, source, ensemble, seed, and the stream unless it is 0: the start of every
/// table's header.
Parameters common_parameters(const Run& run, const Ensemble& ensemble);

}  // namespace opencusp
