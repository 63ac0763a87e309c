#include <cstdio>
#include <map>

#include "stats/chains.h"
#include "stats/known_series.h"
#include "support/check.h"

using namespace opencusp;

namespace {

/// A kind of series. Each trial gives an observable whose true value is 0.
struct SeriesKind {
    std::string name;
    std::function<Observable(std::uint64_t trial)> observe;
};

/// One replica for each list of times.
Samples replicas_at(double a, const std::vector<std::vector<std::int64_t>>& times,
                    std::uint64_t trial) {
    Samples samples;
    for (const auto& its_times : times)
        samples.push_back(autoregressive_at(a, its_times, 100 * trial + samples.size()));
    return samples;
}

/// 1500 steps, of which a long stretch and two fifths of the others are missing.
std::vector<std::int64_t> times_with_gaps() {
    std::vector<std::int64_t> times = strided(1500);
    std::erase_if(times, [](std::int64_t t) {
        return (t > 400 && t < 600) || random_bits({}, t)[0] % 5 < 2;
    });
    return times;
}

/// The weight exp(0.4 x) moves the mean of a unit Gaussian to 0.4. An independent sign leaves it.
Observable weighted_series(std::uint64_t trial) {
    const Samples samples = replicas_at(0.6, {strided(600, 1), strided(300, 2)}, trial);
    Samples weights = replicas_at(0.6, {strided(600, 1), strided(300, 2)}, trial + 5000);
    for (int r = 0; r < 2; r++)
        for (std::size_t i = 0; i < weights[r].value.size(); i++)
            weights[r].value[i] =
                (weights[r].value[i] < -1.3 ? -1 : 1) * std::exp(0.4 * samples[r].value[i]);
    Observable mean = reweighted_average(samples, weights);
    mean.value -= 0.4;
    return mean;
}

/// 60 measurements with four controls, and a rest that is quadratic in one of them. That would
/// bias a fit on the same measurements.
Observable controlled_series(std::uint64_t trial) {
    const Samples noise = replicas_at(0.2, std::vector(5, strided(60)), trial);
    History x = noise[4];
    std::vector<Control> controls;
    for (int k = 0; k < 4; k++) {
        controls.push_back({{noise[k]}, 8});
        for (int i = 0; i < 60; i++) x.value[i] += 10 * noise[k].value[i];
    }
    for (int i = 0; i < 60; i++) x.value[i] += 0.4 * (std::pow(noise[0].value[i], 2) - 1);
    return average(subtract_controls({x}, controls, {mapped(x, [](double) { return 1; })}));
}

std::vector<SeriesKind> series_kinds() {
    const auto plain = [](double a, const std::vector<std::vector<std::int64_t>>& times) {
        return [=](std::uint64_t trial) { return average(replicas_at(a, times, trial)); };
    };
    return {{"even strides", plain(0.98, {strided(1000, 10)})},
            {"mixed strides", plain(0.8, {strided(500, 10, strided(500, 1))})},
            {"a minority at a fine stride", plain(0.9, {strided(800, 40, strided(200, 1))})},
            {"gaps", plain(0.8, {times_with_gaps()})},
            {"replicas", plain(0.7, {strided(300), strided(300), strided(200), strided(200)})},
            {"replicas at other strides", plain(0.8, {strided(300, 1), strided(700, 10)})},
            {"weights", weighted_series},
            {"controls", controlled_series}};
}

struct Coverage {
    int covered = 0;
    int disagreeing = 0;
    Moments values;
};

Coverage coverage_of(const SeriesKind& kind) {
    Coverage coverage;
    for (int trial = 0; trial < 1000; trial++) {
        const Estimate estimate = gamma_method(kind.observe(trial));
        coverage.covered += std::abs(estimate.value) < estimate.error ? 1 : 0;
        coverage.disagreeing += estimate.replica_q < scatter_q ? 1 : 0;
        add_sample(coverage.values, estimate.value);
    }
    return coverage;
}

using ReplicaTimes = std::vector<std::vector<std::int64_t>>;

/// Ways in which rows may lie on about 2 n steps of a chain.
std::map<std::string, ReplicaTimes> uneven_times(int n) {
    const auto repeated = [&](const std::vector<int>& steps) {
        std::vector<std::int64_t> times{0};
        while (times.back() < 2 * n)
            times.push_back(times.back() + steps[times.size() % steps.size()]);
        return times;
    };
    std::vector<std::int64_t> thinned = strided(2 * n);
    std::erase_if(thinned, [](std::int64_t t) { return random_bits({}, t)[0] % 5 >= 2; });
    return {{"steps of 1 and 2", {repeated({1, 2})}},
            {"steps of 1, 1 and 13", {repeated({1, 1, 13})}},
            {"steps of 4 and 7", {repeated({4, 7})}},
            {"two fifths of the rows", {thinned}},
            {"a change of stride", {strided(n / 2, 5, strided(n, 2))}},
            {"a minority at a fine stride", {strided(n, 100, strided(n / 2, 4))}},
            {"a long gap", {strided(n / 4, 4, strided(1, 1e9, strided(n / 4, 4)))}},
            {"replicas at other strides", {strided(n / 2, 3), strided(n / 4, 5)}}};
}

/// The autocorrelation time of chains for which it is 19.5.
Measurand time_of(const ReplicaTimes& times, int trial) {
    const Estimate estimate = gamma_method(average(replicas_at(0.95, times, trial)));
    return {estimate.tau_int * estimate.spacing, estimate.tau_int_error * estimate.spacing};
}

}  // namespace

TEST_CASE("one sigma covers the truth in two of three series of each kind") {
    for (const SeriesKind& kind : series_kinds()) {
        CAPTURE(kind.name);
        const Coverage coverage = coverage_of(kind);
        CHECK(count_agrees(coverage.covered, 1000, 0.64, 0.69));
        CHECK(count_agrees(coverage.disagreeing, 1000, 0, 0.02));
        const double spread = std::sqrt(sample_variance(coverage.values));
        CHECK(agrees(sample_mean(coverage.values), {0}, 0.2 * spread));
    }
}

TEST_CASE("tau_int times spacing is a time in configuration numbers, however the rows lie") {
    for (const auto& [name, times] : uneven_times(150'000)) {
        CAPTURE(name);
        CHECK(agrees(time_of(times, 0), {19.5}, 7));
    }
}

TEST_CASE("one error covers that time in about two of three series", "[.coverage]") {
    for (const auto& [name, times] : uneven_times(10'000)) {
        int covered = 0;
        for (int trial = 0; trial < 200; trial++) {
            const Measurand time = time_of(times, trial);
            covered += std::abs(time.value - 19.5) < time.error ? 1 : 0;
        }
        std::printf("%-30s %d of 200\n", name.c_str(), covered);
        CHECK(count_agrees(covered, 200, 0.66, 0.72));
    }
}

// These bounds are three standard deviations wide, and so only for `make check-errors`.
TEST_CASE("the coverage of each kind is between 63 and 73 percent", "[.coverage]") {
    for (const SeriesKind& kind : series_kinds()) {
        const int covered = coverage_of(kind).covered;
        std::printf("%-30s %d of 1000\n", kind.name.c_str(), covered);
        CHECK(covered >= 630);
        CHECK(covered <= 730);
    }
}
