// The estimators behind opencusp_estimate (doc/library.md). All is collective over the space,
// except for the colours of a lattice.
#pragma once

#include <cmath>

#include "estimators/vectors.h"

namespace opencusp {

/// A matrix whose trace is wanted.
struct TraceProblem {
    VectorSpace space;
    std::function<void(Vectors in, Vectors out)> apply{};  ///< for at most `block` vectors
    std::int64_t block = 1;
    std::uint64_t seed = 1;
    std::uint64_t matrix = 0;
};

struct TraceOutcome {
    double trace = 0;
    double error = NAN;
    double freedom = 0;  ///< of the error
    std::int64_t samples = 0;
    std::int64_t products = 0;
    bool is_rough = false;  ///< the error rests on too few data to be trusted
};

inline bool is_rounding(const TraceOutcome& outcome) {
    return outcome.error <= 1e-12 * std::abs(outcome.trace);
}

// ---- Sketches

/// out = M in, for any number of vectors.
void apply_in_blocks(const TraceProblem& problem, Vectors in, Vectors out);

/// M X = unit Q R, where the unit is a power of two that brings R near 1.
struct RangeFactors {
    SmallMatrix R;
    double unit = 1;
};

/// Sets Q to an orthonormal basis of M X, for Gaussian vectors X that no sample uses. X is left in
/// `work`, if that has as many vectors as Q. It may have fewer.
RangeFactors sketch_range(const TraceProblem& problem, Vectors Q, Vectors work);

/// Its small matrices take 100 bytes times the square of this.
constexpr std::int64_t most_sketch_vectors = 4096;

/// XTrace with a probe for every two products, of which there are at least 4. With n products or
/// more, the exact trace.
TraceOutcome xtrace(const TraceProblem& problem, std::int64_t products);

// ---- Sampling by colours

constexpr std::uint32_t colour_limit = 1 << 24;

/// This rank's entries, sorted by colour. Colours that no rank has are left out.
struct Colouring {
    std::vector<std::size_t> start;      ///< of each colour in the next two, and then their end
    std::vector<std::size_t> places;     ///< in the local vector; none if there is only one colour
    std::vector<std::uint64_t> indices;  ///< global
};

/// `colours` has one for each local entry, below colour_limit, or is empty for a single colour.
Colouring make_colouring(const VectorSpace& space, std::span<const std::uint32_t> colours);

struct SamplingPlan {
    std::int64_t deflation = 0;  ///< at most n
    std::int64_t products = 0;
    double tolerance = 0;
    std::int64_t max_products = 0;
    bool may_choose_probes = false;  ///< for `sample_jointly`
};

struct Workspace {
    Vectors deflated{};  ///< an orthonormal basis of what the samples leave out
    Vectors x{}, Mx{};   ///< a block each
};

/// S samples of several colours, whose probes are drawn together so that even two give an error.
TraceOutcome sample_jointly(const TraceProblem& problem, const Colouring& colouring, std::int64_t S,
                            const Workspace& work);

/// The exact trace on a sketched subspace, plus the mean of samples of the rest. A sample has one
/// probe for each colour. Bad input if the products do not suffice for one.
TraceOutcome sample_by_colours(const TraceProblem& problem, const Probes& probes,
                               const Colouring& colouring, const SamplingPlan& plan);

/// See opencusp_lattice_colours. `sites` may be empty.
void lattice_colours(std::span<const std::uint64_t> sizes, std::uint64_t most_colours,
                     std::span<const std::uint64_t> sites, std::span<std::uint32_t> colours);

}  // namespace opencusp
