// The models of a scan: [Lattice parameters], read once for each discretisation of [Scan].
#include <algorithm>

#include "cell/recording.h"
#include "discretisations/discretisation.h"
#include "input/lines.h"
#include "scan/scan.h"

namespace opencusp {
namespace {

constexpr const char* lattice_section = "Lattice parameters";

bool is_coupling_of(const InputLine& line, const std::vector<std::string>& discretisations) {
    return line.section == lattice_section &&
           std::ranges::any_of(discretisations, [&](const std::string& name) {
               return find_coupling(find_discretisation(name)->cell->couplings, line.tag) !=
                      nullptr;
           });
}

/// The input with this discretisation, and without the couplings that are meant for the others.
Input input_for(Input input, const std::string& name, const std::vector<std::string>& all) {
    const std::string tag = discretisation_tag({&input, lattice_section});
    std::erase_if(input.lines, [&](const InputLine& line) {
        return (is_coupling_of(line, all) && !is_coupling_of(line, {name})) ||
               (line.section == lattice_section && same_word(line.tag, tag));
    });
    input.lines.push_back({lattice_section, tag, name, 1});
    return input;
}

}  // namespace

void read_models(Scan& scan) {
    const std::vector<std::string> known = discretisation_names();
    const Section lattice{&scan.input, lattice_section}, section{&scan.input, "Scan"};
    Input copy = scan.input;
    const std::string usual =
        known[read_keyword({&copy, lattice_section}, discretisation_tag(lattice), known, known[0])];
    const std::string tag = discretisation_tag(section);
    for (const int k : read_keywords(section, tag, known, {usual})) {
        if (std::ranges::count(scan.discretisations, known[k]) > 0)
            refuse_tag(section, tag, tag + " lists a value twice");
        scan.discretisations.push_back(known[k]);
    }
    for (const InputLine& line : scan.input.lines)
        if (is_coupling_of(line, {usual}) && !is_coupling_of(line, scan.discretisations))
            scan.warnings.push_back("cusp-scan passes over " + line.tag +
                                    " in [Lattice parameters]: no discretisation of [Scan] has it");

    std::vector<std::string> all = scan.discretisations;
    all.push_back(usual);
    const Input given = scan.input;
    scan.input = input_for(given, all.front(), all);
    scan.run = read_run(scan.input);
    for (const std::string& name : scan.discretisations) {
        Input input = input_for(given, name, all);
        scan.models.push_back(read_run(input).model);
        for (const Setting& setting : input.settings)  // the log shows the couplings of all
            if (std::ranges::count(scan.input.settings, setting.tag, &Setting::tag) == 0)
                scan.input.settings.push_back(setting);
    }
}

Parameters lasting_parameters(const Scan& scan) {
    Parameters parameters;
    for (const Model& model : scan.models)
        for (const Parameter& parameter : model_parameters(model))
            if (parameter.name != "g" && parameter.name != "discretisation" &&
                !find_parameter(parameters, parameter.name))
                parameters.push_back(parameter);
    parameters.push_back({"seed", std::to_string(scan.run.seed)});
    return parameters;
}

}  // namespace opencusp
