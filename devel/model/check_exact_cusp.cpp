// String theory's exact f against the reference, and against both of its series.
#include <cmath>
#include <numbers>

#include "opencusp/action.h"
#include "support/check.h"
#include "support/programs.h"

namespace opencusp {

TEST_CASE("The exact f equals the reference") {
    const Table table = read_table(data_path("exact-cusp.dat"));
    const std::vector<double>&g = table_column(table, "g"), &f = table_column(table, "f");
    REQUIRE(g.size() == 9);
    for (std::size_t k = 0; k < g.size(); ++k)
        CHECK(std::abs(exact_cusp_anomaly(g[k]) - f[k]) < 1e-8);
}

TEST_CASE("The exact f has the weak and the strong series, and no step where they take over") {
    for (const double g : {1e-100, 9e-4, 1e-3, 3e-3, 1e-2}) {
        const double a = std::pow(std::numbers::pi * g, 2);
        CHECK(relative_error(exact_cusp_anomaly(g), 8 * g * g * (1 - a / 3 + 11 * a * a / 45)) <
              3e-11 + a * a * a / 2);
    }
    for (const double g : {5.0, 10.0, 19.0, 100.0, 1e12})
        CHECK(std::abs(exact_cusp_anomaly(g) - continuum_cusp_anomaly(g)) <
              0.007 / (g * g) + 1e-15 * g);
    CHECK(relative_error(exact_cusp_anomaly(std::nextafter(20.0, 0.0)), exact_cusp_anomaly(20)) <
          1e-10);
}

TEST_CASE("The exact f refuses a g that is not a positive number") {
    for (const double g : {0.0, -1.0, double{NAN}, double{INFINITY}})
        CHECK(contains(error_of(exit_bad_input, [&] { exact_cusp_anomaly(g); }), "finite g > 0"));
}

}  // namespace opencusp
