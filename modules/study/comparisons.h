// The parts of a study, and what they share. Unless it says otherwise, all is collective over the
// job's team.
#pragma once

#include "job/supervisor.h"
#include "report/output.h"
#include "study/methods.h"

namespace opencusp {

// ---- Input

enum class Part { scaling, variances, histograms, speedup };

/// "scaling", "variances", ..., in the order of Part. Each also names the part's table.
std::vector<std::string> part_names();

/// The tags of [Study] (doc/study.md).
struct StudyParameters {
    std::vector<Part> parts;
    int cnfg = 0;  ///< 0: the first that [Configurations] selects
    int samples = 0;
    int repeats = 0;
    int longest_mean = 0;
    int gauss_samples = 0;
    int gauss_solves = 0;
    int nsrc = 0;
    std::vector<std::string> compare;
    PlotFormat plots = PlotFormat::png;
    std::string plot_dir;
    TraceMethod common;  ///< the solver and the seed
};

/// [Study] and [Solver].
StudyParameters read_study(Input& input, std::uint64_t seed);

// ---- The study, and its output

struct Study {
    Job& job;
    Ensemble ensemble;
    StudyParameters parameters;
    std::string plot_warning{};  ///< the last that was given
    Parameters chain_lines{};    ///< for headers: the chain and the fields that are studied
};

/// What the tables of a part on configuration `cnfg` depend on, beside the common parameters.
Parameters part_parameters(const StudyParameters& parameters, Part part, int cnfg);

/// Writes <dat_dir>/<name>.<kind>.dat, with the common parameters first. On rank 0 alone.
void save_table(Study& study, const std::string& kind, const Parameters& own,
                const std::vector<NamedRow>& rows, const std::string& label_column = "");

/// Draws <plot_dir>/<name>.<kind>. On rank 0 alone.
void save_plot(Study& study, const std::string& kind, const Plot& plot);

// ---- The parts on one configuration

struct LoadedConfiguration {
    int number = 0;
    std::string title;  ///< "16x8, g = 50, Lm = 4, g50N8n1"
    Bosons fields;
    Dirac dirac;
    DenseMatrix ratio{};  ///< 1 - B O^-1 on rank 0, if a part needs it
};

/// A method that is ready to sample on the configuration.
Estimator prepare_estimator(const Study& study, const LoadedConfiguration& cnfg,
                            const Method& method, TraceOperator matrix = TraceOperator::ratio);

/// Runs `work`, which may be collective over the lattice, in the group that holds rank 0.
void on_first_group(const Study& study, const std::function<void()>& work);

void study_scaling(Study& study, const LoadedConfiguration& cnfg);        ///< Figure 1
void study_variances(Study& study, const LoadedConfiguration& cnfg);      ///< Table 1
void study_mubw_samples(Study& study, const LoadedConfiguration& cnfg);   ///< Figures 2 and 3
void study_gauss_samples(Study& study, const LoadedConfiguration& cnfg);  ///< Figure 4

// ---- The parts on ensembles

/// The methods whose speed-ups are measured. The first is gauss.
std::vector<Method> timed_methods();

/// Variances and times on each configuration, and from them the table of speed-ups.
void study_speedup(Study& study);

/// Figure 5, from the tables of speed-ups of these runs. On rank 0 alone.
void compare_speedups(Study& study, const std::vector<std::string>& names);

}  // namespace opencusp
