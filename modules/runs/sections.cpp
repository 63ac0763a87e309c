// The input sections that all programs share, and the lines that they give every header.
#include <algorithm>

#include "input/lines.h"
#include "runs/headers.h"
#include "utils/text.h"

namespace opencusp {
namespace {

constexpr double highest_number = 1e9;
constexpr int most_configurations = 10'000'000;

/// In the order of Source.
std::vector<std::string> source_names() {
    return {"stored", "vacuum", "gaussian"};
}

/// Numbers that are not negative, parted by colons. None if any is something else.
std::vector<double> clock_numbers(const std::string& text) {
    std::vector<double> numbers;
    for (const std::string_view word : split_words(text, ':')) {
        const std::optional<double> number = parse_number(word);
        if (!number || !(*number >= 0 && *number <= 1e12)) return {};
        numbers.push_back(*number);
    }
    return std::ranges::count(text, ':') + 1 == std::ssize(numbers) ? numbers
                                                                    : std::vector<double>{};
}

/// In seconds; 0 is no limit. The forms are Slurm's, but for a bare number, which is seconds.
double read_time_limit(const Section& section) {
    constexpr const char* tag = "time_limit";
    const std::string text = lower_case(read_text(section, tag, "0"));
    if (text == "unlimited" || text == "infinite" || text == "-1") return 0;
    if (parse_number(text)) return read_real(section, tag, {0}, 0);

    const std::size_t dash = text.find('-');
    const bool has_days = dash != std::string::npos;
    const std::vector<double> days = clock_numbers(has_days ? text.substr(0, dash) : "0");
    std::vector<double> clock = clock_numbers(has_days ? text.substr(dash + 1) : text);
    if (days.size() != 1 || clock.empty() || clock.size() > 3)
        refuse_tag(section, tag,
                   "time_limit " + in_quotes(text) +
                       " is not a time. Give seconds, minutes:seconds, hours:minutes:seconds, "
                       "days-hours, days-hours:minutes or days-hours:minutes:seconds.");
    clock.insert(has_days ? clock.end() : clock.begin(), 3 - clock.size(), 0);
    return 86400 * days[0] + 3600 * clock[0] + 60 * clock[1] + clock[2];
}

void read_random_numbers(Input& input, Run& run) {
    const Section section = open_section(input, "Random number generator", {"seed", "stream"});
    run.seed = read_long_integer(section, "seed", {0}, 1);
    if (is_automatic(section, "stream"))
        note_setting(section, "stream", "auto");
    else
        run.asked_stream = read_long_integer(section, "stream", {0, 1e18});
}

}  // namespace

Run read_run(Input& input) {
    Run run;
    const Section name = open_section(input, "Run name", {"name", "time_limit"});
    run.name = read_name(name, "name");
    run.time_limit = read_time_limit(name);

    const Section directories =
        open_section(input, "Log and data directories", {"log_dir", "dat_dir"});
    run.log_dir = read_text(directories, "log_dir", "log");
    run.dat_dir = read_text(directories, "dat_dir", "dat");
    run.end_file = path_in(run.log_dir, run.name + ".end");

    run.model = read_model(input, run.size);
    read_random_numbers(input, run);
    return run;
}

SolverParameters read_solver(Input& input) {
    const Section section = open_section(input, "Solver", {"solver", "res", "nmx"});
    SolverParameters solver;
    solver.kind = static_cast<SolverKind>(
        read_keyword(section, "solver", {"auto", "bicgstab", "cg"}, "auto"));
    if (has_tag(section, "res") && is_automatic(section, "res"))
        note_setting(section, "res", "auto");
    else
        solver.stop.res = read_real(section, "res", above(0, 0.1), solver.stop.res);
    solver.stop.nmx = read_integer(section, "nmx", {1, 1e9}, solver.stop.nmx);
    return solver;
}

Ensemble read_ensemble(Input& input, const Run& run) {
    const Section section = open_section(
        input, "Configurations", {"source", "cnfg_dir", "ensemble", "first", "last", "step"});
    Ensemble ensemble;
    ensemble.source =
        static_cast<Source>(read_keyword(section, "source", source_names(), "stored"));
    ensemble.cnfg_dir = read_text(section, "cnfg_dir", "cnfg");
    ensemble.name = read_name(section, "ensemble", run.name);
    ensemble.first = read_integer(section, "first", {1, highest_number}, 0);
    ensemble.last = read_integer(section, "last", {1, highest_number}, 0);
    ensemble.step = read_integer(section, "step", {1, highest_number}, 1);

    const bool is_stored = ensemble.source == Source::stored;
    const std::string first = std::to_string(std::max(ensemble.first, 1));
    if (ensemble.first == 0) note_setting(section, "first", is_stored ? "lowest found" : first);
    if (ensemble.last == 0) note_setting(section, "last", is_stored ? "highest found" : first);
    if (ensemble.last != 0 && ensemble.last < ensemble.first)
        refuse_tag(section, "last",
                   format("last %d is below first %d", ensemble.last, ensemble.first));
    if ((ensemble.last - std::max(ensemble.first, 1)) / ensemble.step >= most_configurations)
        refuse_tag(section, "last",
                   format("last %d asks for more than the limit of %d configurations a run",
                          ensemble.last, most_configurations));
    return ensemble;
}

Parameters common_parameters(const Run& run, const Ensemble& ensemble) {
    Parameters parameters = model_parameters(run);
    extend(parameters, {{"source", source_names()[static_cast<int>(ensemble.source)]},
                        {"ensemble", ensemble.name},
                        {"seed", std::to_string(run.stream == 0 ? run.seed : run.given_seed)}});
    if (run.stream != 0) parameters.push_back({"stream", std::to_string(run.stream)});
    return parameters;
}

}  // namespace opencusp
