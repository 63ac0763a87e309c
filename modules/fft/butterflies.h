// Short Fourier transforms in registers. Each of a register's complex numbers has its own.
#pragma once

#include <cmath>
#include <numbers>
#include <vector>

#include "fields/sweep.h"

namespace opencusp {

/// y[k] = sum_j exp(sign 2 pi i j k / n) x[j step]. The compiler works out the sines and cosines.
template <class Real, int n, int sign, int step = 1>
void short_transform(const Vector<Real>* x, Vector<Real>* y) {
    using V = Vector<Real>;
    constexpr double angle = sign * 2 * std::numbers::pi / n;
    const V i = from_pattern<V>(std::array<Real, 2>{-1, 1});  // once Re and Im are exchanged
    if constexpr (n % 2 == 0) {
        V even[n / 2], odd[n / 2];
        short_transform<Real, n / 2, sign, 2 * step>(x, even);
        short_transform<Real, n / 2, sign, 2 * step>(x + step, odd);
        OPENCUSP_UNROLLED
        for (int k = 0; k < n / 2; ++k) {
            const Real cosine = std::cos(k * angle), tangent = std::tan(k * angle);
            const V swapped = exchange_lanes<1>(odd[k]);
            const V term = k == 0       ? odd[k]
                           : 4 * k == n ? Real(sign) * i * swapped
                                        : cosine * (odd[k] + tangent * i * swapped);
            y[k] = even[k] + term;
            y[k + n / 2] = even[k] - term;
        }
    } else {
        y[0] = x[0];
        OPENCUSP_UNROLLED
        for (int k = 1; 2 * k < n; ++k) {
            V even = x[0], odd = -V{};
            OPENCUSP_UNROLLED
            for (int j = 1; 2 * j < n; ++j) {
                const V a = x[j * step], b = x[(n - j) * step];
                if (k == 1) y[0] += a + b;
                even += Real(std::cos(j * k % n * angle)) * (a + b);
                odd += Real(std::sin(j * k % n * angle)) * i * exchange_lanes<1>(a - b);
            }
            y[k] = even + odd;
            y[n - k] = even - odd;
        }
    }
}

/// One Cooley-Tukey step over a line: a short transform for each `radix` entries in turn.
template <class Real>
struct Pass {
    struct Entry {
        std::ptrdiff_t from, to;  ///< the places of a site, in Reals
        Real real, imaginary;     ///< its twiddle
    };
    int radix, width;
    std::vector<Entry> entries;
    std::ptrdiff_t plain;  ///< so many of the first entries have the twiddle 1
    std::ptrdiff_t ahead;  ///< from a site to the one in the next line, if that is to be fetched
};

/// The twiddles come before the transforms on the way there, and after them on the way back. The
/// first twiddle of a transform is 1 on the way there, and real on the way back.
template <class Real, int radix, int sign>
[[gnu::flatten]] void run_pass(const Pass<Real>& pass, const Real* in, Real* out) {
    using V = Vector<Real>;
    const std::ptrdiff_t reals = 2 * pass.width, ahead = pass.ahead;
    const auto *e = pass.entries.data(), *const plain = e + pass.plain;
    const auto twiddle = [&](V* x) {
        if (e < plain) return;
        if (sign > 0) x[0] *= e[0].real;
        OPENCUSP_UNROLLED
        for (int j = 1; j < radix; ++j) x[j] = e[j].real * x[j] + e[j].imaginary * times_i(x[j]);
    };
    for (const auto* const end = e + pass.entries.size(); e < end; e += radix)
        for (std::ptrdiff_t c = 0; c < reals; c += register_lanes<Real>) {
            const Real* from = in + c;
            Real* to = out + c;
            asm("" : "+r"(from), "+r"(to), "+r"(e));  // or each address becomes a loop counter
            V x[radix], y[radix];
            OPENCUSP_UNROLLED
            for (int j = 0; j < radix; ++j) {
                x[j] = *reinterpret_cast<const V*>(from + e[j].from);
                __builtin_prefetch(sign < 0 ? from + ahead + e[j].from : to + ahead + e[j].to, 0,
                                   2);
            }
            if (sign < 0) twiddle(x);
            short_transform<Real, radix, sign>(x, y);
            if (sign > 0) twiddle(y);
            OPENCUSP_UNROLLED
            for (int j = 0; j < radix; ++j) *reinterpret_cast<V*>(to + e[j].to) = y[j];
        }
}

}  // namespace opencusp
