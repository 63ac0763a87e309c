// How files state their model, and whether two of them agree.
#include <algorithm>

#include "cell/recording.h"
#include "discretisations/discretisation.h"
#include "model/couplings.h"
#include "utils/text.h"

namespace opencusp {
namespace {

bool same_numbers(const std::string& stored, const std::string& wanted, Digits digits) {
    const auto is_same = [&](std::string_view a, std::string_view b) {
        const std::optional<double> x = parse_number(a), y = parse_number(b);
        if (!x || !y) return a == b;
        return digits == Digits::all ? *x == *y : agrees_as_stored(*x, *y);
    };
    return std::ranges::equal(split_words(stored), split_words(wanted), is_same);
}

/// In lower case, or "".
std::string stated_discretisation(const Parameters& header) {
    if (const auto name = find_parameter(header, "discretisation")) return lower_case(*name);
    for (const Parameter& parameter : header)
        if (const Discretisation* owner = owner_of_coupling(parameter.name)) return owner->name;
    return find_parameter(header, "format_version") ? wilson().name : "";
}

const std::vector<Coupling>& stated_table(const Parameters& header) {
    static const std::vector<Coupling> none;
    const Discretisation* const known = find_discretisation(stated_discretisation(header));
    return known != nullptr ? known->cell->couplings : none;
}

}  // namespace

Parameters model_parameters(const Model& model) {
    const Discretisation& discretisation = discretisation_of(model);
    Parameters parameters{{"g", number_text(model.g)}, {"Lm", number_text(model.Lm)}};
    if (discretisation.name != wilson().name)
        parameters.push_back({"discretisation", discretisation.name});
    for (const Coupling& row : discretisation.cell->couplings)
        parameters.push_back({row.name, numbers_text(coupling_values(model, row.name))});
    return parameters;
}

Attributes model_attributes(const Model& model) {
    const Discretisation& discretisation = discretisation_of(model);
    Attributes attributes{{"g", model.g}, {"Lm", model.Lm}};
    if (discretisation.name != wilson().name) attributes["discretisation"] = discretisation.name;
    for (const Coupling& row : discretisation.cell->couplings) {
        const std::vector<double> values = coupling_values(model, row.name);
        attributes[row.name] = values.size() == 1 ? Attribute(values[0]) : Attribute(values);
    }
    return attributes;
}

std::string operator_text(const Model& model) {
    const Discretisation& discretisation = discretisation_of(model);
    std::string text = discretisation.name;
    for (const Coupling& row : discretisation.cell->couplings)
        if (const auto values = coupling_values(model, row.name); values != row.when_absent) {
            text += ", " + row.name + " =";
            for (const double value : values) text += format(" %g", value);
        }
    return text == wilson().name ? "" : text;
}

Parameters as_parameters(const Attributes& attributes) {
    Parameters parameters;
    for (const auto& [name, value] : attributes) {
        const auto* const text = std::get_if<std::string>(&value);
        parameters.push_back({name, text != nullptr ? *text : attribute_text(value)});
    }
    return parameters;
}

Parameters stated_model(const Parameters& header) {
    Parameters stated;
    if (const std::string name = stated_discretisation(header); !name.empty())
        stated.push_back({"discretisation", name});
    for (const char* const name : {"g", "Lm"})
        if (const auto value = find_parameter(header, name)) stated.push_back({name, *value});
    // An imported file may state no model at all, and is then valid for either r.
    const bool is_named = find_parameter(header, "discretisation") || find_parameter(header, "r");
    for (const Coupling& row : stated_table(header))
        if (const auto value = find_parameter(header, row.name); value || is_named)
            stated.push_back({row.name, value.value_or(numbers_text(row.when_absent))});
    return stated;
}

Parameters defining_parameters(Parameters header) {
    for (const Coupling& row : stated_table(header))
        std::erase_if(header, [&](const Parameter& stated) {
            return stated.name == row.name && row.name != "r" &&
                   same_numbers(stated.value, numbers_text(row.when_absent), Digits::all);
        });
    return header;
}

std::optional<ModelDifference> model_difference(const Parameters& first, const Parameters& second,
                                                Digits digits) {
    const Parameters other = stated_model(second);
    for (const auto& [name, value] : stated_model(first))
        if (const auto its = find_parameter(other, name); its && !same_numbers(value, *its, digits))
            return ModelDifference{name, value, *its};
    return {};
}

void require_same_model(const std::string& path, const Parameters& header, const Parameters& wanted,
                        Digits digits) {
    if (const auto difference = model_difference(header, wanted, digits)) {
        const auto& [name, stored, asked] = *difference;
        bad_input(
            "%s was made with %s %s, but the input has %s. Change the tag %s in [Lattice "
            "parameters], or use other files.",
            path.c_str(), name.c_str(), stored.c_str(), asked.c_str(), name.c_str());
    }
}

}  // namespace opencusp
