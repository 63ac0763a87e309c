// The exact trace, gradient and determinants.
#include <cmath>
#include <numbers>

#include "dirac/kernel.h"
#include "exact/elimination.h"
#include "exact/root.h"

namespace opencusp {
namespace {

bool is_gamma5_hermitian(const Dirac& dirac) {
    return discretisation_of(dirac.model).is_gamma5_hermitian;
}

/// The stencil and the slices, which three stencils would hold, and `blocks` dense blocks.
double elimination_bytes(Extent size, double blocks) {
    const double stencil =
        dense_matrix_bytes({1, 1}) * stencil_steps.size() * size[dir_t] * size[dir_s];
    return 3 * stencil + blocks * dense_matrix_bytes({1, size[dir_s]});
}

/// A ring whose sum 0 is Re Tr(B O^-1).
Ring ring_for_trace(const Dirac& dirac) {
    const Lattice& lattice = *dirac.coefficients.lattice;
    require_root_memory(lattice, exact_trace_bytes(lattice.size), "the exact trace");
    Ring ring = make_ring(lattice, dirac_as_operator(dirac));
    const std::vector<Slice> B = cut_into_slices(lattice, mass_as_operator(dirac));
    for (std::size_t t = 0; t < B.size(); ++t) {
        for (const Element& element : B[t].within)
            ring.slices[t].summands_within.push_back({element});
        for (const auto& [row, column, value] : B[t].forward)  // its transpose gives the same again
            ring.slices[t].summands_forward.push_back({{row, column, 2.0 * value}});
    }
    ring.sums = {0};
    return ring;
}

double trace_from(const Dirac& dirac, Ring& ring) {
    const Lattice& lattice = *dirac.coefficients.lattice;
    const Form form = is_gamma5_hermitian(dirac) ? Form::quaternion : Form::general;
    eliminate_accurately(lattice, ring, form, Goal::trace);
    return spinor_width * lattice.volume - ring.sums[0];
}

/// Adds a term at one site, so that the sum first_sum + k gets its share of the derivative of
/// Re Tr(O G) by the coefficient k. Its transpose gives the same again.
void add_summands(const Term& term, Extent size, Extent site, std::int64_t first_sum, Ring& ring) {
    const auto [Nt, Ns] = size;
    const auto [t, s] = site;
    for (int hop = 0; hop < symbolic::hop_count; ++hop) {
        if (term.hop[hop] == 0.0) continue;
        const auto [dt, ds] = symbolic::hop_steps[hop];
        const double sign = t + dt < 0 || t + dt == Nt ? -2 : 2;
        Slice& slice = ring.slices[dt < 0 ? (t + Nt - 1) % Nt : t];
        for (const auto& [i, j, k, weight] : term.entries) {
            Element element{slice_index(Ns, s, 4 * term.row + i),
                            slice_index(Ns, (s + ds + Ns) % Ns, 4 * term.column + j),
                            sign * weight * term.hop[hop]};
            if (dt < 0) element = {element.column, element.row, -element.value};
            (dt == 0 ? slice.summands_within : slice.summands_forward)
                .push_back({element, first_sum + k});
        }
    }
}

}  // namespace

double exact_trace_bytes(Extent size) {
    return elimination_bytes(size, 2.0 * size[dir_t] + 8);
}

double exact_determinant_bytes(Extent size) {
    return elimination_bytes(size, 9);
}

double exact_trace(const Dirac& dirac) {
    Ring ring = ring_for_trace(dirac);
    return trace_from(dirac, ring);
}

double exact_trace_and_gradient(const Dirac& dirac, double weight, Bosons& gradient) {
    const Lattice& lattice = *gradient.lattice;
    const PullBack& pull_back = cell_of(dirac.model).pull_back;
    const auto first_sum = [&](std::int64_t site) { return 1 + site * pull_back.seeds; };
    Ring ring = ring_for_trace(dirac);
    ring.sums.resize(first_sum(lattice.volume));
    const int Ns = lattice.size[dir_s];
    for (int site = 0; site < lattice.volume && lattice.comm.rank == 0; ++site)
        for (const Term& term : dirac.parts->terms)
            if (!term.is_constant)
                add_summands(term, lattice.size, {site / Ns, site % Ns}, first_sum(site), ring);
    const double trace = trace_from(dirac, ring);

    Field<double> seeds(lattice, pull_back.seeds);
    for (std::int64_t n = 0; n < lattice.local_volume; ++n)
        for (int k = 0; k < seeds.width; ++k)
            seeds.site(n)[k] = weight * ring.sums[first_sum(global_site(lattice, n)) + k];
    add_pulled_back(pull_back, dirac.model, *dirac.parts->fields, seeds, gradient);
    return trace;
}

Determinant exact_determinant(const Dirac& dirac) {
    const Lattice& lattice = *dirac.coefficients.lattice;
    require_root_memory(lattice, exact_determinant_bytes(lattice.size), "the exact determinant");
    Ring ring = make_ring(lattice, dirac_as_operator(dirac));
    if (!is_gamma5_hermitian(dirac)) {
        const Complex ln_det =
            eliminate_accurately(lattice, ring, Form::general, Goal::ln_det).ln_det;
        return {ln_det.real(), 0, std::remainder(ln_det.imag(), 2 * std::numbers::pi)};
    }
    const Elimination found =
        eliminate_accurately(lattice, ring, Form::quaternion, Goal::ln_det_and_inertia);

    // The eigenvalues of G5 O come in equal pairs, and Pf O is the product of one of each pair. In
    // the vacuum, half of them are negative.
    const std::int64_t crossed = (found.negative - spinor_width * lattice.volume / 2) / 2;
    return {found.ln_det.real(), crossed % 2 == 0 ? 1 : -1};
}

double exact_ln_det_normal(const Dirac& dirac, double mu) {
    const Lattice& lattice = *dirac.coefficients.lattice;
    const double doubling = is_gamma5_hermitian(dirac) ? 1 : 4;
    require_root_memory(lattice, doubling * exact_determinant_bytes(lattice.size),
                        "the exact determinant");
    const auto ln_det_of = [&](Ring ring) {
        return eliminate_accurately(lattice, ring, Form::general, Goal::ln_det).ln_det.real();
    };
    if (!is_gamma5_hermitian(dirac)) return ln_det_of(doubled_ring(dirac, mu));

    // M = O + i mu G5 is antisymmetric, and M^+ M = O^+ O + mu^2.
    Spinor flipped = make_spinor(lattice);
    const LinearOperator M = [&](const Spinor& in, Spinor& out) {
        apply_dirac(dirac, in, out);
        apply_gamma5(in, flipped);
        add_scaled(Complex(0, mu), flipped, out);
    };
    return 2 * ln_det_of(make_ring(lattice, M));
}

}  // namespace opencusp
