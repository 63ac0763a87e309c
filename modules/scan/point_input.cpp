// The input file of a point. It is written before a chain grows, so after a kill the scan completes
// the very range that it had planned.
#include <filesystem>

#include "scan/scan.h"

namespace opencusp {
namespace {

constexpr std::string_view point_signature = "# A point of cusp-scan";
constexpr const char* drift_remark = "  # the earlier configurations were not in equilibrium";

std::string quoted_word(const std::string& text) {
    if (text.find_first_of(" \t#'\"") == std::string::npos) return text;
    const char* const mark = text.find('"') == std::string::npos ? "\"" : "'";
    return mark + text + mark;
}

}  // namespace

std::string point_input_path(const Run& run) {
    return std::filesystem::path(run.dat_dir) / (run.name + ".in");
}

AnalysisOptions point_options(const Scan& scan, const ScanPoint& point, CnfgRange range) {
    const AnalysisOptions& given = scan.options;
    return {.first = range.first,
            .reweight = given.reweight,
            .S = given.S,
            .plateau = default_plateau(point.run.size[dir_t]),
            .plots = given.plots,
            .plot_dir = given.plot_dir + "/points"};
}

Input point_input(const Scan& scan, const ScanPoint& point, CnfgRange range) {
    const Run& run = point.run;
    Input input{point_input_path(run), {}, {}};
    int number = 2;  // of the lines in the file, for messages
    const auto add = [&](const std::string& section, const Parameters& lines) {
        if (lines.empty() && !(section == "Measurements" && scan.measures)) return;
        input.lines.push_back({section, "", "", number += 2});
        for (const auto& [tag, text] : lines) input.lines.push_back({section, tag, text, ++number});
    };
    const auto copy = [&](const std::string& section) {
        Parameters given;
        for (const InputLine& line : scan.input.lines)
            if (line.section == section && !line.tag.empty())
                given.push_back({line.tag, line.text});
        add(section, given);
    };
    add("Run name", {{"name", quoted_word(run.name)}});
    copy("Log and data directories");
    add("Lattice parameters", model_parameters(run));
    copy("Random number generator");
    copy("Configurations");
    add("MD trajectories", {{"nth", number_text(scan.nth)},
                            {"ntr", number_text(scan.nth + 1.0 * range.last * scan.dtr_cnfg)},
                            {"dtr_cnfg", number_text(scan.dtr_cnfg)}});
    for (const char* section : {"HMC parameters", "Trace", "Solver", "Measurements"}) copy(section);
    const AnalysisOptions options = point_options(scan, point, range);
    add("Analysis",
        {{"first", number_text(range.first) + (range.first > point.rule.first ? drift_remark : "")},
         {"reweight", options.reweight ? "yes" : "no"},
         {"stau", number_text(options.S)},
         {"plots", std::array{"png", "svg", "none"}[static_cast<int>(options.plots)]},
         {"plot_dir", quoted_word(options.plot_dir)}});
    add("Scan", {{"error", number_text(point.rule.target)},
                 {"replicas", number_text(point.rule.replicas)}});
    return input;
}

void write_point_input(const Scan& scan, const ScanPoint& point, CnfgRange range) {
    std::string text = std::string(point_signature) +
                       ", which rewrites this file. Any program can read it, from the\n"
                       "# directory in which the scan ran.\n";
    for (const InputLine& line : point_input(scan, point, range).lines)
        text += line.tag.empty() ? "\n[" + line.section + "]\n"
                                 : format("%-15s %s\n", line.tag.c_str(), line.text.c_str());
    replace_file(point_input_path(point.run), text);
}

CnfgRange recorded_range(const ScanPoint& point) {
    const std::string path = point_input_path(point.run);
    const std::string text = file_exists(path) ? read_file(path) : "";
    if (text.empty()) return {0, 0};
    if (text.find(point_signature) == std::string::npos)
        bad_input(
            "%s was not written by cusp-scan, so it is not replaced. Move it away, or "
            "give the scan another name.",
            path.c_str());
    Input stored = parse_input(text, path);
    const Schedule schedule = read_schedule(stored);
    const bool has_drifted = text.find(drift_remark) != std::string::npos;
    const bool has_target = read_real({&stored, "Scan"}, "error", above(0), 0) == point.rule.target;
    return {has_drifted ? read_integer({&stored, "Analysis"}, "first", {1}) : 0,
            has_target ? (schedule.ntr - schedule.nth) / schedule.dtr_cnfg : 0};
}

ReplicaFiles chain_of_point(const ScanPoint& point, int replica) {
    return named_replica(point.run, point.ensemble, point.rule.replicas > 1 ? replica : -1);
}

}  // namespace opencusp
