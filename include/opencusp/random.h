// Counter-based random numbers. A number is a function of its stream and its index alone, so no
// result depends on the process grid, the threads or the order of the calls.
#pragma once

#include <array>
#include <cstdint>

#include "opencusp/utils.h"

namespace opencusp {

/// What a stream is for. Results depend on these values: add new ones, and change none.
enum class Purpose : std::uint32_t {
    check = 0,
    fluctuations = 1,
    probe_entries = 2,
    probe_choice = 3,
    momenta = 4,
    pseudofermion = 5,
    metropolis = 6,
    trajectory_length = 7,
    spectrum = 8,
    reweighting = 9,
    study = 10,
};

/// Streams that differ in any member are independent.
struct RandomStream {
    std::uint64_t seed = 1;
    Purpose purpose = Purpose::check;
    std::uint64_t major = 0;  ///< the configuration or trajectory
    std::uint64_t minor = 0;  ///< the probe, or the like
    std::uint64_t chain = 0;  ///< the replica, or the like
};

/// 256 random bits (Philox4x64-10). The functions below draw on these same bits, so use each
/// index of a stream for one of them only.
std::array<std::uint64_t, 4> random_bits(const RandomStream& stream, std::uint64_t index);

/// Uniform in the open interval (0, 1).
double random_uniform(const RandomStream& stream, std::uint64_t index);

/// Uniform in 0 .. bound-1, to within 2^-64 in relative probability.
std::uint64_t random_below(const RandomStream& stream, std::uint64_t index, std::uint64_t bound);

/// Complex normal with E |x|^2 = 1: the real and imaginary parts have variance 1/2.
Complex random_gaussian(const RandomStream& stream, std::uint64_t index);

}  // namespace opencusp
