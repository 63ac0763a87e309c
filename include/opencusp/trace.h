// The trace T = Re Tr(1 - B O^-1) on a configuration, and the job that measures it (doc/trace.md).
// For wilson it is Tr(O(0) O(m)^-1).
//
//     Tracer tracer = make_tracer(lattice, model, {.rule = {.tolerance = 0.05}});
//     const TraceEstimate T = estimate_trace(tracer, fields, number);
//
// Functions of a tracer are collective over its lattice.
#pragma once

#include <optional>

#include "opencusp/dirac.h"
#include "opencusp/input.h"
#include "opencusp/probes.h"

namespace opencusp {

// ---- Methods

enum class TraceOperator {
    ratio,   ///< 1 - B O^-1
    normal,  ///< O^+ O
};

/// With a subtraction, only Tr B (O^-1 - Q) is sampled, and n - Tr B Q is added exactly.
/// Q = alpha P + beta (P - P O P), where P is the inverse of O for the mean of z^M.
/// The second order adds gamma B0 P W P W P to B Q, with W = O - P^-1 and the B0 of that mean.
enum class Subtraction {
    none,
    free,          ///< alpha = 1, beta = 0
    first_order,   ///< alpha = 1, beta = 1
    fitted,        ///< both between 0 and 1, fitted to the configuration without any solve
    automatic,     ///< fitted, with gamma where that pays; but on very rough fields none, and z4
                   ///< probes in place of mubq
    second_order,  ///< alpha = beta = gamma = 1
    quick,         ///< second_order on smooth fields, else automatic; the controls get beta too
};

/// "none", "free", ..., in the order of Subtraction.
std::vector<std::string> subtraction_names();

/// The defaults are the best method. The operator `normal` takes no subtraction.
struct TraceMethod {
    ProbeKind estimator = ProbeKind::mubq;
    Subtraction subtract = Subtraction::automatic;
    TraceOperator matrix = TraceOperator::ratio;
    SampleRule rule{};
    SolverParameters solver{};
    std::uint64_t seed = 1;
    bool may_choose_second_order = true;  ///< for Subtraction::automatic

    /// In place of solver.stop.res, solve only as far as the samples' noise calls for.
    bool solves_to_noise = false;
};

/// The bases of mubq: those in which the vacuum operator is expected to vary least. Ascending.
std::vector<std::uint64_t> quiet_bases(Extent size, double m);

// ---- Estimates

/// A method, with its plans and workspace. It serves one configuration after another.
struct Tracer {
    TraceMethod method;
    Probes probes;    ///< of the method
    Sampler sampler;  ///< with the probes for this configuration
    DiracSolver solver;
    FreeInverse P;  ///< not for the operator `normal`

    std::uint64_t number = 0;  ///< of the configuration: each has probes of its own
    bool subtracts = false;
    double alpha = 0;
    double beta = 0;
    double exact_part = 0;  ///< n - Tr B Q, or 0 without a subtraction

    mutable std::array<Spinor, 4> work;

    double gamma = 0;
    Dirac constant_dirac{};  ///< for P's field; only if gamma is not 0

    /// If set, each sample adds Re x^+ O (O^-1 - a part of Q) x, to be varied in the first O.
    mutable std::optional<DiracVariation> variation{};
};

Tracer make_tracer(const Lattice& lattice, const Model& model, const TraceMethod& method = {});

/// The most memory that a tracer holds at any time, in bytes a local site.
double tracer_bytes_per_site(const TraceMethod& method);

/// Prepares the solver and the subtraction.
void set_configuration(Tracer& tracer, const Bosons& fields, std::uint64_t number);

/// out = M in, where a sample is exact_part + Re x^+ M x. Returns the solver's iterations.
int apply_sampled_matrix(const Tracer& tracer, const Spinor& in, Spinor& out);

/// The sample for a given probe, and for the random probe number k = 0, 1, ...
Sample trace_sample(const Tracer& tracer, const Probe& probe);
Sample trace_sample(const Tracer& tracer, std::int64_t k);

/// Sets the configuration, and averages samples by the method's rule. With `across` =
/// lattice.across, the groups share the probes; all must then give the same configuration.
TraceEstimate estimate_trace(Tracer& tracer, const Bosons& fields, std::uint64_t number,
                             MPI_Comm across = MPI_COMM_SELF, const SampleObserver& observer = {});

// ---- The job

struct TraceParameters {
    bool exact = false;  ///< no sampling: of the method, only `matrix` counts
    TraceMethod method;
    bool controls = true;  ///< also measure the controls (doc/trace.md)
};

/// [Trace] and [Solver].
TraceParameters read_trace(Input& input, std::uint64_t seed);

/// All that `cusp-trace` does. Collective over MPI_COMM_WORLD.
void run_trace_job(const Arguments& arguments);

}  // namespace opencusp
