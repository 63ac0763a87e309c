#include "opencusp/report.h"
#include "plot/drawing.h"
#include "report/synthetic.h"

using namespace opencusp;

TEST_CASE("the numbers, scripts and data come without gnuplot too") {
    const Scratch scratch;
    write_run(scratch, {}, "plots svg");
    put_file(scratch, "bin/gnuplot", "#!/bin/sh\nexit 127\n");
    const Outcome outcome =
        run_command(scratch, "cusp-analyse -i run.in",
                    {.shell_setup = "chmod +x bin/gnuplot; PATH=$PWD/bin:$PATH"});
    CHECK(outcome.status == 0);
    CHECK(contains(outcome.err, "gnuplot is not installed"));
    CHECK(result(scratch, "f", "count") == 200);
    for (const std::string kind : {"history", "autocorrelation", "mass", "mass-theta", "f"}) {
        CHECK(contains(read_file(scratch / ("plots/run." + kind + ".gp")), "run." + kind + ".svg"));
        CHECK(file_exists(scratch / ("plots/run." + kind + ".dat")));
    }
}

TEST_CASE("plots that are out of date go, and pictures of others stay") {
    const Scratch scratch;
    put_file(scratch, "bin/gnuplot", "#!/bin/sh\n");
    const auto analyse_with = [&](const std::string& plots) {
        write_run(scratch, {}, "plots " + plots);
        if (plots == "svg") remove_file(scratch / "dat/run.trace.dat");
        return run_command(scratch, "cusp-analyse -i run.in",
                           {.shell_setup = "chmod +x bin/gnuplot; PATH=$PWD/bin:$PATH"});
    };
    put_file(scratch, "plots/run.mass.png", "mine");
    CHECK(contains(analyse_with("png").err, "plots/run.mass.png is left as it is"));
    for (const char* picture : {"plots/run.f.png", "plots/run.history.png"})
        put_file(scratch, picture, "drawn");
    CHECK(contains(analyse_with("svg").out, "plots/run.f.gp"));
    for (const char* stale : {"f.png", "f.dat", "f.gp", "history.png"})
        CHECK(!file_exists(scratch / "plots/run." + stale));
    CHECK(file_exists(scratch / "plots/run.history.gp"));
    analyse_with("none");
    CHECK(!file_exists(scratch / "plots/run.history.gp"));
    CHECK(read_file(scratch / "plots/run.mass.png") == "mine");
}

TEST_CASE("the history has dH, and marks the end of thermalisation and the first configuration") {
    const Scratch scratch;
    write_run(scratch, {}, "plots svg\nfirst 8");
    for (const char* kind : {"measure", "correlators"})
        remove_file(scratch / format("dat/run.%s.dat", kind));
    std::string table = read_file(scratch / "dat/run.rhmc.dat");
    table.replace(table.find("nth = 0"), 7, "nth = 30");
    table.replace(table.find("\n1 0.1 "), 7, "\n1 900 ");
    replace_file(scratch / "dat/run.rhmc.dat", table);
    analyse(scratch);
    const std::string data = read_file(scratch / "plots/run.history.dat");
    for (const char* part :
         {"'end of thermalisation'\n# x y error\n30.5 ",
          "'start of the analysis'\n# x y error\n37.5 ", "\n7.5 ", "\n1 900 0\n2 0.1 0\n"})
        CHECK(contains(data, part));
    // The range is that of the analysed trajectories.
    CHECK(contains(read_file(scratch / "plots/run.history.gp"),
                   format("'dH'\nunset logscale y\nset yrange [%.16e:", -1.2 * 0.1)));
}

TEST_CASE("names stay plain text in a plot") {
    const Scratch scratch;
    const std::string name = "it's_a''b'''^c @x $HOME `touch made` \"; #\\";
    const Series series{name, Style::points, {1, 2, 3}, {1, NAN, 2}, {0.1, 0.1, 0.1}};
    const std::string stem = scratch / (name + "/" + name);
    const std::string problem =
        draw_plot(stem, {name, {{{name}, {name, true}, {series}}}}, PlotFormat::svg);
    CHECK(contains(read_file(stem + ".dat"), "1 1 0.1\n3 2 0.1\n"));
    CHECK(!file_exists(scratch / (name + "/made")));
    if (contains(problem, "not installed")) return;
    CHECK(problem.empty());
    CHECK(contains(read_file(stem + ".svg"), name));
}

TEST_CASE("a curve far from the data does not squeeze them") {
    const Panel data{{"x"}, {"y"}, {{"data", Style::points, {1, 2}, {1, 2}, {0.5, 0.5}}}};
    Panel near = data, far = data;
    add_reference(near, level("theory", Style::line, black, data.x, 4));
    add_reference(far, level("theory", Style::line, black, data.x, 5));
    CHECK((!near.y.high && near.series.back().label == "theory"));
    CHECK((far.y.low < 0.5 && far.y.high > 2.5 && far.y.high < 3));
    CHECK(far.series.back().label == "theory: near 5, off the scale");
}

TEST_CASE("a histogram is a density, and errors have two digits") {
    const Series bins = histogram("", std::vector{0.1, 0.2, 1.0, 7.0}, 0, 1, 2);
    CHECK(bins.x == std::vector{0.25, 0.75});
    CHECK(bins.y == std::vector{1.0, 0.5});
    CHECK(value_with_error(199.09907, 0.03648) == "199.099(36)");
    CHECK(value_with_error(2395.478, 2.9) == "2395.5(2.9)");
    CHECK(value_with_error(-0.5, 0.0998) == "-0.50(10)");
    CHECK(value_with_error(1750.2, 189) == "1750(189)");
    CHECK(value_with_error(1, 0) == "1");
}
