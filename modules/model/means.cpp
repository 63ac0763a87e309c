#include "fields/sums.h"
#include "opencusp/action.h"

namespace opencusp {

double mean_z_squared(const Bosons& fields) {
    const auto total = sum_over_sites(
        *fields.lattice, [&](int t, int s) { return std::array{z_squared(fields.site(t, s))}; });
    return total[0] / static_cast<double>(fields.lattice->volume);
}

std::array<double, 6> mean_z(const Bosons& fields) {
    std::array<double, 6> mean = sum_over_sites(*fields.lattice, [&](int t, int s) {
        std::array<double, 6> z;
        std::copy_n(fields.site(t, s) + field_z, 6, z.begin());
        return z;
    });
    for (double& component : mean) component /= static_cast<double>(fields.lattice->volume);
    return mean;
}

}  // namespace opencusp
