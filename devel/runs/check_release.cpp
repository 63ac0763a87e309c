// The runs of release 1.1.0 go on as that release itself continued them.
#include <cmath>

#include "job/project.h"
#include "support/mutate.h"

namespace opencusp {
namespace {

/// The solvers stop a little differently on another processor.
bool is_as_released(double value, double released) {
    return std::isnan(released) ? std::isnan(value)
                                : std::abs(value - released) <= 1e-5 * (1 + std::abs(released));
}

void check_rows(const Table& table, const Table& released) {
    REQUIRE(table.header.columns == released.header.columns);
    for (const std::string& column : released.header.columns) {
        if (column == "iterations" || column == "fields") continue;
        CAPTURE(table.path, column);
        // The ends of the spectrum are only estimated, to the 10% that the release states.
        const auto is_as_estimated = [](double a, double b) { return relative_error(a, b) < 0.1; };
        CHECK(std::ranges::equal(table_column(table, column), table_column(released, column),
                                 column.starts_with("Q_") ? +is_as_estimated : is_as_released));
    }
}

double result_in(const Table& results, const std::string& observable, const char* column) {
    const auto row = std::ranges::find(results.labels, observable) - results.labels.begin();
    return table_column(results, column).at(row);
}

}  // namespace

TEST_CASE("the runs of release 1.1.0 are continued, measured and analysed") {
    const std::string discretisation = GENERATE("staggered", "wilson");
    const Scratch scratch;
    std::filesystem::copy(data_path("format-2/" + discretisation), scratch.path,
                          std::filesystem::copy_options::recursive);
    const Files old = data_files(scratch);
    const auto released = [&](const std::string& kind) {
        return read_table(scratch / ("finished/a." + kind + ".dat"));
    };

    put_file(scratch, "a.in", replaced(read_file(scratch / "a.in"), "ntr 5", "ntr 8"));
    for (const std::string program : {"cusp-rhmc", "cusp-trace", "cusp-measure"})
        CHECK(succeeds(scratch, program + " -i a.in -a").empty());
    for (const std::string kind :
         {"rhmc", "trace", "probes", "controls", "modes", "measure", "correlators", "symmetry"}) {
        const std::string path = "dat/a." + kind + ".dat";
        CHECK(read_file(scratch / path).starts_with(old.at(path)));
        check_rows(read_table(scratch / path), released(kind));
    }

    succeeds(scratch, "cusp-analyse -i a.in");
    const Table results = read_table(scratch / "dat/a.results.dat");
    for (const std::string observable : {"f", "trace", "S_B", "z2", "ln_det", "acceptance"})
        for (const char* column : {"value", "error", "count"}) {
            CAPTURE(observable, column);
            CHECK(is_as_released(result_in(results, observable, column),
                                 result_in(released("results"), observable, column)));
        }
}

}  // namespace opencusp
