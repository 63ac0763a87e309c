// The fits of a scan, on values whose coefficients are known.
#include <cmath>

#include "extrapolation/fits.h"
#include "opencusp/random.h"
#include "support/chance.h"
#include "support/check.h"

namespace opencusp {
namespace {

using Truth = std::function<double(double N, double g)>;

double smooth_truth(double N, double g) {
    return -0.7 + (3 - 5 * std::log(N)) / (N * N) - std::log(N) / g;
}

/// With `number` 0 the values have no noise.
Extrapolation invented(const Truth& truth, std::uint64_t number = 0,
                       const std::vector<int>& sides = {16, 24, 32, 48, 64}) {
    const RandomStream stream{check_seed(), Purpose::check, number};
    Extrapolation approach;
    int drawn = 0;
    for (const int N : sides) {
        Spacing& spacing =
            approach.spacings.emplace_back(Spacing{{2 * N, N}, make_model({2 * N, N}, 1, 12)});
        for (const double g : {100, 200, 400, 1000}) {
            const double error = 0.01 / std::sqrt(g);
            const double noise =
                number == 0 ? 0 : std::sqrt(2.0) * random_gaussian(stream, drawn++).real();
            spacing.values.push_back({{}, 4 * g + truth(N, g) + error * noise, error});
            spacing.values.back().run.model.g = g;
        }
        spacing.loops = {NAN, NAN};  // so that a fit which used them would show it
    }
    return approach;
}

Extrapolation after_fits(Extrapolation approach, const FitChoices& choices = {}) {
    approach.choices = choices;
    extrapolate(approach);
    return approach;
}

}  // namespace

TEST_CASE("a line through three points has the textbook's parameters, covariance and Q") {
    const LinearFit fit =
        fit_linear({{{1, 0}, 0, 1}, {{1, 1}, 3, 1}, {{1, 2}, 0, 1}}).value_or(LinearFit{});
    REQUIRE(fit.freedom == 1);
    CHECK(std::abs(fit.parameters[0] - 1) + std::abs(fit.parameters[1]) < 1e-14);
    CHECK(relative_error(fit.covariance[0][0], 5.0 / 6) < 1e-14);
    CHECK(relative_error(fit.covariance[0][1], -0.5) < 1e-14);
    CHECK(relative_error(fit.covariance[1][1], 0.5) < 1e-14);
    CHECK(relative_error(fit.Q, std::erfc(std::sqrt(3.0))) < 1e-14);
    CHECK_FALSE(fit_linear({{{1, 2}, 0, 1}}));
    CHECK_FALSE(fit_linear({{{1, 2}, 0, 1}, {{2, 4}, 1, 1}}));
}

TEST_CASE(
    "what exceeds two loops is fitted, and ends the range in which the spacing is controlled") {
    Extrapolation lattices = invented(
        [](double N, double g) { return smooth_truth(N, g) + (N / 2 + 900 * N / g) / (g * g); });
    for (Spacing& spacing : lattices.spacings) {
        const double N = spacing.size[dir_s];
        spacing.loops = {smooth_truth(N, INFINITY), -std::log(N)};
    }
    lattices = after_fits(lattices);
    const LinearFit rest = lattices.spacings.back().rest.value_or(LinearFit{});
    REQUIRE(rest.freedom == 2);
    CHECK(std::abs(rest.parameters[0] - 32) + std::abs(rest.parameters[1] / 57600 - 1) < 1e-6);
    CHECK(controlled_from(lattices) == 200);  // N = 64 is off by 0.061, and then by 0.008
    lattices.spacings.back().values.front().error = 1;
    CHECK(controlled_from(lattices) == 200);  // a large error excuses nothing
    lattices.spacings.front().values.back().f += 0.02;
    CHECK_FALSE(controlled_from(lattices));
}

TEST_CASE("the two fits recover the limit without perturbation theory, with an honest error") {
    const Extrapolation exact = after_fits(invented(smooth_truth));
    const LinearFit limit = exact.limit.value_or(LinearFit{});
    REQUIRE(limit.freedom == 2);
    CHECK(std::abs(limit.parameters[0] + 0.7) < 1e-10);
    CHECK(std::abs(limit.parameters[2] + 5) < 1e-6);
    CHECK(exact.objection.empty());
    CHECK(exact.bad_fits.empty());

    constexpr int count = 2000;
    Moments found;
    int low_Q = 0;
    for (int number = 1; number <= count; number++) {
        const LinearFit fit = after_fits(invented(smooth_truth, number)).limit.value_or(limit);
        add_sample(found, fit.parameters[0]);
        low_Q += fit.Q < 0.1 ? 1 : 0;
    }
    CHECK(variance_agrees(sample_variance(found), limit.covariance[0][0], count, 0, 0.2));
    CHECK(count_agrees(low_Q, count, 0.1, 0.1));
}

TEST_CASE("a bad or untested fit is named, and then no limit is claimed") {
    const Extrapolation curved = invented(
        [](double N, double g) { return smooth_truth(N, g) + (N == 32 ? 400 / (g * g) : 0); });
    const Extrapolation too_low = after_fits(curved);
    REQUIRE_FALSE(too_low.bad_fits.empty());
    CHECK(contains(too_low.bad_fits[0], "the fit in 1/g at N = 32 is bad"));
    CHECK(contains(too_low.objection, "N = 32 is bad"));
    FitChoices choices;
    choices.order = 2;
    CHECK(after_fits(curved, choices).objection.empty());
    choices = {};
    choices.g_min = 400;
    CHECK(contains(after_fits(curved, choices).objection, "no point is left"));

    const Extrapolation kinked =
        invented([](double N, double g) { return smooth_truth(N, g) + (N == 16 ? 0.1 : 0); });
    CHECK(after_fits(kinked).objection == "the fit in the spacing is bad");
    choices = {};
    choices.Ns_min = 24;
    CHECK(after_fits(kinked, choices).objection.empty());

    CHECK(contains(after_fits(invented(smooth_truth, 0, {16, 32, 64})).objection,
                   "no lattice is left"));
    CHECK(contains(after_fits(invented(smooth_truth, 0, {16, 32})).objection, "needs 3 lattices"));
    CHECK(contains(after_fits(invented(smooth_truth, 0, {8, 16, 32, 64})).objection, "too coarse"));
}

TEST_CASE("one loop at zero spacing has its known values in a box, and tends to string theory's") {
    CHECK(std::abs(one_loop_limit({16, 8}, 8) + 0.6876) < 1e-4);
    CHECK(std::abs(one_loop_limit({48, 24}, 12) + 0.6650) < 1e-4);
    CHECK(std::abs(one_loop_limit({8, 8}, 30) - string_one_loop) < 3e-5);
}

}  // namespace opencusp
