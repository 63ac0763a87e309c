#include <Random123/philox.h>

#include <cmath>
#include <numbers>

#include "opencusp/random.h"

namespace opencusp {
namespace {

double to_open_interval(std::uint64_t bits) {
    return (static_cast<double>(bits >> 12) + 0.5) * 0x1p-52;
}

}  // namespace

std::array<std::uint64_t, 4> random_bits(const RandomStream& stream, std::uint64_t index) {
    const philox4x64_key_t key = {{stream.seed, static_cast<std::uint64_t>(stream.purpose)}};
    const philox4x64_ctr_t counter = {{index, stream.minor, stream.major, stream.chain}};
    const philox4x64_ctr_t bits = philox4x64(counter, key);
    return {bits.v[0], bits.v[1], bits.v[2], bits.v[3]};
}

double random_uniform(const RandomStream& stream, std::uint64_t index) {
    return to_open_interval(random_bits(stream, index)[0]);
}

std::uint64_t random_below(const RandomStream& stream, std::uint64_t index, std::uint64_t bound) {
    const auto bits = random_bits(stream, index);
    return static_cast<std::uint64_t>(((static_cast<__uint128_t>(bits[0]) << 64) | bits[1]) %
                                      bound);
}

Complex random_gaussian(const RandomStream& stream, std::uint64_t index) {
    const auto bits = random_bits(stream, index);
    return std::polar(std::sqrt(-std::log(to_open_interval(bits[0]))),
                      2 * std::numbers::pi * to_open_interval(bits[1]));
}

}  // namespace opencusp
