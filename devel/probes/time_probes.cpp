// The processor time to make one entry of each kind of probe.
#include <cstdio>
#include <ctime>
#include <numeric>

#include "opencusp/probes.h"

int main() {
    using namespace opencusp;
    constexpr int repeats = 200;
    std::vector<std::uint64_t> indices(32768);
    std::iota(indices.begin(), indices.end(), 0);
    std::vector<Complex> x(indices.size());

    std::printf("%-9s %14s %12s\n", "estimator", "n", "ns an entry");
    for (const ProbeKind kind : {ProbeKind::gauss, ProbeKind::z2, ProbeKind::z4, ProbeKind::mubw})
        for (const std::uint64_t n : {std::uint64_t{1} << 15, std::uint64_t{1} << 33}) {
            const Probes probes = make_probes(kind, n);
            const std::clock_t start = std::clock();
            for (int k = 0; k < repeats; ++k) fill_probe(probes, {{}, 12345 + k, k}, indices, x);
            const double seconds = static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
            std::printf("%-9s %14.0f %12.1f\n", probe_names()[static_cast<int>(kind)].c_str(),
                        static_cast<double>(n), 1e9 * seconds / repeats / x.size());
        }
}
