#include "stats/lags.h"

#include <fftw3.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <memory>

#include "opencusp/utils.h"

namespace opencusp {

void extend_autocovariance(const std::vector<Stretch>& stretches, std::vector<double>& gamma) {
    std::size_t longest = 1;
    for (const Stretch& stretch : stretches) longest = std::max(longest, stretch.value.size());
    const std::size_t batch = std::bit_ceil(std::max<std::size_t>(64, longest / 128));
    const std::size_t first = gamma.size();
    const int n = static_cast<int>(2 * batch);

    std::vector<double> data(n);
    std::vector<Complex> modes(batch + 1), early(batch + 1), sum(batch + 1);
    auto* const fftw_modes = reinterpret_cast<fftw_complex*>(modes.data());
    using OwnedPlan = std::unique_ptr<fftw_plan_s, decltype(&fftw_destroy_plan)>;
    const unsigned flags = FFTW_ESTIMATE | FFTW_UNALIGNED;
    const OwnedPlan forward(fftw_plan_dft_r2c_1d(n, data.data(), fftw_modes, flags),
                            fftw_destroy_plan);
    const OwnedPlan backward(fftw_plan_dft_c2r_1d(n, fftw_modes, data.data(), flags),
                             fftw_destroy_plan);
    if (!forward || !backward) fail("FFTW cannot transform %d numbers", n);
    const auto transform = [&](const Stretch& stretch, std::size_t begin, std::size_t length) {
        std::ranges::fill(data, 0);
        const double middle = (stretch.value.size() - 1) / 2.0;
        for (std::size_t i = begin; i < std::min(begin + length, stretch.value.size()); i++)
            data[i - begin] = stretch.value[i] - stretch.mean - stretch.slope * (i - middle);
        fftw_execute(forward.get());
    };

    // A block of `batch` values meets, at these lags, only 2 batch values from `first` further on.
    for (const Stretch& stretch : stretches)
        for (std::size_t begin = 0; begin + first < stretch.value.size(); begin += batch) {
            transform(stretch, begin, batch);
            early = modes;
            transform(stretch, begin + first, 2 * batch);
            for (std::size_t k = 0; k <= batch; k++) sum[k] += std::conj(early[k]) * modes[k];
        }
    std::ranges::copy(sum, modes.begin());
    fftw_execute(backward.get());

    for (std::size_t t = first; t < first + batch; t++) {
        std::size_t pairs = 0;
        for (const Stretch& stretch : stretches)
            pairs += stretch.value.size() - std::min(t, stretch.value.size());
        gamma.push_back(pairs == 0 ? 0 : data[t - first] / n / pairs);
    }
}

bool is_long_enough(int window, double tau, double N, double S) {
    const double decay_time = S / std::log((2 * tau + 1) / (2 * tau - 1));
    return std::exp(-window / decay_time) < decay_time / std::sqrt(window * N);
}

}  // namespace opencusp
