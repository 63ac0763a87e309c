// The section [Scan], and what a scan makes of the other sections.
#include <algorithm>
#include <cmath>
#include <set>

#include "input/lines.h"
#include "observables/measure_job.h"
#include "opencusp/trace.h"
#include "scan/scan.h"

namespace opencusp {
namespace {

constexpr std::size_t most_points = 10000;

template <class Value>
void require_distinct(const Section& section, const std::string& tag, std::vector<Value> values) {
    std::ranges::sort(values);
    if (std::ranges::adjacent_find(values) != values.end())
        refuse_tag(section, tag, tag + " lists a value twice");
}

/// Gives the input a line with the number 0, unless it has that tag.
void supply_tag(Input& input, const std::string& section, const std::string& tag,
                const std::string& text) {
    if (!has_tag({&input, section}, tag)) input.lines.push_back({section, tag, text, 0});
}

std::vector<Extent> read_sizes(const Section& section, Extent shape) {
    std::vector<int> sides = read_integers(section, "Ns", 0, {4, longest_side}, {shape[dir_s]});
    require_distinct(section, "Ns", sides);
    std::ranges::sort(sides);
    std::vector<Extent> sizes;
    for (const int Ns : sides) {
        const double Nt = 1.0 * Ns * shape[dir_t] / shape[dir_s];
        if (Nt != std::round(Nt) || Nt < 4 || Nt > longest_side)
            refuse_tag(section, "Ns",
                       format("Ns %d gives Nt = %g at the ratio of size %d %d, but Nt must be a "
                              "whole number from 4 to %d",
                              Ns, Nt, shape[dir_t], shape[dir_s], longest_side));
        sizes.push_back({static_cast<int>(Nt), Ns});
    }
    return sizes;
}

/// Each g with its target error, ascending.
std::map<double, double> read_targets(const Section& section, const std::vector<double>& g) {
    require_distinct(section, "g", g);
    const std::vector<double> errors = read_reals(section, "error", 0, above(0));
    if (errors.size() != 1 && errors.size() != g.size())
        refuse_tag(section, "error",
                   format("error takes one value, or one for each of the %zu values of g, not %zu",
                          g.size(), errors.size()));
    std::map<double, double> targets;
    for (std::size_t k = 0; k < g.size(); k++) targets[g[k]] = errors[k % errors.size()];
    for (const auto& [coupling, target] : targets)
        if (const double least = 2 * rounding_of(tree_cusp_anomaly(coupling)); target < least)
            refuse_tag(section, "error",
                       format("error %g cannot be reached at g = %g, since the rounding of f in "
                              "double precision allows no less than %.1e",
                              target, coupling, 1.05 * least));
    return targets;
}

/// Pairs of Ns and g.
std::set<std::pair<double, double>> read_omitted(const Section& section,
                                                 const std::vector<Extent>& sizes,
                                                 const std::map<double, double>& targets) {
    if (!has_tag(section, "omit")) return {};
    const std::vector<double> values = read_reals(section, "omit", 0, above(0));
    if (values.size() % 2 != 0) refuse_tag(section, "omit", "omit takes pairs of Ns and g");
    std::set<std::pair<double, double>> pairs;
    for (std::size_t k = 0; k < values.size(); k += 2) {
        const double Ns = values[k], g = values[k + 1];
        if (!targets.contains(g) ||
            std::ranges::none_of(sizes, [&](Extent size) { return size[dir_s] == Ns; }))
            refuse_tag(section, "omit",
                       format("omit names Ns %g and g %g, which is no point of the scan", Ns, g));
        pairs.emplace(Ns, g);
    }
    if (pairs.size() == sizes.size() * targets.size())
        refuse_tag(section, "omit", "omit leaves no point");
    return pairs;
}

LengthRule read_limits(const Section& section, Scan& scan) {
    const Section trajectories =
        open_section(scan.input, "MD trajectories", {"nth", "ntr", "dtr_cnfg"});
    scan.nth = read_integer(trajectories, "nth", {0, 1e8}, 50);
    scan.dtr_cnfg = read_integer(trajectories, "dtr_cnfg", {1, 1e6}, 1);
    LengthRule rule;
    rule.replicas = read_integer(section, "replicas", {1, 10000}, 1);
    rule.first = scan.options.first;
    const double fewest =
        scan.nth +
        (rule.first - 1.0 + first_range({.replicas = rule.replicas}).last) * scan.dtr_cnfg;
    if (fewest > 1e9)
        refuse_tag({&scan.input, "Analysis"}, "first", "first lies beyond the longest chain");
    const int ntr_max = read_integer(section, "ntr_max", {fewest, 1e9},
                                     static_cast<int>(std::clamp(10 * fewest, 1e5, 1e9)));
    rule.most = (ntr_max - scan.nth) / scan.dtr_cnfg;
    return rule;
}

/// One file may serve all programs, so these are no errors.
void warn_of_idle_tags(Scan& scan) {
    const std::vector<std::pair<std::string, std::vector<std::string>>> idle{
        {"Random number generator", {"stream"}},
        {"Configurations", {"ensemble", "first", "last", "step"}},
        {"MD trajectories", {"ntr"}},
        {"Analysis", {"last", "plateau"}}};
    std::vector<std::string> found;
    for (const auto& [section, tags] : idle)
        for (const std::string& tag : tags) {
            if (has_tag({&scan.input, section}, tag))
                found.push_back(format("%s in [%s]", tag.c_str(), section.c_str()));
            std::erase_if(scan.input.lines, [&, name = section](const InputLine& line) {
                return line.section == name && same_word(line.tag, tag);
            });
            std::erase_if(scan.input.settings, [&, name = section](const Setting& setting) {
                return setting.section == name && setting.tag == tag;
            });
        }
    if (!found.empty())
        scan.warnings.push_back("cusp-scan passes over " + join(found, ", ") +
                                ": it chooses that for each point");
    if (has_section(scan.input, "Study"))
        scan.warnings.emplace_back("cusp-scan passes over [Study]: it does not run cusp-study");
}

/// Shows in the log what the user has given. The defaults differ from point to point.
void note_given_settings(Scan& scan, const Input& copy) {
    for (const Setting& setting : copy.settings)
        if (!setting.is_default)
            note_setting({&scan.input, setting.section}, setting.tag, setting.value);
}

/// cusp-measure must weigh the chains with the regulator that they have.
void read_measuring(Scan& scan, const HmcParameters& hmc, const std::vector<Extent>& sizes) {
    Input& input = scan.input;
    const Section section{&input, "Measurements"};
    if (hmc.mu > 0) supply_tag(input, section.name, "mu", number_text(hmc.mu));
    if (!hmc.preconditioner) supply_tag(input, section.name, "preconditioner", "no");
    Input copy = input;
    Run smallest = scan.run;
    smallest.size = sizes.front();
    const MeasureParameters measuring = read_measurements(copy, smallest, {}, {}, MPI_COMM_SELF);
    if (measuring.regulator != Regulator{hmc.mu, hmc.preconditioner})
        refuse_tag(section, measuring.regulator.mu != hmc.mu ? "mu" : "preconditioner",
                   "a scan takes this from [HMC parameters]; remove this line");
    if (hmc.mu > 0 && measuring.weight == WeightMethod::none)
        refuse_tag(section, "weight", "with mu, f needs the weights; remove this line");
    if (hmc.mu > 0 && !scan.options.reweight)
        refuse_tag({&input, "Analysis"}, "reweight",
                   "with mu, f needs the weights; remove this line");
    note_given_settings(scan, copy);
}

/// On the scan's own input, so that a message names the user's line.
void read_point_sections(Scan& scan, const std::vector<Extent>& sizes) {
    Input& input = scan.input;
    scan.ensemble = read_ensemble(input, scan.run);
    if (scan.ensemble.source != Source::stored)
        refuse_tag({&input, "Configurations"}, "source",
                   "a scan generates its configurations; remove this line");
    supply_tag(input, "Trace", "nsrc", "4");
    const TraceParameters trace = read_trace(input, scan.run.seed);
    scan.probes = static_cast<double>(trace.method.rule.count);
    if (trace.method.matrix != TraceOperator::ratio)
        refuse_tag({&input, "Trace"}, "operator", "f needs operator ratio; remove this line");
    if (!trace.controls)
        refuse_tag(
            {&input, "Trace"}, "controls",
            "a scan takes f and its test of equilibrium from the controls; remove this line");
    Input copy = input;
    const HmcParameters hmc = read_hmc_parameters(copy, scan.run.size, scan.run.model);
    note_given_settings(scan, copy);
    scan.measures = has_section(input, "Measurements");
    if (scan.measures)
        read_measuring(scan, hmc, sizes);
    else if (hmc.mu > 0)
        refuse_tag({&input, "HMC parameters"}, "mu",
                   "mu needs the weights of cusp-measure; add a section [Measurements], which may "
                   "be empty, or remove this line");
}

void add_point(Scan& scan, int discretisation, Extent size, double g, const LengthRule& rule) {
    const std::string& name = scan.discretisations[discretisation];
    ScanPoint point{scan.run, {}, discretisation, rule};
    point.run.name = format("%s-%s-N%d-g%s", scan.run.name.c_str(), name.c_str(), size[dir_s],
                            number_text(g).c_str());
    if (replica_name(point.run.name, rule.replicas).size() > 128)
        refuse_tag({&scan.input, "Run name"}, "name",
                   "the name is too long: those of the points must fit in 128 bytes");
    point.run.size = size;
    point.run.model = model_like(scan.models[discretisation], size, g, name);
    require_bounded(point.run.model, scan.input.path);
    point.run.asked_stream.reset();
    point.ensemble = {.cnfg_dir = scan.ensemble.cnfg_dir, .name = point.run.name};
    scan.points.push_back(std::move(point));
}

}  // namespace

Scan read_scan(Input input) {
    Scan scan;
    scan.input = std::move(input);
    const Section section =
        open_section(scan.input, "Scan",
                     {"Ns", "g", "error", "discretisation", "discretization", "omit", "replicas",
                      "ntr_max", "order", "g_min", "Ns_min"});
    std::vector<double> g;
    if (has_tag(section, "g")) {
        Input copy = scan.input;
        g = read_reals({&copy, "Scan"}, "g", 0, above(0, 1e12));
        supply_tag(scan.input, "Lattice parameters", "g", number_text(g.front()));
    }
    read_models(scan);
    const std::vector<Extent> sizes = read_sizes(section, scan.run.size);
    g = read_reals(section, "g", 0, above(0, 1e12), {scan.run.model.g});
    const std::map<double, double> targets = read_targets(section, g);
    if (scan.discretisations.size() * sizes.size() * g.size() > most_points)
        refuse_tag(section, "g", format("a scan may have at most %zu points", most_points));

    const auto omitted = read_omitted(section, sizes, targets);

    scan.options = read_analysis_options(scan.input, scan.run);
    read_point_sections(scan, sizes);
    LengthRule rule = read_limits(section, scan);
    scan.fits.order = read_integer(section, "order", {1, 4}, 1);
    scan.fits.g_min = read_real(section, "g_min", {0}, 0);
    scan.fits.Ns_min = read_integer(section, "Ns_min", {0, longest_side}, 0);
    warn_of_idle_tags(scan);
    for (Setting& setting : scan.input.settings)
        if (const InputLine* line = find_line({&scan.input, setting.section}, setting.tag))
            setting.is_default = line->number == 0;

    for (int k = 0; k < std::ssize(scan.discretisations); k++)
        for (const Extent size : sizes)
            for (const auto& [coupling, target] : targets) {
                rule.target = target;
                if (!omitted.contains({size[dir_s], coupling}))
                    add_point(scan, k, size, coupling, rule);
            }
    scan.run.size = scan.points.back().run.size;
    return scan;
}

}  // namespace opencusp
