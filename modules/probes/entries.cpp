// The entries of a probe. Each costs a few multiplications: no sine, and no division.
#include <cmath>

#include "opencusp/probes.h"

namespace opencusp {
namespace {

using Indices = std::span<const std::uint64_t>;

/// The root of unity number k. Digits beyond the tables are ignored.
Complex root_of_unity(const Probes& probes, std::uint64_t k) {
    const std::size_t size = std::size_t{1} << probes.digit_bits;
    Complex root = probes.roots[k & (size - 1)];
    for (std::size_t table = size; table < probes.roots.size(); table += size) {
        k >>= probes.digit_bits;
        const Complex factor = probes.roots[table + (k & (size - 1))];
        root = {root.real() * factor.real() - root.imag() * factor.imag(),
                root.real() * factor.imag() + root.imag() * factor.real()};
    }
    return root;
}

/// Montgomery's arithmetic modulo an odd p, with R = 2^64.
struct Modulus {
    std::uint64_t p = 0;
    std::uint64_t inverse = 0;  ///< of p, modulo R
};

Modulus make_modulus(std::uint64_t p) {
    std::uint64_t inverse = p;  // right to 3 bits, and each of Newton's steps doubles that
    for (int step = 0; step < 5; ++step) inverse *= 2 - p * inverse;
    return {p, inverse};
}

/// x R mod p.
std::uint64_t times_R(const Modulus& modulus, std::uint64_t x) {
    return static_cast<std::uint64_t>((__uint128_t{x} << 64) % modulus.p);
}

/// x y / R mod p, for x y < p R.
std::uint64_t product_over_R(const Modulus& modulus, std::uint64_t x, std::uint64_t y) {
    const __uint128_t product = __uint128_t{x} * y;
    const std::uint64_t multiple = static_cast<std::uint64_t>(product) * modulus.inverse;
    const auto high = static_cast<std::uint64_t>(product >> 64);
    const auto excess = static_cast<std::uint64_t>((__uint128_t{multiple} * modulus.p) >> 64);
    return high - excess + (high < excess ? modulus.p : 0);
}

void fill_chirp(const Probes& probes, const Probe& probe, Indices indices, std::span<Complex> x) {
    const Modulus modulus = make_modulus(probes.p);
    const std::uint64_t a_RR = times_R(modulus, times_R(modulus, probe.a));
    const std::uint64_t b_R = times_R(modulus, probe.b);
    for (std::size_t k = 0; k < indices.size(); ++k) {
        const std::uint64_t j = indices[k];
        const std::uint64_t slope_R = product_over_R(modulus, a_RR, j) + b_R;  // (a j + b) R
        x[k] = root_of_unity(probes, product_over_R(modulus, slope_R, j));
    }
}

void fill_standard(const Probes& probes, const Probe& probe, Indices indices,
                   std::span<Complex> x) {
    const double length = std::sqrt(static_cast<double>(probes.p));
    for (std::size_t k = 0; k < indices.size(); ++k)
        x[k] = indices[k] == static_cast<std::uint64_t>(probe.b) ? length : 0;
}

/// Entry j owns `Width` bits of the stream, from bit j Width on. `entry` gets the word in which
/// they start, and their place in it.
template <std::uint64_t Width, class Entry>
void fill_independent(const ProbeKey& key, Indices indices, std::span<Complex> x,
                      const Entry& entry) {
    const RandomStream stream{key.seed, Purpose::probe_entries, key.matrix, key.number};
    std::array<std::uint64_t, 4> block{};
    std::uint64_t block_at_hand = UINT64_MAX;
    for (std::size_t k = 0; k < indices.size(); ++k) {
        const std::uint64_t position = indices[k] * Width;
        if (position / 256 != block_at_hand) {
            block_at_hand = position / 256;
            block = random_bits(stream, block_at_hand);
        }
        x[k] = entry(&block[position / 64 % 4], position % 64);
    }
}

}  // namespace

void fill_probe(const Probes& probes, const Probe& probe, std::span<const std::uint64_t> indices,
                std::span<Complex> x) {
    static constexpr std::array<Complex, 4> units{{{1, 0}, {-1, 0}, {0, 1}, {0, -1}}};
    const auto z2 = [](const std::uint64_t* word, auto shift) { return units[*word >> shift & 1]; };
    const auto z4 = [](const std::uint64_t* word, auto shift) { return units[*word >> shift & 3]; };
    const auto gauss = [&](const std::uint64_t* words, auto /*shift*/) {
        const double uniform = (static_cast<double>(words[0] >> 12) + 0.5) * 0x1p-52;
        return std::sqrt(-std::log(uniform)) * root_of_unity(probes, words[1]);
    };

    if (probes.kind == ProbeKind::gauss)
        fill_independent<128>(probe.key, indices, x, gauss);
    else if (probes.kind == ProbeKind::z2)
        fill_independent<1>(probe.key, indices, x, z2);
    else if (probes.kind == ProbeKind::z4)
        fill_independent<2>(probe.key, indices, x, z4);
    else if (static_cast<std::uint64_t>(probe.a) == probes.p)
        fill_standard(probes, probe, indices, x);
    else
        fill_chirp(probes, probe, indices, x);
}

}  // namespace opencusp
