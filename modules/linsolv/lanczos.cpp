// The extreme eigenvalues of a Hermitian operator.
//
// The Lanczos vectors are not kept orthogonal. That only makes eigenvalues appear repeatedly, and
// leaves the extreme ones and their error bounds intact (Paige).
#include <lapacke.h>

#include <cmath>
#include <limits>
#include <utility>

#include "opencusp/linsolv.h"

namespace opencusp {
namespace {

struct RitzValue {
    double value = 0;
    bool converged = false;
};

/// Eigenvalue `number` (from 1, ascending) of the tridiagonal matrix with the diagonal alpha and
/// the off-diagonal beta. The last beta leads out of the matrix, and so gives the residual.
RitzValue ritz_value(std::vector<double> alpha, std::vector<double> beta, int number, double res) {
    const int size = static_cast<int>(alpha.size());
    const double last_beta = beta.back();
    std::vector<double> values(size);
    std::vector<double> vector(size);
    std::vector<lapack_int> failed(size);
    lapack_int found = 0;
    const lapack_int info =
        LAPACKE_dstevx(LAPACK_COL_MAJOR, 'V', 'I', size, alpha.data(), beta.data(), 0, 0, number,
                       number, 2 * std::numeric_limits<double>::min(), &found, values.data(),
                       vector.data(), size, failed.data());
    const double residual = std::abs(last_beta * vector.back());
    return {values[0], info == 0 && residual <= res * std::abs(values[0])};
}

}  // namespace

SpectrumReport extreme_eigenvalues(const LinearOperator& Q, const Lattice& lattice,
                                   const RandomStream& stream, const StopRule& stop,
                                   SpectrumEnds wanted) {
    Spinor previous = make_spinor(lattice);
    Spinor current = make_spinor(lattice);
    Spinor next = make_spinor(lattice);
    fill_gaussian(stream, current);
    scale(1 / std::sqrt(norm_squared(current)), current);

    std::vector<double> alpha;
    std::vector<double> beta;
    std::array<RitzValue, 2> ends;
    auto& [lowest, highest] = ends;
    SpectrumReport report;
    for (int step = 1, next_look = 1; step <= stop.nmx; ++step) {
        report.iterations = step;
        Q(current, next);
        if (step > 1) combine(-beta.back(), previous, 1, next);
        alpha.push_back(dot(current, next).real());
        combine(-alpha.back(), current, 1, next);
        beta.push_back(std::sqrt(norm_squared(next)));
        if (!std::isfinite(beta.back())) return {false, step, NAN, NAN};

        // A look costs O(step), so they become rarer. An end that has converged is left alone: its
        // residual grows again whenever a copy of it forms.
        const bool exhausted = beta.back() <= 1e-14 * std::abs(alpha.back());
        if (step == next_look || step == stop.nmx || exhausted) {
            next_look = step + 1 + step / 12;
            if (!lowest.converged) lowest = ritz_value(alpha, beta, 1, stop.res);
            if (!highest.converged) highest = ritz_value(alpha, beta, step, stop.res);
            broadcast(lattice.comm, ends);  // LAPACK may round differently on different nodes
            report.lowest = lowest.value;
            report.highest = highest.value;
            report.converged = (lowest.converged || wanted == SpectrumEnds::highest) &&
                               (highest.converged || wanted == SpectrumEnds::lowest);
            if (report.converged || exhausted) break;
        }
        scale(1 / beta.back(), next);
        std::swap(previous, current);
        std::swap(current, next);
    }
    return report;
}

}  // namespace opencusp
