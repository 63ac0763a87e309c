// The floating-point peak of one core, for comparison.
#pragma once

#include "fields/simd.h"
#include "support/timing.h"

namespace opencusp {

/// GFlop/s of independent multiply-adds on doubles in the widest registers.
inline double peak_gflops() {
    constexpr int chains = 12;
    constexpr int rounds = 20000;
    volatile double opaque = 0.5;  // keeps the compiler from doing the sums itself
    const auto work = [&] {
        const Vector<double> a = Vector<double>{} + opaque;
        Vector<double> sum[chains];
#pragma GCC unroll 16
        for (int k = 0; k < chains; ++k) sum[k] = a * static_cast<double>(k);
        for (int round = 0; round < rounds; ++round) {
#pragma GCC unroll 16
            for (Vector<double>& chain : sum) chain = chain * a + a;
        }
#pragma GCC unroll 16
        for (int k = 1; k < chains; ++k) sum[0] += sum[k];
        opaque = sum_of_lanes(sum[0]) / (2.0 * chains * register_lanes<double>);
    };
    return 2e-9 * chains * rounds * register_lanes<double> / best_time(MPI_COMM_SELF, work, 0.1);
}

}  // namespace opencusp
