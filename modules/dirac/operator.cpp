// O and B on a configuration: the choice of a kernel, and its sweep over the lattice.
#include <algorithm>

#include "dirac/operator.h"
#include "dirac/plain_kernel.h"

namespace opencusp {
namespace {

template <class Real>
DiracOf<Real> stencil_with(Field<Real> coefficients, const Model& model,
                           const std::shared_ptr<const PaddedField>& fields, const LinearForm& form,
                           const StencilKernel<Real>* tuned, const Kernels<Real>* kernels) {
    DiracOf<Real> dirac;
    dirac.model = model;
    dirac.coefficients = std::move(coefficients);
    dirac.coefficient_halo = fetch_halo(dirac.coefficients);
    dirac.halo.boundary = Boundary::antiperiodic;
    dirac.parts = std::make_shared<DiracParts<Real>>(
        DiracParts<Real>{tuned ? tuned->apply : apply_terms_on_tile<Real, false>,
                         tuned ? tuned->apply_adjoint : apply_terms_on_tile<Real, true>,
                         terms_of(form, model), fields, kernels});
    return dirac;
}

template <class Real>
DiracOf<Real> make_stencil(const Model& model, const std::shared_ptr<const PaddedField>& fields,
                           const LinearForm& form, const StencilKernel<Real>* tuned,
                           const Kernels<Real>* kernels) {
    return stencil_with(
        evaluate_on_sites<Real>(tuned ? tuned->coefficients : form.coefficients, model, *fields),
        model, fields, form, tuned, kernels);
}

void require_defined(const Model& model, const PaddedField& fields, const std::string& name) {
    const Discretisation& discretisation = discretisation_of(model);
    const std::string place = undefined_place(*discretisation.cell, model, fields);
    if (!place.empty())
        bad_input("the %s operator is undefined on %s: %s", discretisation.name.c_str(),
                  name.c_str(), place.c_str());
}

/// Gives each thread some rows of the region, which it takes a tile at a time.
template <class Real>
void apply_on_region(TileKernel<Real> kernel, const DiracOf<Real>& dirac, const SpinorOf<Real>& in,
                     Tile region, SpinorOf<Real>& out) {
    const int height = region.t_end - region.t_begin;
    if (height <= 0 || region.s_end <= region.s_begin) return;
    const int threads = std::min(threads_for(*in.lattice), height);
    dirac.rows.resize(std::max<std::size_t>(dirac.rows.size(), threads * 3 * workspace_row));
    const auto part = [&](int thread) {
        const Range mine = part_of(height, threads, thread);
        Tile tile{region.t_begin + static_cast<int>(mine.begin),
                  region.t_begin + static_cast<int>(mine.end), 0, 0};
        for (tile.s_begin = region.s_begin; tile.s_begin < region.s_end;
             tile.s_begin = tile.s_end) {
            tile.s_end = std::min(tile.s_begin + tile_width, region.s_end);
            kernel(dirac, in, tile, &dirac.rows[thread * 3 * workspace_row], out);
        }
    };
    run_threads(threads, std::cref(part));
}

/// The interior while the halo travels, then the frame around it.
template <class Real>
void apply_everywhere(TileKernel<Real> kernel, const DiracOf<Real>& dirac, const SpinorOf<Real>& in,
                      SpinorOf<Real>& out) {
    const Lattice& lattice = *in.lattice;
    const auto [rows, columns] = lattice.local;
    const int t_margin = lattice.layout.grid[dir_t] > 1;
    const int s_margin = lattice.layout.grid[dir_s] > 1;
    const Tile inner{t_margin, std::max(rows - t_margin, t_margin), s_margin,
                     std::max(columns - s_margin, s_margin)};

    start_halo(in, dirac.halo);
    apply_on_region(kernel, dirac, in, inner, out);
    finish_halo(dirac.halo);
    for (const Tile side : {Tile{0, inner.t_begin, 0, columns}, Tile{inner.t_end, rows, 0, columns},
                            Tile{inner.t_begin, inner.t_end, 0, inner.s_begin},
                            Tile{inner.t_begin, inner.t_end, inner.s_end, columns}})
        apply_on_region(kernel, dirac, in, side, out);
}

}  // namespace

void require_defined(const Model& model, const Bosons& fields, const std::string& name) {
    require_defined(model, padded(fields), name);
}

template <class Real>
DiracOf<Real> make_dirac_with(const Kernels<Real>* tuned, const Model& model,
                              const Bosons& fields) {
    const auto copy = std::make_shared<const PaddedField>(padded(fields));
    require_defined(model, *copy, "these fields");
    return make_stencil(model, copy, cell_of(model).O, tuned ? &tuned->O : nullptr, tuned);
}

template <class Real>
DiracOf<Real> make_dirac(const Model& model, const Bosons& fields) {
    return make_dirac_with(tuned_kernels<Real>(model), model, fields);
}

DiracOf<float> rounded(const Dirac& dirac) {
    Field<float> coefficients(*dirac.coefficients.lattice, dirac.coefficients.width);
    std::ranges::copy(dirac.coefficients.data, coefficients.data.begin());
    const Kernels<float>* const tuned = tuned_kernels<float>(dirac.model);
    return stencil_with(std::move(coefficients), dirac.model, dirac.parts->fields,
                        cell_of(dirac.model).O, tuned ? &tuned->O : nullptr, tuned);
}

template <class Real>
void apply_dirac(const DiracOf<Real>& dirac, const SpinorOf<Real>& in, SpinorOf<Real>& out) {
    apply_everywhere(dirac.parts->apply, dirac, in, out);
}

template <class Real>
void apply_dirac_adjoint(const DiracOf<Real>& dirac, const SpinorOf<Real>& in,
                         SpinorOf<Real>& out) {
    apply_everywhere(dirac.parts->apply_adjoint, dirac, in, out);
}

void apply_mass_term(const Dirac& dirac, const Spinor& in, Spinor& out) {
    std::optional<Dirac>& B = dirac.parts->B;
    if (!B) {
        const Kernels<double>* const tuned = dirac.parts->tuned;
        B = make_stencil(dirac.model, dirac.parts->fields, cell_of(dirac.model).B,
                         tuned ? &tuned->B : nullptr, tuned);
    }
    apply_dirac(*B, in, out);
}

template Dirac make_dirac_with(const Kernels<double>*, const Model&, const Bosons&);
template DiracOf<float> make_dirac(const Model&, const Bosons&);
template Dirac make_dirac(const Model&, const Bosons&);
template void apply_dirac(const DiracOf<float>&, const SpinorOf<float>&, SpinorOf<float>&);
template void apply_dirac(const Dirac&, const Spinor&, Spinor&);
template void apply_dirac_adjoint(const DiracOf<float>&, const SpinorOf<float>&, SpinorOf<float>&);
template void apply_dirac_adjoint(const Dirac&, const Spinor&, Spinor&);

}  // namespace opencusp
