// The distributions of probes, and the random choice of a basis and a vector in it.
#include <algorithm>
#include <bit>
#include <cinttypes>
#include <cmath>
#include <numbers>

#include "opencusp/probes.h"

namespace opencusp {
namespace {

/// A table of 2^12 roots still fits in the first two levels of cache.
constexpr int most_digit_bits = 12;

/// The phases of Gaussian entries are roots of unity of this order. Every moment of a lower order
/// is that of a continuous phase.
constexpr std::uint64_t gaussian_phases = std::uint64_t{1} << 24;

int bits_to_count(std::uint64_t choices) {
    return static_cast<int>(std::bit_width(choices - 1));
}

bool has_bases(ProbeKind kind) {
    return kind == ProbeKind::mub || kind == ProbeKind::mubw || kind == ProbeKind::mubq;
}

std::uint64_t number_of_bases(const Probes& probes) {
    if (probes.kind == ProbeKind::mubq) return probes.bases.size();
    return probes.kind == ProbeKind::mub ? probes.p + 1 : probes.p;
}

/// Entry k of table i is exp(2 pi i k 2^(i digit_bits) / order).
void tabulate_roots(std::uint64_t order, Probes& probes) {
    const int bits = bits_to_count(order);
    const int digits = (bits + most_digit_bits - 1) / most_digit_bits;
    probes.digit_bits = (bits + digits - 1) / digits;
    for (int digit = 0; digit < digits; ++digit)
        for (std::uint64_t k = 0; k >> probes.digit_bits == 0; ++k) {
            const double turns = static_cast<double>((k << (digit * probes.digit_bits)) % order) /
                                 static_cast<double>(order);
            probes.roots.push_back(
                std::polar(1.0, 2 * std::numbers::pi * (turns - std::round(turns))));
        }
}

}  // namespace

std::vector<std::string> probe_names() {
    return {"gauss", "z2", "z4", "mub", "mubw", "mubq"};
}

std::uint64_t probe_prime(std::uint64_t n) {
    for (std::uint64_t p = std::max<std::uint64_t>(n | 1, 3);; p += 2) {
        std::uint64_t factor = 3;
        while (factor * factor <= p && p % factor != 0) factor += 2;
        if (factor * factor > p) return p;
    }
}

Probes make_probes(ProbeKind kind, std::uint64_t n, std::vector<std::uint64_t> bases) {
    if (n < 1 || n > longest_probe)
        bad_input("a probe cannot have length %" PRIu64 "; the range is 1 to 2^48", n);
    Probes probes{kind, n, probe_prime(n), std::move(bases), 0, {}};
    if (kind == ProbeKind::mubq && probes.bases.empty())
        bad_input("mubq probes need a list of bases");
    for (const std::uint64_t a : probes.bases)
        if (a >= probes.p)
            bad_input("there is no basis %" PRIu64 "; they are numbered 0 to %" PRIu64, a,
                      probes.p - 1);
    if (has_bases(kind)) tabulate_roots(probes.p, probes);
    if (kind == ProbeKind::gauss) tabulate_roots(gaussian_phases, probes);
    return probes;
}

double bits_a_probe(const Probes& probes) {
    if (has_bases(probes.kind))
        return bits_to_count(number_of_bases(probes)) + bits_to_count(probes.p);
    const int modulus_bits = std::numeric_limits<double>::digits - 1;
    const int bits_an_entry = probes.kind == ProbeKind::z2 ? 1
                              : probes.kind == ProbeKind::z4
                                  ? 2
                                  : modulus_bits + bits_to_count(gaussian_phases);
    return static_cast<double>(probes.n) * bits_an_entry;
}

Probe draw_probe(MPI_Comm comm, const Probes& probes, const ProbeKey& key) {
    if (!has_bases(probes.kind)) return {key};

    std::array<unsigned char, sizeof(__uint128_t)> message{};
    const int length = (static_cast<int>(bits_a_probe(probes)) + 7) / 8;
    if (rank_in(comm) == 0) {
        const RandomStream stream{key.seed, Purpose::probe_choice, key.matrix, key.number};
        __uint128_t drawn = random_below(stream, 0, number_of_bases(probes));
        drawn = drawn * probes.p + random_below(stream, 1, probes.p);
        for (int k = 0; k < length; ++k) message[k] = static_cast<unsigned char>(drawn >> (8 * k));
    }
    if (comm != MPI_COMM_NULL) MPI_Bcast(message.data(), length, MPI_UNSIGNED_CHAR, 0, comm);

    __uint128_t code = 0;
    for (int k = 0; k < length; ++k) code |= __uint128_t{message[k]} << (8 * k);
    const auto choice = static_cast<std::uint64_t>(code / probes.p);
    const std::uint64_t a = probes.kind == ProbeKind::mubq ? probes.bases[choice] : choice;
    return {key, static_cast<std::int64_t>(a), static_cast<std::int64_t>(code % probes.p)};
}

}  // namespace opencusp
