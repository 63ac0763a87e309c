// The estimators behind opencusp_estimate (doc/library.md). Each is collective over the space;
// the colours of a lattice are not.
#pragma once

#include <cmath>

#include "opencusp/probes.h"

namespace opencusp {

// ---- vectors.cpp: sets of distributed vectors, and the small matrices of their scalar products

/// How vectors are stored, and divided among ranks.
struct VectorSpace {
    MPI_Comm comm = MPI_COMM_NULL;  ///< MPI_COMM_NULL: one process, which never calls MPI
    std::uint64_t n = 0;
    std::vector<std::uint64_t> indices{};  ///< the global index of each local entry
    bool real = false;
};

/// Some vectors of a space, one after another. It does not own them.
struct Vectors {
    double* data = nullptr;
    std::int64_t count = 0;
    std::size_t length = 0;  ///< the doubles in this rank's part of one vector

    Vectors part(std::int64_t first, std::int64_t number) const {
        return {data + first * length, number, length};
    }
};

/// `count` vectors, kept in `storage`. Bad input if the memory does not suffice. Collective.
Vectors allocate_vectors(const VectorSpace& space, std::int64_t count,
                         std::vector<double>& storage);

/// One local entry of the vector x. A real space drops the imaginary part.
inline void set_entry(const VectorSpace& space, Vectors x, std::size_t place, Complex entry) {
    x.data[space.real ? place : 2 * place] = entry.real();
    if (!space.real) x.data[2 * place + 1] = entry.imag();
}

inline Complex entry_at(const VectorSpace& space, Vectors x, std::size_t place) {
    return space.real ? x.data[place] : Complex(x.data[2 * place], x.data[2 * place + 1]);
}

/// Writes `entries` to these local `places` of the vector x, or to all if there are no places. A
/// real space gets the real parts, times `real_factor`.
void put_entries(const VectorSpace& space, std::span<const Complex> entries,
                 std::span<const std::size_t> places, double real_factor, Vectors x);

/// Divides the values by a power of two near the largest on any rank, and returns it. Their squares
/// then neither overflow nor vanish. Collective.
double rescale(const VectorSpace& space, std::span<double> values);

/// Re x_k^+ y_k for each k. Fails if one is not finite. Collective.
std::vector<double> real_products(const VectorSpace& space, Vectors x, Vectors y);

/// A matrix that is the same on every rank, column after column. Starts as zero.
struct SmallMatrix {
    std::int64_t rows = 0;
    std::int64_t columns = 0;
    std::vector<Complex> data = std::vector<Complex>(rows * columns);

    std::span<Complex> column(std::int64_t k) { return std::span(data).subspan(k * rows, rows); }
    std::span<const Complex> column(std::int64_t k) const {
        return std::span(data).subspan(k * rows, rows);
    }
};

/// Throws if BLAS cannot work on vectors of this space. Call it before what follows. Collective.
void prepare_blas(const VectorSpace& space);

/// The matrix x^+ y. Collective.
SmallMatrix overlaps(const VectorSpace& space, Vectors x, Vectors y);

/// Takes the part along the orthonormal `basis` out of each x, and returns basis^+ x. Collective.
SmallMatrix project_out(const VectorSpace& space, Vectors basis, Vectors x);

/// Replaces Y by the orthonormal Q of Y = Q R, and returns the triangle R. Where a vector depends
/// on those before it, R has a 0 on its diagonal, and Q goes on from the random vector that `spare`
/// gives. There are at most n vectors. Collective.
SmallMatrix orthonormalise(const VectorSpace& space, Vectors Y,
                           const std::function<void(std::int64_t k, Vectors x)>& spare);

/// A vector counts as dependent if no more than this part of its length is new.
constexpr double dependence_threshold = 1e-14;

// ---- Traces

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
