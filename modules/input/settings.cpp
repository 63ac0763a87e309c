// The record of the parameters in force.
#include <algorithm>

#include "opencusp/input.h"

namespace opencusp {

void note_setting(const Section& section, const std::string& tag, const std::string& value) {
    std::vector<Setting>& settings = section.input->settings;
    const auto noted = std::ranges::find_if(settings, [&](const Setting& setting) {
        return setting.section == section.name && setting.tag == tag;
    });
    if (noted != settings.end())
        noted->value = value;
    else
        settings.push_back({section.name, tag, value, !has_tag(section, tag)});
}

std::string settings_text(const Input& input) {
    std::vector<std::string> sections;
    for (const Setting& setting : input.settings)
        if (std::ranges::count(sections, setting.section) == 0) sections.push_back(setting.section);

    std::string text;
    for (const std::string& section : sections) {
        text += format("%s[%s]\n", text.empty() ? "" : "\n", section.c_str());
        for (const Setting& setting : input.settings)
            if (setting.section == section)
                text += format(setting.is_default ? "%-17s %-14s # default\n" : "%-17s %s\n",
                               setting.tag.c_str(), setting.value.c_str());
    }
    return text;
}

Parameters section_parameters(const Input& input, const std::string& section) {
    Parameters parameters;
    for (const Setting& setting : input.settings)
        if (setting.section == section) parameters.push_back({setting.tag, setting.value});
    return parameters;
}

}  // namespace opencusp
