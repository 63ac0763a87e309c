#include <algorithm>

#include "opencusp/fields.h"

namespace opencusp {
namespace {

/// Copies the lowest (side 0) or highest (side 1) layer of sites in direction mu, with the sign
/// that the neighbour on that side must see.
template <class T>
void copy_layer(const Field<T>& field, Boundary boundary, Direction mu, int side,
                AlignedVector<T>& layer) {
    const Lattice& lattice = *field.lattice;
    const int depth = side * (lattice.local[mu] - 1);
    const int width = field.width;
    layer.resize(static_cast<std::size_t>(lattice.local[1 - mu]) * width);
    if (mu == dir_s) {
        for (int t = 0; t < lattice.local[dir_t]; ++t)
            std::copy_n(field.site(t, depth), width, layer.data() + t * width);
        return;
    }
    using Real = decltype(std::real(T{}));
    const bool wraps = lattice.origin[dir_t] + depth == side * (lattice.size[dir_t] - 1);
    const Real sign = wraps && boundary == Boundary::antiperiodic ? -1 : 1;
    const auto* const from = reinterpret_cast<const Real*>(field.site(depth, 0));
    auto* const to = reinterpret_cast<Real*>(layer.data());
    const std::size_t count = layer.size() * (std::is_same_v<T, Real> ? 1 : 2);
#pragma omp simd
    for (std::size_t k = 0; k < count; ++k) to[k] = sign * from[k];
}

}  // namespace

template <class T>
void start_halo(const Field<T>& field, Halo<T>& halo) {
    const Lattice& lattice = *field.lattice;
    for (const Direction mu : {dir_t, dir_s}) {
        for (const int side : {0, 1}) {
            // Our layer on one side is the neighbour's face on the other.
            const int face = 2 * mu + 1 - side;
            if (lattice.layout.grid[mu] == 1) {
                if (mu == dir_t) copy_layer(field, halo.boundary, mu, side, halo.face[face]);
                continue;
            }
            copy_layer(field, halo.boundary, mu, side, halo.outgoing[face]);
            halo.face[face].resize(halo.outgoing[face].size());
            const int bytes = static_cast<int>(halo.face[face].size() * sizeof(T));
            const int step = 2 * side - 1;
            MPI_Irecv(halo.face[face].data(), bytes, MPI_BYTE, neighbour_rank(lattice, mu, -step),
                      face, lattice.comm, &halo.requests.emplace_back());
            MPI_Isend(halo.outgoing[face].data(), bytes, MPI_BYTE,
                      neighbour_rank(lattice, mu, step), face, lattice.comm,
                      &halo.requests.emplace_back());
        }
    }
}

template <class T>
void finish_halo(Halo<T>& halo) {
    if (halo.requests.empty()) return;
    MPI_Waitall(static_cast<int>(halo.requests.size()), halo.requests.data(), MPI_STATUSES_IGNORE);
    halo.requests.clear();
}

template void start_halo(const Field<float>&, Halo<float>&);
template void start_halo(const Field<double>&, Halo<double>&);
template void start_halo(const Field<std::complex<float>>&, Halo<std::complex<float>>&);
template void start_halo(const Field<Complex>&, Halo<Complex>&);
template void finish_halo(Halo<float>&);
template void finish_halo(Halo<double>&);
template void finish_halo(Halo<std::complex<float>>&);
template void finish_halo(Halo<Complex>&);

}  // namespace opencusp
