// How often the limit of a scan is within two of its errors of the truth. The scans are made up
// from exact perturbation theory and Gaussian noise.
#include <algorithm>
#include <cmath>
#include <cstdio>

#include "extrapolation/fits.h"
#include "opencusp/random.h"
#include "support/chance.h"
#include "support/check.h"

namespace opencusp {
namespace {

/// Lattices of one box, with their exact coefficients and the limit of f1.
struct Family {
    Extrapolation lattices;
    double truth = 0;
};

Family family_of(double Lm, int ratio, const std::vector<int>& sides) {
    Family family;
    family.truth = one_loop_limit({ratio * sides[0], sides[0]}, Lm);
    for (const int N : sides) {
        const Extent size{ratio * N, N};
        Spacing& spacing = family.lattices.spacings.emplace_back(
            Spacing{size, make_model(size, 1, Lm, "staggered")});
        spacing.loops = loop_coefficients(size, spacing.model);
    }
    return family;
}

/// The first g has this error, and the others one that falls like 1 / sqrt(g). With `has_f3` there
/// is also a term N^2 / (400 g^2), about as simulations find it.
Extrapolation made_up_scan(const Family& family, const std::vector<double>& couplings,
                           double first_error, std::uint64_t number, bool has_f3 = false) {
    const RandomStream stream{check_seed(), Purpose::check, number};
    Extrapolation approach = family.lattices;
    int drawn = 0;
    for (Spacing& spacing : approach.spacings) {
        for (const double g : couplings) {
            const double error = first_error * std::sqrt(couplings[0] / g);
            const double f = two_loop_cusp_anomaly(spacing.loops, g) +
                             (has_f3 ? std::pow(spacing.size[dir_s] / (20 * g), 2) : 0) +
                             error * std::sqrt(2.0) * random_gaussian(stream, drawn++).real();
            spacing.values.push_back({{}, f, error});
            spacing.values.back().run.model.g = g;
        }
        spacing.loops = {NAN, NAN};
    }
    extrapolate(approach);
    return approach;
}

struct Coverage {
    int scans = 0, claims = 0, misses = 0;
    int statistical_misses = 0;    ///< if there were no systematic error
    double worst = 0;              ///< in total errors
    std::vector<double> ratios{};  ///< of the total to the statistical error
};

void count_scan(Coverage& coverage, const Extrapolation& approach, double truth) {
    coverage.scans++;
    if (!approach.objection.empty() || !approach.limit) return;
    const double off = std::abs(approach.limit->parameters[0] - truth);
    const double statistical = parameter_error(*approach.limit, 0), total = limit_error(approach);
    coverage.claims++;
    coverage.misses += off <= 2 * total ? 0 : 1;
    coverage.statistical_misses += off <= 2 * statistical ? 0 : 1;
    coverage.worst = std::max(coverage.worst, off / total);
    coverage.ratios.push_back(total / statistical);
}

/// Errors from 1e-6 to 1e-2, evenly in the logarithm, at three sets of couplings in turn.
void count_scans(Coverage& coverage, const Family& family, int count, bool has_f3 = false) {
    const std::vector<std::vector<double>> couplings{
        {100, 300, 1000}, {25, 50, 200}, {20, 50, 200, 1000, 1e4}};
    for (int k = 0; k < count; k++)
        count_scan(coverage,
                   made_up_scan(family, couplings[k % 3], 1e-6 * std::pow(1e4, k / (count - 1.0)),
                                coverage.scans, has_f3),
                   family.truth);
}

void print_coverage(const std::string& title, Coverage coverage) {
    std::ranges::sort(coverage.ratios);
    const double percent = 100.0 / std::max(coverage.claims, 1);
    std::printf("%-34s %6d %6d %7.1f%% %7.1f%% %6.1f %6.1f\n", title.c_str(), coverage.scans,
                coverage.claims, 100 - percent * coverage.misses,
                100 - percent * coverage.statistical_misses, coverage.worst,
                coverage.claims > 0 ? coverage.ratios[coverage.claims / 2] : NAN);
}

/// Those of scan-string.in.
Coverage scans_of_the_results(int count) {
    const Family family = family_of(12, 2, {16, 24, 32, 48, 64});
    Coverage coverage;
    for (int k = 0; k < count; k++)
        count_scan(coverage, made_up_scan(family, {100, 300, 1000}, 8e-4, k), family.truth);
    return coverage;
}

int wide_errors(const Coverage& coverage) {
    return std::ranges::count_if(coverage.ratios, [](double ratio) { return ratio > 3; });
}

}  // namespace

TEST_CASE("two total errors of a claimed limit cover the truth, on coarse and fine lattices") {
    Coverage coverage;
    count_scans(coverage, family_of(3, 1, {4, 5, 6, 7}), 800);
    count_scans(coverage, family_of(4, 2, {4, 6, 8, 12}), 800);
    count_scans(coverage, family_of(12, 2, {12, 16, 24, 32}), 800);
    REQUIRE(coverage.claims > 1200);
    CHECK(count_agrees(coverage.misses, coverage.claims, 0, 0.02));  // it accepts under 5%
    CHECK(coverage.statistical_misses > coverage.claims / 10);
}

TEST_CASE("scans like that of the results get a claim, with at most three statistical errors") {
    const Coverage coverage = scans_of_the_results(1000);
    // Each of the six fits is called bad once in a hundred times.
    CHECK(count_agrees(coverage.claims, coverage.scans, 0.93, 0.95));
    CHECK(count_agrees(wide_errors(coverage), coverage.claims, 0, 0.01));
}

TEST_CASE("very precise values on coarse lattices give the right limit within its total error") {
    const Extrapolation approach =
        made_up_scan(family_of(3, 1, {4, 5, 6, 7}), {2e6, 5e6, 2e7}, 2e-5, 0);
    const LinearFit limit = approach.limit.value_or(LinearFit{});
    REQUIRE(limit.freedom == 1);
    const double off = std::abs(limit.parameters[0] - 0.174046);
    CHECK(off > 5 * parameter_error(limit, 0));
    CHECK(off < 2 * limit_error(approach));
}

TEST_CASE("the coverage of the limit in many boxes", "[.limit]") {
    const std::vector<std::vector<int>> lattices{
        {4, 5, 6, 7},    {4, 6, 8, 12},        {6, 8, 10, 12, 16},   {8, 12, 16, 24},
        {8, 16, 32, 64}, {12, 16, 24, 32, 48}, {16, 24, 32, 48, 64}, {32, 48, 64, 96}};
    std::printf("%-34s %6s %6s %8s %8s %6s %6s\n", "", "scans", "claims", "covered", "by stat",
                "worst", "ratio");
    Coverage all, with_f3;
    for (const double Lm : {1, 2, 3, 4, 6, 8, 12, 16})
        for (const int ratio : {1, 2}) {
            Coverage box;
            for (const std::vector<int>& sides : lattices) {
                if (Lm > sides[0]) continue;
                const Family family = family_of(Lm, ratio, sides);
                for (Coverage* coverage : {&box, &all}) count_scans(*coverage, family, 300);
                count_scans(with_f3, family, 300, true);
            }
            print_coverage(format("Lm = %g, Nt / Ns = %d", Lm, ratio), box);
            CHECK(box.misses <= 0.05 * box.claims);
        }
    print_coverage("all", all);
    print_coverage("all, with a term in 1/g^2", with_f3);
    CHECK(with_f3.misses <= 0.05 * with_f3.claims);
    const Coverage results = scans_of_the_results(10000);
    print_coverage("like scan-string.in", results);
    std::printf("%d of these claims have more than three statistical errors\n",
                wide_errors(results));
}

}  // namespace opencusp
