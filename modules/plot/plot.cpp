// From a Plot to its data file, its script and its picture.
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cmath>
#include <filesystem>

#include "plot/drawing.h"
#include "utils/files.h"

namespace opencusp {
namespace {

/// How every script of `draw_plot` begins.
constexpr const char* script_signature = "# Run gnuplot on this file, in its directory.\n";

/// Okabe and Ito's colours, which colour-blind readers can tell apart, with grey for their yellow.
constexpr std::array palette{"#0072b2", "#d55e00", "#009e73", "#cc79a7",
                             "#e69f00", "#56b4e9", "#888888", "#000000"};
constexpr std::array point_types{7, 5, 9, 13, 11, 6, 4};

/// Between single quotes gnuplot expands neither backquotes nor macros nor escapes. It misreads two
/// doubled apostrophes in a row, so each apostrophe is joined on as a string of its own.
std::string gnuplot_string(const std::string& text) {
    std::string quoted = "'";
    for (const char c : text) {
        if (c == '\'')
            quoted += R"('."\047".')";
        else
            quoted += static_cast<unsigned char>(c) < ' ' ? ' ' : c;
    }
    return quoted + "'";
}

/// Without the "./", gnuplot would run a name that starts with < or | as a command.
std::string gnuplot_path(const std::string& name) {
    return gnuplot_string("./" + name);
}

std::string data_block(const Series& series, const Panel& panel) {
    const auto shows = [](double value, const Axis& axis) {
        return std::isfinite(value) && (value > 0 || !axis.logarithmic);
    };
    if (series.y.size() != series.x.size() ||
        (!series.error.empty() && series.error.size() != series.x.size()))
        fail("the lists of the series \"%s\" differ in length", series.label.c_str());
    std::string rows;
    bool visible = false;
    for (std::size_t i = 0; i < series.x.size(); i++) {
        if (!shows(series.x[i], panel.x) || !std::isfinite(series.y[i])) continue;
        visible = visible || shows(series.y[i], panel.y);
        const double error =
            series.error.empty() || !std::isfinite(series.error[i]) ? 0 : series.error[i];
        rows +=
            join({number_text(series.x[i]), number_text(series.y[i]), number_text(error)}) + "\n";
    }
    return visible ? rows : "";
}

std::string series_style(const Series& series, int place, bool logarithmic) {
    const int colour = series.colour < 0 ? place : series.colour;
    const bool dense = series.x.size() > 120;
    std::string style;
    switch (series.style) {
        case Style::points:
            style =
                format("%s pt %d ps %g",
                       series.error.empty() ? "1:2 with points" : "1:2:3 with yerrorbars lw 1.5",
                       point_types[colour % point_types.size()], dense ? 0.4 : 1.2);
            break;
        case Style::line:
            style = dense ? "1:2 with lines lw 1.2" : "1:2 with lines lw 2";
            break;
        case Style::dashed:
            style = "1:2 with lines lw 1.5 dt 2";
            break;
        case Style::band:
            style = "1:($2 - $3):($2 + $3) with filledcurves fs transparent solid 0.2 noborder";
            break;
        case Style::histogram:
            style = logarithmic ? "1:($2 > 0 ? $2 : 1/0) with boxes" : "1:2 with boxes";
            style += " fs transparent solid 0.45 noborder";
            break;
    }
    return format("using %s lc rgb '%s' title %s", style.c_str(), palette[colour % palette.size()],
                  gnuplot_string(series.label).c_str());
}

/// On a logarithmic axis gnuplot labels only the powers of ten, too few over a short range.
std::string tick_marks(const Axis& axis) {
    if (!axis.logarithmic || !axis.low || !axis.high) return "autofreq";
    const double decades = std::log10(*axis.high / *axis.low);
    if (!(decades > 0 && decades < 3)) return "autofreq";
    std::vector<std::string> marks;
    for (int k = 0; k < 4; k++)
        for (int digit = 1; digit <= 9; digit++)
            if (decades < 1 || 10 % digit == 0)
                marks.push_back(
                    format("%g", digit * std::pow(10, k + std::floor(std::log10(*axis.low)))));
    return "(" + join(marks, ", ") + ")";
}

std::string axis_commands(const char* name, const Axis& axis) {
    const auto end = [](std::optional<double> value) {
        return value ? format("%.16e", *value) : "*";
    };
    return format("set %slabel %s\n%s logscale %s\nset %srange [%s:%s]\nset %stics %s\n", name,
                  gnuplot_string(axis.label).c_str(), axis.logarithmic ? "set" : "unset", name,
                  name, end(axis.low).c_str(), end(axis.high).c_str(), name,
                  tick_marks(axis).c_str());
}

struct PlotFiles {
    std::string script;
    std::string data;
};

PlotFiles plot_files(const std::string& name, const Plot& plot, PlotFormat kind) {
    const bool svg = kind == PlotFormat::svg;
    const std::size_t panels = plot.panels.size();
    PlotFiles files{format("%sset encoding utf8\n", script_signature), ""};
    files.script +=
        format("set terminal %s size 900,%zu noenhanced font 'sans,%d' background 'white'\n",
               svg ? "svg" : "pngcairo", panels == 1 ? 660 : 140 + 280 * panels,
               (svg ? 15 : 12) + (panels == 1 ? 2 : 0));
    files.script += "set output " + gnuplot_path(picture_path(name, kind)) + "\n";
    files.script +=
        "set key above Left reverse samplen 2 width 1\nset grid lt 1 lw 0.5 lc rgb '#e4e4e4'\n"
        "set lmargin 13\nset rmargin 4\nset format '%.10g'\n";
    files.script += format("set multiplot layout %zu,1 title %s . \"\\n \"\n", panels,
                           gnuplot_string(plot.title).c_str());
    int block = 0;
    for (const Panel& panel : plot.panels) {
        std::vector<std::string> curves;
        for (std::size_t k = 0; k < panel.series.size(); k++) {
            const Series& series = panel.series[k];
            const std::string rows = data_block(series, panel);
            if (rows.empty()) continue;
            files.data += format("# index %d: %s\n# x y error\n", block,
                                 gnuplot_string(series.label).c_str()) +
                          rows + "\n\n";
            curves.push_back(
                format("%s index %d %s", gnuplot_path(name + ".dat").c_str(), block++,
                       series_style(series, static_cast<int>(k), panel.y.logarithmic).c_str()));
        }
        files.script += "\n" + axis_commands("x", panel.x) + axis_commands("y", panel.y);
        files.script +=
            curves.empty() ? "set multiplot next\n" : "plot " + join(curves, ", \\\n     ") + "\n";
    }
    files.script += "\nunset multiplot\n";
    return files;
}

/// The exit status, which is 127 if there is no gnuplot. The names reach the shell as arguments,
/// never as part of its command.
int run_gnuplot(const std::string& directory, const std::string& script) {
    std::array<std::string, 6> words{
        "sh", "-c",      R"(cd "$1" && exec gnuplot "./$2" </dev/null >/dev/null 2>&1)",
        "sh", directory, script};
    std::array<char*, 7> arguments{};
    std::ranges::transform(words, arguments.begin(), [](std::string& word) { return word.data(); });
    pid_t child = 0;
    if (posix_spawn(&child, "/bin/sh", nullptr, nullptr, arguments.data(), environ) != 0)
        return 127;
    int status = 0;
    while (waitpid(child, &status, 0) < 0)
        if (errno != EINTR) return 1;
    return WIFEXITED(status) ? WEXITSTATUS(status) : 1;
}

}  // namespace

PlotFormat read_plot_format(const Section& section) {
    return static_cast<PlotFormat>(read_keyword(section, "plots", {"png", "svg", "none"}, "png"));
}

std::string picture_path(const std::string& stem, PlotFormat format) {
    return stem + (format == PlotFormat::svg ? ".svg" : ".png");
}

std::string draw_plot(const std::string& stem, const Plot& plot, PlotFormat format) {
    if (format == PlotFormat::none) return "";
    const std::filesystem::path path = std::filesystem::absolute(stem);
    const std::string name = path.filename();
    const std::string picture = picture_path(stem, format);
    const PlotFiles files = plot_files(name, plot, format);
    make_directory(path.parent_path());
    replace_file(stem + ".dat", files.data);
    replace_file(stem + ".gp", files.script);
    remove_file(picture);
    const int status = run_gnuplot(path.parent_path(), name + ".gp");
    if (status == 0) return "";
    remove_file(picture);
    if (status == 127) return "gnuplot is not installed, so the plots are left as scripts and data";
    return "gnuplot failed on " + stem + ".gp; run it in that directory to see why";
}

bool renew_plot(const std::string& stem, const Plot& plot, PlotFormat format,
                ChangedFiles& changed) {
    const bool is_wanted = format != PlotFormat::none && !plot.panels.empty();
    const std::string picture = picture_path(stem, format);
    // The script vouches for the files beside it, and so goes last.
    const bool is_ours = beginning_of(stem + ".gp").starts_with(script_signature);
    std::vector<std::string> strangers;
    for (const std::string& path : {stem + ".png", stem + ".svg", stem + ".dat", stem + ".gp"}) {
        if (!file_exists(path)) continue;
        const bool is_made = path == picture || path.ends_with(".dat") || path.ends_with(".gp");
        if (!is_ours) {
            strangers.push_back(path);
        } else if (!is_wanted || !is_made) {
            remove_file(path);
            changed.removed.push_back(path);
        }
    }
    const bool draws = is_wanted && strangers.empty();
    std::string warning = draws ? draw_plot(stem, plot, format) : "";
    if (!strangers.empty())
        warning = "the plot " + join(strangers, ", ") +
                  " is left as it is and does not show these results, since no script "
                  "of openCusp goes with it; remove it";
    if (!warning.empty() && std::ranges::count(changed.warnings, warning) == 0)
        changed.warnings.push_back(warning);
    return draws;
}

}  // namespace opencusp
