// The generator's known answer, its streams and its distributions.
#include <set>

#include "opencusp/random.h"
#include "support/check.h"

namespace opencusp {

TEST_CASE("The bits are Philox4x64-10's known answer for a zero key and counter") {
    const std::array<std::uint64_t, 4> published = {0x16554d9eca36314c, 0xdb20fe9d672d0fdc,
                                                    0xd7e772cee186176b, 0x7e68b68aec7ba23b};
    CHECK(random_bits({.seed = 0}, 0) == published);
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
    constexpr int count = 200000;
    const auto within_3_sigma = [](const auto& sample, double mean, double variance) {
        double sum = 0;
        for (int k = 0; k < count; ++k) sum += sample(k);
        return std::abs(sum / count - mean) < 3 * std::sqrt(variance / count);
    };
    CHECK(within_3_sigma([](int k) { return random_uniform({}, k); }, 0.5, 1.0 / 12));
    CHECK(within_3_sigma([](int k) { return random_below({}, k, 7); }, 3, 4));
    CHECK(within_3_sigma([](int k) { return random_gaussian({}, k).imag(); }, 0, 0.5));
    CHECK(within_3_sigma([](int k) { return norm(random_gaussian({}, k)); }, 1, 1));
    CHECK(
        within_3_sigma([](int k) { return std::pow(random_gaussian({}, k).real(), 4); }, 0.75, 6));
}

}  // namespace opencusp
