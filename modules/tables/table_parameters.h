// The parameters in the header of a table, as openCusp and as people write them.
#pragma once

#include <string_view>

#include "opencusp/utils.h"

namespace opencusp {

/// Whether a parameter chooses the distribution which the rows are drawn from. The couplings of a
/// model are known by their place, between Lm and source.
bool chooses_ensemble(const Parameters& header, const std::string& name);

/// Whether two values of a parameter are equal as text, in any letter case, or as numbers.
bool same_setting(const std::string& a, const std::string& b);

/// The value of a parameter. A header that has r and names no discretisation is wilson's.
std::optional<std::string> stated_parameter(const Parameters& parameters, const std::string& name);

/// The name as openCusp spells it, if it is one of the ensemble's in any letter case.
std::string parameter_name(std::string_view typed);

/// Those in a comment such as "run at g=50, Lm = 4" or "g: 50".
Parameters loose_parameters(std::string_view comment);

}  // namespace opencusp
