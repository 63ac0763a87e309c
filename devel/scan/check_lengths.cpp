// The rule that decides how long a point runs, on series whose mean is known.
#include <cstdio>

#include "scan/lengths.h"
#include "stats/chains.h"
#include "stats/known_series.h"
#include "support/check.h"

namespace opencusp {
namespace {

/// Of mean 0 and variance 1. The skewness is about 6 times `bend`.
struct SeriesKind {
    const char* name;
    double memory, bend;
};

std::vector<double> known_series(const SeriesKind& kind, int length, int number) {
    std::vector<double> values = autoregressive(kind.memory, length, number).value;
    for (double& x : values)
        x = (x + kind.bend * (x * x - 1)) / std::sqrt(1 + 2 * kind.bend * kind.bend);
    return values;
}

double true_error(const SeriesKind& kind, int length) {
    const double a = kind.memory, square = 2 * kind.bend * kind.bend;
    return std::sqrt(((1 + a) / (1 - a) + square * (1 + a * a) / (1 - a * a)) / (1 + square) /
                     length);
}

CuspEstimate estimate_on(const std::vector<double>& values, int length) {
    const Estimate estimate = estimate_of(std::span(values).first(length));
    return {moments_of(std::span(values).first(length)).mean, estimate.error, estimate.tau_int};
}

/// In units of the true error at the final length.
struct Stopped {
    Moments shift, error, length;
    int covered = 0, missed_target = 0;
};

using NextLength = std::function<int(const LengthRule&, int, const CuspEstimate&)>;

int by_the_rule(const LengthRule& rule, int length, const CuspEstimate& estimate) {
    return decide_length(rule, {1, length}, estimate).next.last;
}

/// The target is the true error of `needed` measurements.
Stopped stop_many(const SeriesKind& kind, int needed, int count, int start,
                  const NextLength& next) {
    const LengthRule rule{.target = true_error(kind, needed), .most = 5 * needed};
    Stopped stopped;
    for (int number = 0; number < count; number++) {
        const std::vector<double> values = known_series(kind, rule.most, number);
        int length = 0;
        CuspEstimate estimate;
        for (int wanted = start; wanted != length; wanted = next(rule, length, estimate))
            estimate = estimate_on(values, length = wanted);
        add_sample(stopped.shift, estimate.f / true_error(kind, length));
        add_sample(stopped.error, estimate.error / true_error(kind, length));
        add_sample(stopped.length, 1.0 * length / needed);
        stopped.covered += std::abs(estimate.f) < estimate.error ? 1 : 0;
        stopped.missed_target += estimate.error > rule.target && length < rule.most ? 1 : 0;
    }
    return stopped;
}

}  // namespace

TEST_CASE("stopping at the target shifts neither the mean nor its error by a tenth of that error") {
    const Stopped stopped =
        stop_many({"skewed", 0.2, 0.1}, 150, 3000, first_range({}).last, by_the_rule);
    CHECK(stopped.missed_target == 0);
    CHECK(stopped.length.mean < 1.6);
    CHECK(lies_between(sample_mean(stopped.shift), -0.05, 0.05, 0.15));
    CHECK(lies_between(sample_mean(stopped.error), 0.95, 1.05, 0.07));
}

TEST_CASE("a point goes on until it has the error and spans 40 tau_int, but not past ntr_max") {
    const LengthRule rule{.target = 0.01, .most = 300};
    CHECK(decide_length(rule, {1, 100}, {0, 0.01, 0.5}).stop == StopCause::target_reached);
    CHECK(decide_length(rule, {1, 100}, {0, 0.0101, 0.5}).next == CnfgRange{1, 125});
    CHECK(decide_length(rule, {1, 100}, {0, 0.001, 4}).next.last >= 160);
    CHECK(decide_length(rule, {1, 100}, {0, 1e300, 0.5}).next == CnfgRange{1, 250});
    CHECK(decide_length(rule, {1, 250}, {0, 1, 0.5}).next == CnfgRange{1, 300});
    CHECK(decide_length(rule, {1, 300}, {0, 1, 0.5}).stop == StopCause::out_of_trajectories);
    CHECK(first_range({.replicas = 7, .first = 11}) == CnfgRange{11, 60});
}

TEST_CASE("a drift cuts off the first half, and the fourth in a row ends the point") {
    const LengthRule rule{.target = 1, .most = 100000};
    const CuspEstimate drifting{0, 0.1, 0.5, true};
    Decision decision = decide_length(rule, {1, 100}, drifting);
    CHECK(decision.next == CnfgRange{51, 200});
    int drifts = 1;
    for (; decision.stop == StopCause::none; drifts++)
        decision = decide_length(rule, decision.next, drifting);
    CHECK(decision.stop == StopCause::never_settles);
    CHECK(drifts == 4);
}

TEST_CASE("the bias of stopping, beside that of a fixed length and of looking all the time",
          "[.stopping]") {
    constexpr int count = 10000;
    const NextLength fixed = [](const LengthRule&, int length, const CuspEstimate&) {
        return length;
    };
    const NextLength eager = [](const LengthRule& rule, int length, const CuspEstimate& estimate) {
        return estimate.error > rule.target && length < rule.most ? length + 1 + length / 50
                                                                  : length;
    };
    std::printf(
        "%d series a row; the shift, to +-0.01, and the error are in true errors\n"
        "%-12s %6s %-6s %7s %7s %8s %7s\n",
        count, "series", "needed", "rule", "shift", "error", "covered", "length");
    for (const SeriesKind& kind :
         {SeriesKind{"independent", 0, 0}, {"skewed", 0.2, 0.15}, {"correlated", 0.6, 0}})
        for (const int needed : {100, 200, 600}) {
            const auto row = [&](const char* name, int start, const NextLength& next) {
                const Stopped stopped = stop_many(kind, needed, count, start, next);
                std::printf("%-12s %6d %-6s %7.3f %7.3f %7.1f%% %7.2f\n", kind.name, needed, name,
                            stopped.shift.mean, stopped.error.mean, 100.0 * stopped.covered / count,
                            stopped.length.mean);
                return stopped;
            };
            row("fixed", needed, fixed);
            CHECK(row("scan", first_range({}).last, by_the_rule).missed_target == 0);
            row("eager", 10, eager);
        }
}

}  // namespace opencusp
