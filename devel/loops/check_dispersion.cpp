// The dispersion relations against the reference and string theory, and for cells with a flaw.
#include <cmath>
#include <numbers>

#include "discretisations/cells.h"
#include "discretisations/operators.h"
#include "loops/dispersion.h"

namespace opencusp {
namespace {

Model model_at(double m, const std::string& discretisation) {
    return make_model({8, 4}, 1, 4 * m, discretisation);
}

/// A copy of staggered, after this edit.
template <symbolic::CellFunction edit>
Model edited_staggered() {
    static const Discretisation it{"edited", symbolic::record_cell([](symbolic::Cell& n) {
                                       symbolic::staggered_cell(n);
                                       edit(n);
                                   })};
    Model model = model_at(0.25, "staggered");
    model.discretisation = &it;
    return model;
}

void rescale_hop_in_s(symbolic::Cell& n) {
    for (const int term : {1, 3}) n.H[term].F = 1.01 * n.H[term].F;
}

void rescale_yukawa_hop(symbolic::Cell& n) {
    n.H[5].F = 1.01 * n.H[5].F;
}

void add_mass_of_x(symbolic::Cell& n) {
    n.L.push_back(n.m * n.m / 100 * norm(site(n).x));
}

void add_mass_of_re_x(symbolic::Cell& n) {
    n.L.push_back(n.m * n.m / 100 * norm(site(n).x.real));
}

void add_doublers(symbolic::Cell& n) {
    for (const int term : {0, 4}) n.H[term].F = (symbolic::S_t - symbolic::S_t_back) / 2;
}

std::string why_no_counterterms(const Model& model) {
    const Counterterms counterterms = derive_counterterms(model, dispersion_limit(model));
    CHECK(counterterms.values.empty());
    return counterterms.why_none;
}

}  // namespace

TEST_CASE("the dispersion relations are those of the reference") {
    const Table table = read_table(data_path("dispersion.dat"));
    REQUIRE(row_count(table) == 16);
    Dispersion delta{};
    for (std::size_t row = 0; row < row_count(table); ++row) {
        const double m = table_column(table, "m")[row], p = table_column(table, "p")[row];
        if (p == 0) delta = dispersion_relations(model_at(m, table.labels[row]));
        for (std::size_t e = 0; e < relations.size(); ++e) {
            const double value = delta[e][std::lround(4 * p)],
                         expected = table_column(table, relations[e].name)[row];
            CAPTURE(table.labels[row], m, p, relations[e].name, value, expected);
            CHECK(std::isfinite(value));
            if (!std::isnan(expected)) CHECK(std::abs(value - expected) < 1e-4);
        }
    }
}

TEST_CASE("as m tends to 0, improved has string theory's dispersion relations") {
    using std::numbers::pi;
    const Dispersion limit = dispersion_limit(model_at(1, "improved"));
    const Dispersion wanted = string_dispersion();
    for_each_delta([&](int e, int k) {
        CAPTURE(relations[e].name, dispersion_momenta[k], limit[e][k]);
        CHECK(std::abs(limit[e][k] - wanted[e][k]) < 3e-3);
    });
    const std::array at_1{-4 * pi, -7.0 / 3, -2.5 * pi, -4 * pi};
    const std::array at_2{-25 * pi, -112.0 / 3, -16 * pi, -40 * pi};
    for (int e = 0; e < 4; ++e) {
        CHECK(relative_error(limit[e][4], at_1[e]) < 1e-4);
        CHECK(relative_error(limit[e][8], at_2[e]) < 1e-4);
    }
}

TEST_CASE("the counterterms of improved follow from staggered, or from wrong ones") {
    Model wrong = model_at(1, "improved");
    const std::vector<double> right = coupling_values(wrong, "counterterms");
    set_coupling(wrong, "counterterms", {0.3, 0.1, -0.2, 0.5});
    for (const Model& model : {model_at(1, "staggered"), wrong}) {
        const Counterterms counterterms = derive_counterterms(model, dispersion_limit(model));
        CAPTURE(counterterms.why_none, counterterms.values);
        REQUIRE(counterterms.values.size() == 4);
        for (int j = 0; j < 4; ++j) CHECK(std::abs(counterterms.values[j] - right[j]) < 1e-4);
    }
}

TEST_CASE("a flaw in a cell shows in the dispersion relations, and no counterterms hide it") {
    const Dispersion sound = dispersion_relations(model_at(0.25, "staggered"));
    const Model faster = edited_staggered<rescale_hop_in_s>(),
                stronger = edited_staggered<rescale_yukawa_hop>();
    for (const Model& model : {faster, stronger}) {
        const Dispersion flawed = dispersion_relations(model);
        CAPTURE(flawed[0][4], flawed[1][4], flawed[2][4], flawed[3][4]);
        CHECK(std::abs(flawed[3][4] - sound[3][4]) > 0.1);
    }
    CHECK(contains(why_no_counterterms(faster), "fermions at p = 0 has 2 E / m = 1.010 at tree"));
    CHECK(contains(why_no_counterterms(stronger), "delta has no limit for"));

    // This adds m^2 / 100 to the self-energy of x, at every momentum.
    const Model heavier = edited_staggered<add_mass_of_x>();
    const Dispersion shifted = dispersion_relations(heavier);
    for_each_delta([&](int e, int k) {
        CHECK(std::abs(shifted[e][k] - sound[e][k] - (e == 0 ? 0.16 * std::numbers::pi : 0)) <
              1e-5);
    });
    CHECK(contains(why_no_counterterms(heavier), "the best ones leave delta of x at p = 0 off by"));
}

TEST_CASE("a cell that breaks the U(1), or has doublers, has no dispersion relations") {
    CHECK(why_no_particles(model_at(1e-5, "improved")).empty());
    CHECK(contains(why_no_particles(model_at(0.5, "wilson")), "breaks the U(1)"));
    CHECK(contains(why_no_particles(edited_staggered<add_mass_of_re_x>()), "breaks the U(1)"));
    CHECK(contains(why_no_particles(edited_staggered<add_doublers>()), "more than one energy"));
}

TEST_CASE("a delta that rounding spoils is NaN, and so is one beyond the largest momentum") {
    const Dispersion wanted = string_dispersion();
    for (const double m : {1e-3, 2.5e-4, 1e-5}) {
        const Dispersion delta = dispersion_relations(model_at(m, "improved"));
        for_each_delta([&](int e, int k) {
            CAPTURE(m, relations[e].name, dispersion_momenta[k], delta[e][k]);
            CHECK(!(std::abs(delta[e][k] - wanted[e][k]) > 0.05));
        });
        CHECK(std::isnan(delta[3][8]));
        if (m == 1e-3) CHECK(std::isfinite(delta[0][8]));
    }
    const Dispersion coarse = dispersion_relations(model_at(4, "improved"));
    for_each_delta([&](int e, int k) { CHECK(std::isnan(coarse[e][k]) == (k > 6)); });
}

}  // namespace opencusp
