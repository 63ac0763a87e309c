// The dispersion relations as cusp-loops shows them.
#include <algorithm>
#include <cmath>

#include "discretisations/discretisation.h"
#include "loops/loops_job.h"
#include "plot/drawing.h"

namespace opencusp {
namespace {

std::vector<std::string> verdict_lines(const DispersionResults& results) {
    const auto& [values, why_none] = results.counterterms;
    if (values.empty())
        return {"  no counterterms can make them string theory's, since " + why_none};
    double worst = 0;
    const Dispersion wanted = string_dispersion();
    for_each_delta([&](int e, int k) {
        worst = std::max(worst, std::abs(results.limit[e][k] - wanted[e][k]));
    });
    std::string line = "    counterterms";
    for (const double c : values) line += format(" %.5f", c);
    const bool has_tag = has_counterterms(results.model);
    return {
        worst <= delta_tolerance
            ? format("  as m -> 0 they are string theory's to %g, and give back", delta_tolerance)
            : format("  as m -> 0 they miss string theory's by up to %.3g. To cancel that, take%s",
                     worst, has_tag ? "" : " the terms of improved, with"),
        line};
}

}  // namespace

DispersionResults dispersion_results(const Model& model) {
    const Dispersion limit = dispersion_limit(model);
    return {model, dispersion_relations(model), limit, derive_counterterms(model, limit)};
}

std::vector<std::string> dispersion_summary(const DispersionResults& results) {
    constexpr std::size_t shown = dispersion_momenta.size() / 2;
    std::vector<std::string> lines{
        format("  %-34s",
               format("dispersion relations: delta(p = %g)", dispersion_momenta[shown]).c_str())};
    for (const Relation& relation : relations) lines[0] += format(" %9s", relation.name);
    for (const auto& [label, delta] :
         {std::pair{format("at m = %g", results.model.m), results.at_m},
          {"as m -> 0", results.limit},
          {"in string theory", string_dispersion()}}) {
        lines.push_back(format("    %-32s", label.c_str()));
        for (const auto& of_p : delta) lines.back() += format(" %9.3f", of_p[shown]);
    }
    if (const std::string names = names_with_nan(results.at_m); !names.empty())
        lines.push_back(
            format("  at this m the table has nan for %s, where %s", names.c_str(),
                   results.model.m > 1 ? "p m / 2 exceeds pi" : "rounding spoils delta"));
    extend(lines, verdict_lines(results));
    return lines;
}

Plot dispersion_plot(const std::string& name, const DispersionResults& results) {
    const std::vector<double> momenta(dispersion_momenta.begin(), dispersion_momenta.end());
    Panel panel{{"momentum p = 2 k / m", false, -0.05, momenta.back() + 0.05},
                {"delta(p), the one-loop term of the energy squared"}};
    const auto add = [&](const std::string& label, Style style, const Dispersion& delta, int e) {
        panel.series.push_back({label, style, momenta, {delta[e].begin(), delta[e].end()}, {}, e});
    };
    for (int e = 0; e < std::ssize(relations); ++e)
        add(format("%s, m -> 0", relations[e].name), Style::points, results.limit, e);
    for (int e = 0; e < std::ssize(relations); ++e) {
        add(e == 0 ? format("at m = %g", results.model.m) : "", Style::dashed, results.at_m, e);
        panel.series.push_back(curve(
            e == 0 ? "string theory" : "", Style::line, black, 40,
            [&](int k) { return momenta.back() * k / 40; }, relations[e].string_delta));
    }
    return {
        format("%s: dispersion relations, %s", name.c_str(), operator_text(results.model).c_str()),
        {panel}};
}

}  // namespace opencusp
