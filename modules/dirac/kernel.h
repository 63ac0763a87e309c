// What applies O, B and P. Every discretisation has the kernels of plain_kernel.h. A tuned set is
// an extra, which is used only if it gives the same results.
#pragma once

#include <cmath>
#include <optional>

#include "cell/on_lattice.h"
#include "discretisations/discretisation.h"
#include "opencusp/dirac.h"

namespace opencusp {

/// A rectangle of local sites, at most `tile_width` wide. Wider ones would push a kernel's
/// workspace out of the cache.
struct Tile {
    int t_begin, t_end, s_begin, s_end;
};
constexpr int tile_width = 64;

/// A kernel may use three rows of this many numbers.
constexpr int workspace_row = (tile_width + 2) * spinor_width;

/// Sets `out` on the tile. The halos of `in` and of the coefficients are in `dirac`.
template <class Real>
using TileKernel = void (*)(const DiracOf<Real>& dirac, const SpinorOf<Real>& in, Tile tile,
                            std::complex<Real>* rows, SpinorOf<Real>& out);

template <class Real>
struct StencilKernel {
    symbolic::Routine coefficients;  ///< the numbers that it keeps for each site
    TileKernel<Real> apply, apply_adjoint;
};

/// The spinors left and right of O, with their halos.
template <class Real>
struct Variand {
    const SpinorOf<Real>* psi;
    Halo<std::complex<Real>> halo;
};
template <class Real>
using Variands = std::array<Variand<Real>, 2>;

template <class Real>
struct Kernels {
    StencilKernel<Real> O;
    StencilKernel<double> B;  ///< without an adjoint
    void (*P)(const FreeInverseOf<Real>& P, int k_s, std::complex<Real>* amplitudes);

    /// Optional: adds the derivative of weight Re(left^+ O right) by the seeds of `pull_back`.
    void (*vary)(const DiracOf<Real>& dirac, double weight, const Variands<Real>& sides,
                 Field<double>& sums) = nullptr;
    PullBack pull_back{};
};

template <class Real>
struct DiracParts {
    TileKernel<Real> apply, apply_adjoint;
    std::vector<Term> terms;
    std::shared_ptr<const PaddedField> fields;
    const Kernels<Real>* tuned;        ///< or null
    mutable std::optional<Dirac> B{};  ///< made at its first use, and held like an O
};

/// Null if the model's discretisation has none, or if they differ from its cell.
template <class Real>
const Kernels<Real>* tuned_kernels(const Model& model);

/// O with these kernels, or with the plain ones for null.
template <class Real>
DiracOf<Real> make_dirac_with(const Kernels<Real>* tuned, const Model& model, const Bosons& fields);

/// That for the coefficients by which `add_variation` takes derivatives.
template <class Real>
const PullBack& pull_back_with(const Kernels<Real>* tuned, const Model& model) {
    return tuned && tuned->vary ? tuned->pull_back : cell_of(model).pull_back;
}

/// What P does in momentum space. It refers to P.
template <class Real>
ColumnAction<Real> free_inverse_action(const FreeInverseOf<Real>& P);

namespace wilson_kernel {
template <class Real>
Kernels<Real> kernels(const RecordedCell& cell);
}

namespace staggered_kernel {
template <class Real>
Kernels<Real> kernels(const RecordedCell& cell);
}

// ---- For tuned kernels

/// sin p and 4 sin^2(p / 2).
template <class Real>
std::array<Real, 2> sine_and_laplacian(double p) {
    return {static_cast<Real>(std::sin(p)), static_cast<Real>(lattice_p_squared(p, 0))};
}

}  // namespace opencusp
