#include <numbers>

#include "opencusp/fields.h"

namespace opencusp {

void fill_gaussian(const RandomStream& stream, Field<double>& field) {
    const Lattice& lattice = *field.lattice;
    const int pairs = (field.width + 1) / 2;
    for_each_part(lattice, lattice.local_volume, [&](Range sites) {
        for (std::int64_t n = sites.begin; n < sites.end; ++n) {
            const std::uint64_t first = global_site(lattice, n) * pairs;
            for (int k = 0; k < field.width; k += 2) {
                const Complex pair = std::numbers::sqrt2 * random_gaussian(stream, first + k / 2);
                field.site(n)[k] = pair.real();
                if (k + 1 < field.width) field.site(n)[k + 1] = pair.imag();
            }
        }
    });
}

void fill_gaussian(const RandomStream& stream, Spinor& x) {
    for_each_part(*x.lattice, static_cast<std::int64_t>(x.data.size()), [&](Range part) {
        for (std::int64_t k = part.begin; k < part.end; ++k)
            x.data[k] = random_gaussian(stream, global_index(*x.lattice, k));
    });
}

}  // namespace opencusp
