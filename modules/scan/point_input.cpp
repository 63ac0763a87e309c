// The input file of a point. It is written before a chain grows, so after a kill the scan completes
// the very range that it had planned.
#include <algorithm>
#include <filesystem>

#include "model/couplings.h"
#include "opencusp/update.h"
#include "scan/scan.h"

namespace opencusp {
namespace {

constexpr std::string_view point_signature = "# A point of cusp-scan";
constexpr const char* drift_remark = "  # the earlier configurations were not in equilibrium";

std::string tag_line(const std::string& tag, const std::string& text) {
    return format("%-15s %s\n", tag.c_str(), text.c_str());
}

/// The lines of the scan's own input in this section.
std::string given_lines(const Input& input, const std::string& section) {
    std::string text;
    for (const InputLine& line : input.lines)
        if (line.section == section && !line.tag.empty()) text += tag_line(line.tag, line.text);
    return text;
}

std::string quoted_word(const std::string& text) {
    if (text.find_first_of(" \t#'\"") == std::string::npos) return text;
    const char* const mark = text.find('"') == std::string::npos ? "\"" : "'";
    return mark + text + mark;
}

}  // namespace

std::string point_input_path(const Run& run) {
    return std::filesystem::path(run.dat_dir) / (run.name + ".in");
}

std::string point_input_text(const Scan& scan, const ScanPoint& point, CnfgRange range) {
    const Run& run = point.run;
    std::string text = std::string(point_signature) +
                       ", which rewrites this file. Any program can read it, from the\n"
                       "# directory in which the scan ran.\n";
    const auto add = [&](const std::string& section, const std::string& lines) {
        if (!lines.empty()) text += "\n[" + section + "]\n" + lines;
    };
    const auto copy = [&](const std::string& section) {
        add(section, given_lines(scan.input, section));
    };
    add("Run name", tag_line("name", quoted_word(run.name)));
    copy("Log and data directories");
    std::string model = tag_line("size", format("%d %d", run.size[dir_t], run.size[dir_s]));
    for (const auto& [tag, value] : model_parameters(run.model)) model += tag_line(tag, value);
    add("Lattice parameters", model);
    copy("Random number generator");
    copy("Configurations");
    add("MD trajectories",
        tag_line("nth", number_text(scan.nth)) +
            tag_line("ntr", number_text(scan.nth + 1.0 * range.last * scan.dtr_cnfg)) +
            tag_line("dtr_cnfg", number_text(scan.dtr_cnfg)));
    for (const char* section : {"HMC parameters", "Trace", "Solver"}) copy(section);
    if (scan.measures) text += "\n[Measurements]\n" + given_lines(scan.input, "Measurements");
    const AnalysisOptions& options = scan.options;
    add("Analysis",
        tag_line("first",
                 number_text(range.first) + (range.first > point.rule.first ? drift_remark : "")) +
            tag_line("reweight", options.reweight ? "yes" : "no") +
            tag_line("stau", number_text(options.S)) +
            tag_line("plots", std::array{"png", "svg", "none"}[static_cast<int>(options.plots)]) +
            tag_line("plot_dir", quoted_word(options.plot_dir + "/points")));
    add("Scan", tag_line("error", number_text(point.rule.target)) +
                    tag_line("replicas", number_text(point.rule.replicas)));
    return text;
}

Input point_input(const Scan& scan, const ScanPoint& point, CnfgRange range) {
    return parse_input(point_input_text(scan, point, range), point_input_path(point.run));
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
