#include "exact/root.h"

#include "archive/slabs.h"

namespace opencusp {

std::vector<Complex> gather_spinor(const Spinor& x) {
    const std::vector<Complex> stored = gather_slab({0, x.lattice->size[dir_t]}, x);
    std::vector<Complex> ordered(stored.size());
    for (std::size_t site = 0; site < stored.size(); site += spinor_width)
        for (int c = 0; c < spinor_width; ++c) ordered[site + c] = stored[site + component_slot(c)];
    return ordered;
}

void for_each_stencil_element(const Lattice& lattice, const LinearOperator& A,
                              const std::function<void(const StencilElement&)>& take) {
    const Stencil stencil = extract_stencil(lattice, A);
    std::int64_t site = 0;
    for (int t = 0; t < lattice.size[dir_t]; ++t) {
        const std::vector<Complex> slice = gather_slab({t, t + 1}, stencil);
        for (auto value = slice.begin(); value != slice.end(); ++site)
            for (const Extent step : stencil_steps)
                for (int row = 0; row < spinor_width; ++row)
                    for (int column = 0; column < spinor_width; ++column, ++value)
                        if (*value != 0.0) take({site, step, row, column, *value});
    }
}

void require_root_memory(const Lattice& lattice, double bytes, const char* what) {
    require_memory(lattice.comm, lattice.comm.rank == 0 ? bytes : 0,
                   format("%s on %d x %d sites", what, lattice.size[dir_t], lattice.size[dir_s]));
}

}  // namespace opencusp
