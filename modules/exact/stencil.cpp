// The elements of a nearest-neighbour operator, found by applying it to coloured unit vectors.
//
// Sites of one colour have no neighbour in common. The image of a vector that is 1 in one component
// of all such sites therefore holds a single matrix element in each entry.
#include "exact/root.h"

namespace opencusp {
namespace {

/// 0 1 2 0 1 2 ... around a ring. One or two sites that are left over get the colours 3 and 4.
int ring_colour(int position, int length) {
    position = (position + length) % length;
    return position % 3 + (position < length - length % 3 ? 0 : 3);
}

/// The colour of the site that is `step` away from local site n.
Extent colour_at(const Lattice& lattice, std::int64_t n, Extent step) {
    const Extent site = global_coordinates(lattice, n);
    return {ring_colour(site[dir_t] + step[dir_t], lattice.size[dir_t]),
            ring_colour(site[dir_s] + step[dir_s], lattice.size[dir_s])};
}

using ImageVisitor = std::function<void(Extent colour, int component, const Spinor& image)>;

void for_each_coloured_image(const Lattice& lattice, const LinearOperator& A,
                             const ImageVisitor& visit) {
    Spinor source = make_spinor(lattice);
    Spinor image = make_spinor(lattice);
    Extent colour{};
    for (colour[dir_t] = 0; colour[dir_t] < 3 + lattice.size[dir_t] % 3; ++colour[dir_t])
        for (colour[dir_s] = 0; colour[dir_s] < 3 + lattice.size[dir_s] % 3; ++colour[dir_s])
            for (int component = 0; component < spinor_width; ++component) {
                set_zero(source);
                for (std::int64_t n = 0; n < lattice.local_volume; ++n)
                    if (colour_at(lattice, n, {0, 0}) == colour)
                        source.site(n)[component_slot(component)] = 1;
                A(source, image);
                visit(colour, component, image);
            }
}

}  // namespace

Stencil extract_stencil(const Lattice& lattice, const LinearOperator& A) {
    constexpr int steps = stencil_steps.size();
    Stencil stencil(lattice, steps * spinor_width * spinor_width);
    for_each_coloured_image(lattice, A, [&](Extent colour, int column, const Spinor& image) {
        for (std::int64_t n = 0; n < lattice.local_volume; ++n)
            for (int step = 0; step < steps; ++step) {
                if (colour_at(lattice, n, stencil_steps[step]) != colour) continue;
                for (int row = 0; row < spinor_width; ++row)
                    stencil.site(n)[stencil_slot(step, row, column)] =
                        image.site(n)[component_slot(row)];
            }
    });
    return stencil;
}

double exact_normal_trace(const Dirac& dirac) {
    double sum = 0;
    for_each_coloured_image(*dirac.coefficients.lattice, dirac_as_operator(dirac),
                            [&](Extent, int, const Spinor& image) { sum += norm_squared(image); });
    return sum;
}

}  // namespace opencusp
