// The parameters in the header of a table.
#include <algorithm>
#include <cmath>

#include "tables/tables.h"
#include "utils/text.h"

namespace opencusp {
namespace {

const std::vector<std::string>& ensemble_parameter_names() {
    static const std::vector<std::string> names{"size", "g",      "Lm", "discretisation",
                                                "r",    "source", "mu"};
    return names;
}

}  // namespace

Parameters select_parameters(const Parameters& parameters, const std::vector<std::string>& names) {
    Parameters selected;
    for (const std::string& name : names)
        if (const auto value = find_parameter(parameters, name)) selected.push_back({name, *value});
    return selected;
}

Parameters without_parameter(Parameters parameters, const std::string& name) {
    std::erase_if(parameters, [&](const Parameter& parameter) { return parameter.name == name; });
    return parameters;
}

bool chooses_ensemble(const Parameters& header, const std::string& name) {
    const auto place = [&](const std::string& of) {
        return std::ranges::find(header, of, &Parameter::name);
    };
    return std::ranges::count(ensemble_parameter_names(), name) > 0 ||
           (place("Lm") < place(name) && place(name) < place("source") &&
            place("source") != header.end());
}

bool same_setting(const std::string& a, const std::string& b) {
    if (lower_case(a) == lower_case(b)) return true;
    // Whole numbers such as seeds can differ beyond the digits of a double.
    const std::optional<double> number = parse_number(a);
    return number && std::abs(*number) < 1e15 && number == parse_number(b);
}

std::optional<std::string> stated_parameter(const Parameters& parameters, const std::string& name) {
    std::optional<std::string> value = find_parameter(parameters, name);
    if (!value && name == "discretisation" && find_parameter(parameters, "r")) return "wilson";
    return value;
}

std::string parameter_name(std::string_view typed) {
    const std::string lower = lower_case(typed);
    if (lower == "discretization") return "discretisation";
    const std::vector<std::string>& names = ensemble_parameter_names();
    const auto known = std::ranges::find(names, lower, lower_case);
    return known == names.end() ? std::string(typed) : *known;
}

Parameters loose_parameters(std::string_view comment) {
    constexpr std::string_view gaps = " \t,;";
    Parameters found;
    for (std::size_t at = 0; (at = comment.find_first_of("=:", at)) != std::string_view::npos;
         at++) {
        const std::string_view before = trimmed(comment.substr(0, at));
        const std::string_view after = trimmed(comment.substr(at + 1));
        const std::string name = parameter_name(before.substr(before.find_last_of(gaps) + 1));
        const std::string_view value = after.substr(0, after.find_first_of(gaps));
        // Text has many colons, and names of columns such as C(t=0) have a "=".
        const bool is_parameter =
            std::ranges::count(ensemble_parameter_names(), name) > 0 ||
            (comment[at] == '=' && !name.empty() && name.find_first_of("([=") == std::string::npos);
        if (is_parameter && !value.empty() && !find_parameter(found, name))
            found.push_back({name, std::string(value)});
    }
    return found;
}

}  // namespace opencusp
