#include "fields/sweep.h"
#include "opencusp/action.h"

namespace opencusp {

double mean_z_squared(const Bosons& fields) {
    const auto total = sum_over_blocks<1>(*fields.lattice, [&](Range sites) {
        double sum = 0;
        for (std::int64_t n = sites.begin; n < sites.end; ++n) sum += z_squared(fields.site(n));
        return std::array{sum};
    });
    return total[0] / static_cast<double>(fields.lattice->volume);
}

std::array<double, 6> mean_z(const Bosons& fields) {
    std::array<double, 6> mean = sum_over_blocks<6>(*fields.lattice, [&](Range sites) {
        std::array<double, 6> sum{};
        for (std::int64_t n = sites.begin; n < sites.end; ++n)
            for (int M = 0; M < 6; ++M) sum[M] += fields.site(n)[field_z + M];
        return sum;
    });
    for (double& component : mean) component /= static_cast<double>(fields.lattice->volume);
    return mean;
}

}  // namespace opencusp
