// The generator's known answer, its streams and its distributions.
#include <set>

#include "opencusp/random.h"
#include "support/chance.h"
#include "support/check.h"

namespace opencusp {

TEST_CASE("The bits are Philox4x64-10's known answers") {
    const std::array<std::uint64_t, 4> published = {0x16554d9eca36314c, 0xdb20fe9d672d0fdc,
                                                    0xd7e772cee186176b, 0x7e68b68aec7ba23b};
    CHECK(random_bits({.seed = 0}, 0) == published);
    // From the authors' library, Random123 1.14.
    const std::array<std::uint64_t, 4> keyed = {0x67edaa5f70967e79, 0x8c30efedc3344ed8,
                                                0x44d227fbc57e5e72, 0x1028b99f2091673c};
    CHECK(random_bits({11, static_cast<Purpose>(2), 15, 14, 16}, 13) == keyed);
}

TEST_CASE("Every member of a stream changes its numbers") {
    const std::set<double> numbers = {random_uniform({}, 0),
                                      random_uniform({}, 1),
                                      random_uniform({}, 1ULL << 32),
                                      random_uniform({.seed = 2}, 0),
                                      random_uniform({.purpose = Purpose::momenta}, 0),
                                      random_uniform({.major = 1}, 0),
                                      random_uniform({.minor = 1}, 0),
                                      random_uniform({.chain = 1}, 0)};
    CHECK(numbers.size() == 8);
}

TEST_CASE("The distributions have their moments") {
    constexpr int count = 500000;
    const RandomStream stream{check_seed()};
    std::array<double, 5> sums{};
    for (int k = 0; k < count; ++k) {
        const Complex x = random_gaussian(stream, k);
        sums[0] += random_uniform(stream, k);
        sums[1] += static_cast<double>(random_below(stream, k, 7));
        sums[2] += x.imag();
        sums[3] += norm(x);
        sums[4] += std::pow(x.real(), 4);
    }
    const auto mean = [&](int k, double variance) {
        return Measurand{sums[k] / count, std::sqrt(variance / count)};
    };
    CHECK(agrees(mean(0, 1.0 / 12), {0.5}, 0.002));
    CHECK(agrees(mean(1, 4), {3}, 0.014));
    CHECK(agrees(mean(2, 0.5), {0}, 0.005));
    CHECK(agrees(mean(3, 1), {1}, 0.007));
    CHECK(agrees(mean(4, 6), {0.75}, 0.017));
}

}  // namespace opencusp
