// A few samples of many colours, with an error that a single large element cannot escape.
//
// With two probes of entries +-1, an element M_ij within a colour enters both alike half of the
// time. It then shifts the trace and leaves no scatter. So here the entries of site i in the S
// probes of its colour form a random unit vector v_i. With y_i = sum_j M_ij v_j from the products,
//
//     trace = sum_i Re v_i^+ y_i,    r_i = y_i - v_i (v_i^+ y_i).
//
// As with +-1, the diagonal is exact and the variance is 2 |H|^2 / S, or half of that for complex
// probes, where H is the Hermitian part of M within the colours and off the diagonal. But now every
// element shows in a residual: |r_i|^2 has the mean (1 - 1/S) sum_j |M_ij|^2, over j other than i.
#include <algorithm>
#include <numeric>

#include "estimators/estimators.h"
#include "probes/averages.h"

namespace opencusp {
namespace {

/// This rank's sites of some colours. Each has S entries in a row.
struct SiteVectors {
    std::size_t S = 0;
    std::span<Complex> v, y;

    std::size_t size() const { return v.size() / S; }
    SiteVectors part(std::size_t begin, std::size_t end) const {
        return {S, v.subspan(begin * S, (end - begin) * S),
                y.subspan(begin * S, (end - begin) * S)};
    }
};

/// Sums over the colours. The first three are estimates of |H|^2.
struct ColourNoise {
    Wide by_residuals = 0;  ///< too large, by the anti-Hermitian part of M
    Wide by_pairs = 0;      ///< the same, with each r_i divided by the angle to its likely partners
    Wide by_scatter = 0;    ///< among the probes; too large, by the variation of the diagonal
    Wide site_squares = 0, colour_squares = 0;  ///< of the terms of by_residuals
    Wide trace = 0;
};

std::span<double> as_doubles(std::span<Complex> values) {
    return {reinterpret_cast<double*>(values.data()), 2 * values.size()};
}

void draw_unit_vectors(const TraceProblem& problem, const Probes& gaussian,
                       std::span<const std::uint64_t> indices, SiteVectors sites) {
    const std::size_t S = sites.S;
    const std::span<Complex> entries = sites.y.first(indices.size());
    for (std::size_t s = 0; s < S; ++s) {
        fill_probe(gaussian, {{problem.seed, problem.matrix, s}}, indices, entries);
        for (std::size_t i = 0; i < entries.size(); ++i)
            sites.v[i * S + s] = problem.space.real ? entries[i].real() : entries[i];
    }
    for (std::size_t i = 0; i < entries.size(); ++i) {
        const std::span<Complex> v = sites.v.subspan(i * S, S);
        double square = 0;
        for (const Complex entry : v) square += std::norm(entry);
        for (Complex& entry : v) entry /= std::sqrt(square);
    }
}

/// Re v^+ y and |r|^2 for one site.
std::pair<double, double> diagonal_and_residual(SiteVectors site) {
    Complex along = 0;
    double square = 0;
    for (std::size_t s = 0; s < site.S; ++s) along += std::conj(site.v[s]) * site.y[s];
    for (std::size_t s = 0; s < site.S; ++s) square += std::norm(site.y[s] - along * site.v[s]);
    return {along.real(), square};
}

/// An element M_ij enters r_i with the sine of the angle between v_i and v_j. If a pair of sites
/// dominates, a small sine would hide it. So this divides as much of each |r_i|^2 as the other
/// sites can match by the mean squared sine to them, weighted by their |r_j|^2. G is the sum of
/// |r|^2 v v^+, and `total` its trace.
double residuals_over_sines(SiteVectors sites, const SmallMatrix& G, double total) {
    constexpr double least_squared_sine = 0.01;
    double sum = 0;
    for (std::size_t i = 0; i < sites.size(); ++i) {
        const SiteVectors site = sites.part(i, i + 1);
        const double own = diagonal_and_residual(site).second;
        double parallel = 0;
        for (std::size_t s = 0; s < site.S; ++s)
            for (std::size_t t = 0; t < site.S; ++t)
                parallel += (std::conj(site.v[s]) * G.column(t)[s] * site.v[t]).real();
        const double others = total - own;
        if (others <= 0) continue;
        sum += std::min(own, others) / std::max((total - parallel) / others, least_squared_sine);
    }
    return sum;
}

/// |H|^2 from the Hermitian part of the S x S matrix of x_s^+ (M - diagonal) x_t. Collective.
double scatter_of_probes(const VectorSpace& space, SiteVectors sites, double diagonal) {
    const std::int64_t S = sites.S;
    SmallMatrix Z{S, S};
    for (std::size_t i = 0; i < sites.v.size(); i += S)
        for (std::int64_t t = 0; t < S; ++t)
            for (std::int64_t s = 0; s < S; ++s)
                Z.column(t)[s] +=
                    std::conj(sites.v[i + s]) * (sites.y[i + t] - diagonal * sites.v[i + t]);
    global_sum(space.comm, as_doubles(Z.data));
    double square = 0;
    for (std::int64_t t = 0; t < S; ++t)
        for (std::int64_t s = 0; s < S; ++s)
            square += std::norm(Z.column(t)[s] + std::conj(Z.column(s)[t])) / 4;
    return square * S * S / (space.real ? S * S + S - 2 : S * S - 1);
}

void add_colour(const VectorSpace& space, SiteVectors sites, ColourNoise& noise) {
    const std::int64_t S = sites.S;
    const Wide unit = rescale(space, as_doubles(sites.y));
    std::array<double, 4> sums{};
    auto& [count, trace, residuals, squares] = sums;
    SmallMatrix G{S, S};
    for (std::size_t i = 0; i < sites.size(); ++i) {
        const SiteVectors site = sites.part(i, i + 1);
        const auto [diagonal, residual] = diagonal_and_residual(site);
        ++count;
        trace += diagonal;
        residuals += residual;
        squares += residual * residual;
        for (std::int64_t t = 0; t < S; ++t)
            for (std::int64_t s = 0; s < S; ++s)
                G.column(t)[s] += residual * site.v[s] * std::conj(site.v[t]);
    }
    global_sum(space.comm, sums);
    global_sum(space.comm, as_doubles(G.data));
    double by_pairs = residuals_over_sines(sites, G, residuals);
    global_sum(space.comm, {&by_pairs, 1});

    const Wide weight = unit * unit * S / (S - 1);
    noise.trace += unit * trace;
    noise.by_residuals += weight * residuals;
    noise.by_pairs += unit * unit * by_pairs;
    noise.by_scatter += unit * unit * scatter_of_probes(space, sites, trace / count);
    noise.site_squares += weight * weight * squares;
    noise.colour_squares += weight * weight * residuals * residuals;
}

// The constants are set so that two errors cover the trace about 90% of the time if one or two
// pairs of sites dominate, while the error stays below twice the scatter (`make check-coverage`).
TraceOutcome outcome_from(const ColourNoise& noise, double S, bool real) {
    TraceOutcome outcome{.trace = static_cast<double>(noise.trace), .error = 0, .freedom = S - 1};
    if (noise.by_residuals == 0) return outcome;
    const Wide square = noise.by_residuals * noise.by_residuals;
    outcome.freedom = (S - 1) * square / noise.site_squares;
    const double widening = std::min(1 + 3 / outcome.freedom, 1.75);
    const Wide bound = std::max(widening * noise.by_residuals, 0.75 * noise.by_pairs);

    // The scatter has fewer degrees of freedom, and so takes over only where it is clearly smaller.
    const double each = real ? (S * S + S - 2) / 2 : S * S - 1;
    const double freedom = std::min<double>(outcome.freedom, each * square / noise.colour_squares);
    const Wide H_squared = std::min(bound, std::exp(16 / freedom) * noise.by_scatter);
    outcome.error = std::sqrt((real ? 2 : 1) * H_squared / S);
    outcome.is_rough = outcome.freedom < 4 && !is_rounding(outcome);
    return outcome;
}

}  // namespace

TraceOutcome sample_jointly(const TraceProblem& problem, const Colouring& colouring, std::int64_t S,
                            const Workspace& work) {
    const VectorSpace& space = problem.space;
    const Probes gaussian = make_probes(ProbeKind::gauss, space.n);
    const std::int64_t colours = std::ssize(colouring.start) - 1;
    const std::int64_t block = work.x.count;
    const std::int64_t group = block / std::gcd(block, S);  // its probes fill whole blocks
    std::vector<Complex> storage;
    ColourNoise noise;
    for (std::int64_t first = 0; first < colours; first += group) {
        const std::int64_t end = std::min(first + group, colours);
        const std::size_t offset = colouring.start[first];
        const std::size_t size = colouring.start[end] - offset;
        share_errors(space.comm, [&] { storage.resize(2 * size * S); });
        const SiteVectors sites{static_cast<std::size_t>(S), std::span(storage).first(size * S),
                                std::span(storage).last(size * S)};
        draw_unit_vectors(problem, gaussian, std::span(colouring.indices).subspan(offset, size),
                          sites);

        // Probe `number` is sample number % S of the colour number / S.
        const auto for_entries = [&](std::int64_t number, const auto& visit) {
            const std::int64_t colour = number / S;
            for (std::size_t k = colouring.start[colour]; k < colouring.start[colour + 1]; ++k)
                visit(colouring.places[k], (k - offset) * S + number % S);
        };
        for (std::int64_t number = first * S; number < end * S; number += block) {
            const Vectors x = work.x.part(0, std::min(block, end * S - number));
            const Vectors Mx = work.Mx.part(0, x.count);
            std::fill_n(x.data, x.count * x.length, 0);
            for (std::int64_t k = 0; k < x.count; ++k)
                for_entries(number + k, [&](std::size_t place, std::size_t slot) {
                    set_entry(space, x.part(k, 1), place, sites.v[slot]);
                });
            project_out(space, work.deflated, x);
            problem.apply(x, Mx);
            real_products(space, x, Mx);  // fails on NaN, also outside the colour
            project_out(space, work.deflated, Mx);
            for (std::int64_t k = 0; k < x.count; ++k)
                for_entries(number + k, [&](std::size_t place, std::size_t slot) {
                    sites.y[slot] = entry_at(space, Mx.part(k, 1), place);
                });
        }
        for (std::int64_t c = first; c < end; ++c)
            add_colour(space,
                       sites.part(colouring.start[c] - offset, colouring.start[c + 1] - offset),
                       noise);
    }
    TraceOutcome outcome = outcome_from(noise, S, space.real);
    outcome.samples = S;
    return outcome;
}

}  // namespace opencusp
