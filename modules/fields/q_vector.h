// The eight fields q = (Re x, Im x, z^M) of a site, in vector registers.
#pragma once

#include <cstring>

#include "fields/simd.h"
#include "opencusp/fields.h"

namespace opencusp {

struct QVector {
    static constexpr int parts = q_width / register_lanes<double>;
    Vector<double> part[parts];

    template <class F>
    [[gnu::always_inline]] static QVector of(const F& f) {
        QVector q;
#pragma GCC unroll 4
        for (int k = 0; k < parts; ++k) q.part[k] = f(k);
        return q;
    }
    double operator[](int a) const {
        return part[a / register_lanes<double>][a % register_lanes<double>];
    }
    QVector operator+(const QVector& b) const {
        return of([&](int k) { return part[k] + b.part[k]; });
    }
    QVector operator-(const QVector& b) const {
        return of([&](int k) { return part[k] - b.part[k]; });
    }
    QVector operator*(const QVector& b) const {
        return of([&](int k) { return part[k] * b.part[k]; });
    }
    friend QVector operator*(double a, const QVector& b) {
        return of([&](int k) { return a * b.part[k]; });
    }
};

inline QVector load_q(const double* site) {
    return QVector::of([&](int k) {
        Vector<double> v;
        std::memcpy(&v, site + k * register_lanes<double>, sizeof v);
        return v;
    });
}

inline void add_to_q(const QVector& q, double* site) {
    const QVector sum = load_q(site) + q;
#pragma GCC unroll 4
    for (int k = 0; k < QVector::parts; ++k)
        std::memcpy(site + k * register_lanes<double>, &sum.part[k], sizeof sum.part[k]);
}

/// With x set to 0.
inline QVector z_part(const QVector& q) {
    constexpr std::array<double, q_width> is_z{0, 0, 1, 1, 1, 1, 1, 1};
    return QVector::of([&](int k) {
        return from_pattern<Vector<double>>(is_z, k * register_lanes<double>) * q.part[k];
    });
}

/// Its lanes add up to the dot product.
inline Vector<double> q_product(const QVector& a, const QVector& b) {
    Vector<double> sum = a.part[0] * b.part[0];
#pragma GCC unroll 4
    for (int k = 1; k < QVector::parts; ++k) sum += a.part[k] * b.part[k];
    return sum;
}

inline double dot(const QVector& a, const QVector& b) {
    return sum_of_lanes(q_product(a, b));
}

}  // namespace opencusp
