// Sets of distributed vectors, real or complex, and the small matrices of their scalar products.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "opencusp/probes.h"

namespace opencusp {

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

}  // namespace opencusp
