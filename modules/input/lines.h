// Looking up tags.
#pragma once

#include "opencusp/input.h"

namespace opencusp {

/// Equal but for letter case.
bool same_word(std::string_view a, std::string_view b);

/// The tag's line, or null.
const InputLine* find_line(const Section& section, const std::string& tag);

/// Whether the file has the section, even with no tag in it. `parse_input` gives such a section
/// one line whose tag is empty.
bool has_section(const Input& input, const std::string& name);

/// Whether a tag that takes numbers is left out, or has the word `auto` in their place.
bool is_automatic(const Section& section, const std::string& tag);

}  // namespace opencusp
