// The coefficients against the reference, against closed forms, and at the limits of m.
#include <cmath>

#include "discretisations/operators.h"
#include "loops/loops.h"

namespace opencusp {

TEST_CASE("the coefficients are those of the reference") {
    const bool is_improved = GENERATE(false, true);
    const Table table = read_table(data_path(is_improved ? "improved-loops.dat" : "loops.dat"));
    REQUIRE(row_count(table) == (is_improved ? 6 : 12));
    for (std::size_t row = 0; row < row_count(table); ++row) {
        const std::string discretisation = is_improved ? "improved" : table.labels[row];
        const auto entry = [&](const char* name) { return table_column(table, name)[row]; };
        const Extent size{static_cast<int>(entry("Nt")), static_cast<int>(entry("Ns"))};
        const Model model = make_model(size, 1, entry("Lm"), discretisation);
        const Loops loops = loop_coefficients(size, model);
        for (const auto& [name, value] : {std::pair{"f1", loops.f1},
                                          {"f2", loops.f2},
                                          {"z2_1", loops.z2_1},
                                          {"sigma_x", loops.sigma_x[1]}}) {
            const double expected = entry(name);
            CAPTURE(discretisation, size, name, value, expected);
            CHECK(std::abs(value - expected) < 1e-5 * std::max(1.0, std::abs(expected)));
        }
        CHECK(std::abs(loops.f1 - one_loop_cusp_anomaly(size, model)) < 1e-10);
    }
}

TEST_CASE("at Lm = 12, f1 and f2 are those of the reference to its last digit") {
    struct Known {
        int Ns;
        const char* discretisation;
        double f1, f1_digit, f2, f2_digit;
    };
    for (const Known& known : {Known{24, "wilson", -0.69841, 1e-5, -2.53, 1e-2},
                               {48, "wilson", -0.677, 1e-3, -12.8, 1e-1},
                               {96, "wilson", -0.66885, 1e-5, -54.2, 1e-1},
                               {24, "staggered", -0.69841, 1e-5, -0.563, 1e-3},
                               {48, "staggered", -0.677, 1e-3, -0.833, 1e-3},
                               {96, "staggered", -0.66885, 1e-5, -1.077, 1e-3}}) {
        const Extent size{2 * known.Ns, known.Ns};
        const Loops loops = loop_coefficients(size, make_model(size, 1, 12, known.discretisation));
        CAPTURE(known.Ns, known.discretisation, loops.f1, loops.f2);
        CHECK(std::abs(loops.f1 - known.f1) <= known.f1_digit / 2);
        CHECK(std::abs(loops.f2 - known.f2) <= known.f2_digit / 2);
    }
}

TEST_CASE(
    "f2 of improved settles as the reference does, and is staggered's without its couplings") {
    for (const auto& [Ns, f2] : std::map<int, double>{{16, 0.1716},
                                                      {24, 0.1409},
                                                      {32, 0.1218},
                                                      {48, 0.1018},
                                                      {96, 0.0830},
                                                      {192, 0.0754},
                                                      {384, 0.0727}}) {
        const Extent size{2 * Ns, Ns};
        CAPTURE(Ns);
        CHECK(std::abs(loop_coefficients(size, make_model(size, 1, 12, "improved")).f2 - f2) <
              1e-4);
    }
    Model model = make_model({8, 4}, 1, 4, "improved");
    set_coupling(model, "counterterms", {0, 0, 0, 0});
    const Loops without = loop_coefficients({8, 4}, model);
    const Loops expected = loop_coefficients({8, 4}, make_model({8, 4}, 1, 4, "staggered"));
    CHECK(relative_error(without.f2, expected.f2) < 1e-9);
    CHECK(relative_error(without.sigma_x[1], expected.sigma_x[1]) < 1e-12);
}

TEST_CASE("a mass at which rounding would spoil the coefficients is refused") {
    const Extent size{8, 4};
    for (const Discretisation* discretisation : all_discretisations()) {
        const auto at = [&](double Lm) {
            Model model = make_model(size, 1, Lm);
            model.discretisation = discretisation;
            return loop_coefficients(size, model);
        };
        for (const double Lm : {0.1, 100.0}) CHECK(std::isfinite(at(Lm).f2));
        for (const double Lm : {1e-300, 1e-4})
            CHECK(contains(error_of(exit_bad_input, [&] { at(Lm); }), "take a larger Lm"));
        CHECK(contains(error_of(exit_bad_input, [&] { at(1e300); }), "take a smaller Lm"));
    }
}

}  // namespace opencusp
