// The system with the smallest shift is solved by CG. The residual of every other one is a multiple
// zeta <= 1 of that residual, so it costs no operator call, and it drops out once it has converged.
#include <algorithm>
#include <map>

#include "linsolv/descent.h"

namespace opencusp {
namespace {

/// A pole that follows the descent.
template <class Real>
struct Follower {
    Pole<Real> pole;
    SpinorOf<Real> p;  ///< empty if it is the descent's own
    double zeta = 1;
    double zeta_ratio = 1;  ///< zeta over its value an iteration ago
};

/// A few sites at a time, so that the residual and any shared sum stay in the cache.
template <class Real>
void follow(const Descent<Real>& cg, std::vector<Follower<Real>>& followers) {
    const CgStep step = cg.step;
    for (Follower<Real>& it : followers) {
        const double memory =
            step.alpha * cg.previous.beta / cg.previous.alpha * (1 - it.zeta_ratio);
        it.zeta_ratio = 1 / (1 + step.alpha * (it.pole.shift - cg.shift) + memory);
        it.zeta *= it.zeta_ratio;
    }
    const Lattice& lattice = *cg.image.lattice;
    for_each_part(lattice, lattice.local_volume * registers_a_site<Real>, [&](Range part) {
        constexpr int piece = 4096 / register_bytes;
        const Vector<Real>*const r = registers(cg.r.times_S), *const own = registers(cg.p.times_S);
        for (std::int64_t first = part.begin; first < part.end; first += piece)
            for (Follower<Real>& it : followers) {
                const Real alpha = it.pole.weight * step.alpha * it.zeta_ratio;
                const Real beta = step.beta * it.zeta_ratio * it.zeta_ratio, zeta = it.zeta;
                Vector<Real>*const x = registers(*it.pole.sum), *const p = registers(it.p);
                const std::int64_t end = std::min(first + piece, part.end);
                if (it.p.data.empty()) {
                    for (std::int64_t k = first; k < end; ++k) x[k] += alpha * own[k];
                    continue;
                }
                for (std::int64_t k = first; k < end; ++k) {
                    const Vector<Real> direction = p[k];
                    p[k] = zeta * r[k] + beta * direction;
                    x[k] += alpha * direction;
                }
            }
    });
}

SpinorOf<float> rounded(const Spinor& x) {
    if (x.data.empty()) return {};
    SpinorOf<float> single = make_spinor<float>(*x.lattice);
    round_scaled(1, x, single);
    return single;
}

template <class Real>
struct PoleSolve {
    Descent<Real> cg;
    std::vector<Follower<Real>> active{};
};

template <class Real>
PoleSolve<Real> start_poles(const SplitSource<Real>& b, std::vector<Pole<Real>> poles) {
    std::ranges::stable_sort(poles, {}, &Pole<Real>::shift);
    PoleSolve<Real> solve{start_descent(poles.front().shift, b)};
    for (const Pole<Real>& pole : poles)
        solve.active.push_back({pole, pole.shift == solve.cg.shift ? SpinorOf<Real>() : b.times_S});
    return solve;
}

/// Iterates until it is done, or `goes_on` says no.
template <class Real, class Condition>
SolveReport iterate_poles(const SplitOperator<Real>& Q, const StopRule& stop,
                          PoleSolve<Real>& solve, const Condition& goes_on) {
    Descent<Real>& cg = solve.cg;
    double worst = 0;
    const auto retire_poles = [&] {
        const double residual = cg.r2 == 0 ? 0 : std::sqrt(cg.r2 / cg.b2);
        const auto error = [&](const Follower<Real>& it) {
            return it.pole.leverage * it.zeta * residual;
        };
        worst = 0;
        for (const Follower<Real>& it : solve.active) worst = std::max(error(it), worst);
        std::erase_if(solve.active, [&](const auto& it) { return error(it) <= stop.res; });
    };
    retire_poles();
    while (!solve.active.empty() && std::isfinite(cg.r2) && cg.iterations < stop.nmx && goes_on()) {
        step_residual(Q, cg);
        follow(cg, solve.active);
        turn_direction(cg);
        retire_poles();
    }
    return {solve.active.empty(), cg.iterations, cg.iterations, worst};
}

bool always() {
    return true;
}

}  // namespace

SplitSource<float> rounded(const SplitSource<double>& b) {
    return {rounded(b.over_S), rounded(b.times_S)};
}

template <class Real>
SolveReport add_poles(const SplitOperator<Real>& Q, const SplitSource<Real>& b,
                      std::vector<Pole<Real>> poles, const StopRule& stop) {
    PoleSolve<Real> solve = start_poles(b, std::move(poles));
    return iterate_poles(Q, stop, solve, always);
}

template SolveReport add_poles(const SplitOperator<float>&, const SplitSource<float>&,
                               std::vector<Pole<float>>, const StopRule&);
template SolveReport add_poles(const SplitOperator<double>&, const SplitSource<double>&,
                               std::vector<Pole<double>>, const StopRule&);

SolveReport add_poles(const MixedOperator& Q, const SplitSource<double>& b,
                      std::vector<Pole<double>> poles, const StopRule& stop) {
    PoleSolve<double> first = start_poles(b, std::move(poles));
    const Descent<double>& cg = first.cg;
    const SolveReport report = iterate_poles(Q.precise, stop, first, [&] {
        return !Q.single.A || single_precision_loss(Q, cg) * std::sqrt(cg.r2 / cg.b2) > stop.res;
    });
    if (report.converged || report.iterations == stop.nmx || !std::isfinite(cg.r2)) return report;

    std::map<Spinor*, SpinorOf<float>> rests;
    PoleSolve<float> second{rounded(cg)};
    for (const auto& [pole, p, zeta, zeta_ratio] : first.active) {
        const auto rest = rests.try_emplace(pole.sum, *b.over_S.lattice, spinor_width).first;
        second.active.push_back({{pole.shift, pole.weight, &rest->second, pole.leverage},
                                 rounded(p),
                                 zeta,
                                 zeta_ratio});
    }
    first = {};
    const SolveReport whole = iterate_poles(Q.single, stop, second, always);
    for (const auto& [sum, rest] : rests) add_scaled(1, rest, *sum);
    return whole;
}

}  // namespace opencusp
