// A scan's input, and the ordinary runs that are its points.
#pragma once

#include "extrapolation/fits.h"
#include "job/supervisor.h"
#include "opencusp/update.h"
#include "scan/lengths.h"

namespace opencusp {

struct ScanPoint {
    Run run;  ///< <name>-<discretisation>-N<Ns>-g<g>
    Ensemble ensemble;
    int discretisation = 0;  ///< its place in Scan::discretisations
    LengthRule rule;
};

struct Scan {
    Input input;
    Run run;  ///< with the largest lattice
    Ensemble ensemble;
    std::vector<std::string> discretisations;
    std::vector<Model> models;      ///< one for each; a point has another g and m
    std::vector<ScanPoint> points;  ///< by discretisation, Ns and g
    int nth = 0, dtr_cnfg = 1;
    double probes = 0;      ///< a configuration, roughly
    bool measures = false;  ///< there is a [Measurements] section, and so cusp-measure runs
    bool remove_old = false;
    AnalysisOptions options;
    FitChoices fits;
    Warnings warnings;  ///< on the input
};

using Masses = std::array<Mass, mass_fields.size()>;

inline std::size_t measured_masses(const Scan& scan) {
    return scan.measures ? mass_fields.size() : 1;
}

// ---- job.cpp

/// All that cusp-scan does (doc/scan.md). Collective over MPI_COMM_WORLD.
void run_scan_job(const Arguments& arguments);

// ---- parameters.cpp

/// Bad input also for all that the programs of a point would refuse in it.
Scan read_scan(Input input);

// ---- models.cpp

/// Sets the run, the discretisations and their models. Each takes those of the input's couplings
/// that it has.
void read_models(Scan& scan);

/// What all points share and -a cannot change: the models, less g, and the seed.
Parameters lasting_parameters(const Scan& scan);

// ---- point_input.cpp. A point's input file is also the record of how far it is to run.

/// <dat_dir>/<point>.in
std::string point_input_path(const Run& run);

/// The point's settings, for the logs of its jobs and for that file.
Input point_input(const Scan& scan, const ScanPoint& point, CnfgRange range);
void write_point_input(const Scan& scan, const ScanPoint& point, CnfgRange range);

/// Those of the scan, on the point's lattice and range.
AnalysisOptions point_options(const Scan& scan, const ScanPoint& point, CnfgRange range);

/// What the input file of an earlier job says. `first` is 0 unless that job left out the
/// configurations before it for a drift, and `last` is 0 unless it had the same target.
/// Bad input if the scan did not write the file.
CnfgRange recorded_range(const ScanPoint& point);

/// The run and the ensemble of chain 0, 1, ...
ReplicaFiles chain_of_point(const ScanPoint& point, int replica);

// ---- earlier.cpp: what earlier jobs have left. It is read on this rank, and not changed.

/// What the header of each of the scan's tables has, and no other table.
constexpr const char* scan_marker = "\n# discretisations = ";

/// <name>.scan.dat, or no rows if that is missing or damaged. Bad input if there is one but no
/// `append`, if it is that of another model or seed, or if a file of others is in the way.
Table earlier_results(const Scan& scan, bool append);

std::optional<std::size_t> row_of_point(const Table& results, const ScanPoint& point);

struct PointFiles {
    CnfgRange range;        ///< to complete next
    std::vector<int> done;  ///< by chain: the last configuration that has all its measurements
};

/// Bad input if there is something but no `append`, or if the input differs from the point's data
/// in what -a cannot change.
PointFiles find_point_files(const Scan& scan, const ScanPoint& point, const Table& results,
                            bool append);

// ---- stages.cpp

Generation read_generation(Input& input, const ReplicaFiles& chain);

/// The most memory that a rank needs for the largest point.
double scan_bytes(const Scan& scan, const Lattice& lattice);

/// Generates and measures one chain up to range.last, or until it is stopped. `frame` is the
/// scan's own job. Collective over supervisor.comm.
void grow_chain(Supervisor& supervisor, const Job& frame, const Scan& scan, const ScanPoint& point,
                int replica, CnfgRange range);

/// f on the range, and whether that is in equilibrium. `signs` says why not. Fails if a chain is
/// stuck. On this rank.
CuspEstimate estimate_cusp(const Scan& scan, const ScanPoint& point, CnfgRange range,
                           std::string& signs);

/// Writes what cusp-analyse would, and returns its warnings. On this rank.
Warnings write_point_results(const Scan& scan, const ScanPoint& point, CnfgRange range,
                             Masses& masses);

}  // namespace opencusp
