#include <cmath>
#include <numbers>

#include "opencusp/random.h"

namespace opencusp {
namespace {

double to_open_interval(std::uint64_t bits) {
    return (static_cast<double>(bits >> 12) + 0.5) * 0x1p-52;
}

}  // namespace

// Philox4x64-10 of Salmon, Moraes, Dror and Shaw. Their library is missing on many clusters.
std::array<std::uint64_t, 4> random_bits(const RandomStream& stream, std::uint64_t index) {
    std::array<std::uint64_t, 2> key{stream.seed, static_cast<std::uint64_t>(stream.purpose)};
    std::array<std::uint64_t, 4> word{index, stream.minor, stream.major, stream.chain};
#pragma GCC unroll 10
    for (int round = 0; round < 10; ++round) {
        const __uint128_t first = __uint128_t{0xD2E7470EE14C6C93} * word[0];
        const __uint128_t second = __uint128_t{0xCA5A826395121157} * word[2];
        word = {static_cast<std::uint64_t>(second >> 64) ^ word[1] ^ key[0],
                static_cast<std::uint64_t>(second),
                static_cast<std::uint64_t>(first >> 64) ^ word[3] ^ key[1],
                static_cast<std::uint64_t>(first)};
        key = {key[0] + 0x9E3779B97F4A7C15, key[1] + 0xBB67AE8584CAA73B};
    }
    return word;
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
