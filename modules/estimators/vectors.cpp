// Sets of distributed vectors, real or complex.
#include <cblas.h>

#include <algorithm>
#include <climits>
#include <cmath>
#include <limits>

#include "estimators/estimators.h"
#include "machine/machine.h"

namespace opencusp {
namespace {

/// Below this on every rank, asking the system for its free memory would cost more than the work.
constexpr double bytes_worth_checking = 1 << 26;

/// C = factor op(A) B + C, where C has `rows` x `columns` real or complex elements and op(A) has
/// `inner` columns. A single column goes to gemv, which does not copy A.
void add_product(bool real, double factor, bool adjoint, const void* A, const void* B, void* C,
                 int rows, int inner, int columns) {
    if (rows == 0 || inner == 0) return;
    const CBLAS_TRANSPOSE op = !adjoint ? CblasNoTrans : real ? CblasTrans : CblasConjTrans;
    const int height = adjoint ? inner : rows;
    const int width = adjoint ? rows : inner;
    const auto* const a = static_cast<const double*>(A);
    const auto* const b = static_cast<const double*>(B);
    auto* const c = static_cast<double*>(C);
    const Complex alpha = factor;
    const Complex one = 1;
    if (real && columns == 1)
        cblas_dgemv(CblasColMajor, op, height, width, factor, a, height, b, 1, 1, c, 1);
    else if (real)
        cblas_dgemm(CblasColMajor, op, CblasNoTrans, rows, columns, inner, factor, a, height, b,
                    inner, 1, c, rows);
    else if (columns == 1)
        cblas_zgemv(CblasColMajor, op, height, width, &alpha, a, height, b, 1, &one, c, 1);
    else
        cblas_zgemm(CblasColMajor, op, CblasNoTrans, rows, columns, inner, &alpha, a, height, b,
                    inner, &one, c, rows);
}

/// x^+ y, with one double or two for each element, as the space has for each entry.
std::vector<double> packed_overlaps(const VectorSpace& space, Vectors x, Vectors y) {
    std::vector<double> packed(x.count * y.count * (space.real ? 1 : 2));
    add_product(space.real, 1, true, x.data, y.data, packed.data(), x.count, space.indices.size(),
                y.count);
    global_sum(space.comm, packed);
    return packed;
}

SmallMatrix unpacked(const VectorSpace& space, const std::vector<double>& packed, std::int64_t rows,
                     std::int64_t columns) {
    SmallMatrix matrix{rows, columns};
    for (std::size_t k = 0; k < matrix.data.size(); ++k)
        matrix.data[k] = space.real ? packed[k] : Complex(packed[2 * k], packed[2 * k + 1]);
    return matrix;
}

double length_of(const VectorSpace& space, Vectors x) {
    return std::sqrt(real_products(space, x, x)[0]);
}

}  // namespace

Vectors allocate_vectors(const VectorSpace& space, std::int64_t count,
                         std::vector<double>& storage) {
    const std::size_t length = space.indices.size() * (space.real ? 1 : 2);
    const double bytes = static_cast<double>(length) * count * sizeof(double);
    const bool fits = space.comm == MPI_COMM_NULL
                          ? bytes < bytes_worth_checking || bytes < memory_at_hand()
                          : global_max(space.comm, bytes) < bytes_worth_checking ||
                                memory_suffices(space.comm, bytes);
    if (!fits)
        bad_input(
            "there is not enough memory for %s vectors. Use a smaller block, less deflation, or "
            "fewer products for XTrace.",
            std::to_string(count).c_str());
    // One more, so that an operator gets no null pointer on a rank without entries.
    share_errors(space.comm, [&] { storage.assign(length * count + 1, 0); });
    return {storage.data(), count, length};
}

void put_entries(const VectorSpace& space, std::span<const Complex> entries,
                 std::span<const std::size_t> places, double real_factor, Vectors x) {
    const double factor = space.real ? real_factor : 1;
    for (std::size_t k = 0; k < entries.size(); ++k)
        set_entry(space, x, places.empty() ? k : places[k], factor * entries[k]);
}

double rescale(const VectorSpace& space, std::span<double> values) {
    double largest = std::numeric_limits<double>::min();
    for (const double value : values) largest = std::max(largest, std::abs(value));
    const double unit = std::exp2(std::logb(global_max(space.comm, largest)));
    for (double& value : values) value /= unit;
    return unit;
}

// In pieces, so that the rounding error stays small for long vectors.
std::vector<double> real_products(const VectorSpace& space, Vectors x, Vectors y) {
    constexpr std::size_t piece = 2048;
    std::vector<double> products(x.count);
    for (std::int64_t k = 0; k < x.count; ++k) {
        const double* const left = x.part(k, 1).data;
        const double* const right = y.part(k, 1).data;
        for (std::size_t begin = 0; begin < x.length; begin += piece) {
            const std::size_t end = std::min(begin + piece, x.length);
            double sum = 0;
#pragma omp simd reduction(+ : sum)
            for (std::size_t j = begin; j < end; ++j) sum += left[j] * right[j];
            products[k] += sum;
        }
    }
    global_sum(space.comm, products);
    for (const double product : products)
        if (!std::isfinite(product))
            fail("a sample of the trace is not finite: the operator gave NaN or infinity");
    return products;
}

void prepare_blas(const VectorSpace& space) {
    share_errors(space.comm, [&] {
        if (space.indices.size() > INT_MAX)
            bad_input("deflation takes at most 2^31 - 1 entries on a rank; use more ranks");
        reserve_blas_buffer(exit_failure);
    });
}

SmallMatrix overlaps(const VectorSpace& space, Vectors x, Vectors y) {
    return unpacked(space, packed_overlaps(space, x, y), x.count, y.count);
}

SmallMatrix project_out(const VectorSpace& space, Vectors basis, Vectors x) {
    if (basis.count == 0) return {0, x.count};
    const std::vector<double> packed = packed_overlaps(space, basis, x);
    add_product(space.real, -1, false, basis.data, packed.data(), x.data, space.indices.size(),
                basis.count, x.count);
    return unpacked(space, packed, basis.count, x.count);
}

// Classical Gram-Schmidt. A second pass makes it orthogonal to rounding.
SmallMatrix orthonormalise(const VectorSpace& space, Vectors Y,
                           const std::function<void(std::int64_t k, Vectors x)>& spare) {
    SmallMatrix R{Y.count, Y.count};
    for (std::int64_t k = 0; k < Y.count; ++k) {
        const Vectors y = Y.part(k, 1);
        const double whole = length_of(space, y);
        for (int pass = 0; pass < 2; ++pass) {
            const SmallMatrix along = project_out(space, Y.part(0, k), y);
            for (std::int64_t j = 0; j < k; ++j) R.column(k)[j] += along.data[j];
        }
        double length = length_of(space, y);
        if (length > dependence_threshold * whole) {
            R.column(k)[k] = length;
        } else {
            spare(k, y);
            for (int pass = 0; pass < 2; ++pass) project_out(space, Y.part(0, k), y);
            length = length_of(space, y);
        }
        for (double& entry : std::span(y.data, y.length)) entry /= length;
    }
    return R;
}

}  // namespace opencusp
