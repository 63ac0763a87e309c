// The portable vector type. The compiler maps it to AVX-512, AVX2, SSE2 or NEON registers.
#pragma once

#include <cstddef>
#include <cstdint>
#include <utility>

// Loops over a few registers must be unrolled, for their values to stay in registers.
#define OPENCUSP_UNROLLED _Pragma("GCC unroll 16")

namespace opencusp {

#if defined(__AVX512F__)
constexpr int register_bytes = 64;
#elif defined(__AVX__)
constexpr int register_bytes = 32;
#else
constexpr int register_bytes = 16;
#endif

/// The number of Reals in the widest register.
template <class Real>
constexpr int register_lanes = register_bytes / static_cast<int>(sizeof(Real));

template <class Real, int lanes>
struct VectorType {
    using type [[gnu::vector_size(lanes * sizeof(Real))]] = Real;
};

/// + - * act lane by lane, and a scalar operand stands for itself in every lane.
template <class Real, int lanes = register_lanes<Real>>
using Vector = typename VectorType<Real, lanes>::type;

template <class V>
constexpr int lanes_of = sizeof(V) / sizeof(decltype(std::declval<V>()[0]));

template <int mask, class V, int... lane>
V exchange_lanes(V v, std::integer_sequence<int, lane...> /*all*/) {
#if defined(__clang__)
    return __builtin_shufflevector(v, v, (lane ^ mask)...);
#else
    return __builtin_shuffle(v, decltype(v < V{}){(lane ^ mask)...});
#endif
}

/// Lane l of the result is lane l ^ mask of v. Bits of the mask beyond the register are ignored.
template <int mask, class V>
V exchange_lanes(V v) {
    return exchange_lanes<mask % lanes_of<V>>(v, std::make_integer_sequence<int, lanes_of<V>>());
}

template <int group, class V, int... lane>
V spread_lanes(V v, int which, std::integer_sequence<int, lane...> /*all*/) {
#if defined(__clang__)
    return V{v[lane / group * group + which]...};
#else
    return __builtin_shuffle(v, decltype(v < V{}){(lane / group * group + which)...});
#endif
}

/// Each group of lanes is filled with its own lane `which`, which the compiler must know.
template <int group, class V>
V spread_lanes(V v, int which) {
    return spread_lanes<group>(v, which, std::make_integer_sequence<int, lanes_of<V>>());
}

/// The eight lanes of a and then b.
template <class V>
auto joined(V a, V b) {
#if defined(__clang__) || __GNUC__ >= 12
    return __builtin_shufflevector(a, b, 0, 1, 2, 3, 4, 5, 6, 7);
#else
    using Real = std::remove_reference_t<decltype(a[0])>;
    return Vector<Real, 8>{a[0], a[1], a[2], a[3], b[0], b[1], b[2], b[3]};
#endif
}

template <class V, class Pattern, int... lane>
V from_pattern(const Pattern& pattern, int first, std::integer_sequence<int, lane...> /*all*/) {
    return V{pattern[(first + lane) % pattern.size()]...};
}

/// The register with pattern[first], pattern[first + 1], ..., repeating the pattern as needed.
template <class V, class Pattern>
V from_pattern(const Pattern& pattern, int first = 0) {
    return from_pattern<V>(pattern, first, std::make_integer_sequence<int, lanes_of<V>>());
}

/// Starts to bring array[first .. first + count) into the cache. That may lie beyond the array.
template <class T>
void prefetch(const T* array, std::ptrdiff_t first, std::ptrdiff_t count) {
    const std::uintptr_t start = reinterpret_cast<std::uintptr_t>(array) + first * sizeof(T);
    for (std::size_t byte = 0; byte < count * sizeof(T); byte += 64)
        __builtin_prefetch(
            reinterpret_cast<void*>(start + byte));  // NOLINT(performance-no-int-to-ptr)
}

inline double sum_of_lanes(double number) {
    return number;
}

template <class V>
double sum_of_lanes(V v) {
    constexpr int lanes = lanes_of<V>;
    if constexpr (lanes > 8) v += exchange_lanes<8>(v);
    if constexpr (lanes > 4) v += exchange_lanes<4>(v);
    if constexpr (lanes > 2) v += exchange_lanes<2>(v);
    return static_cast<double>(v[0]) + v[1];
}

}  // namespace opencusp
