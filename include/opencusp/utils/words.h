// Numbers as text and back, and words for messages.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace opencusp {

/// The shortest text that reads back as the same double; whole numbers have no exponent.
std::string number_text(double value);

/// "199.099(36)", with two digits of the error.
std::string value_with_error(double value, double error);

/// "3.2 MiB"; "4.1 s", "12 min 5 s", "3 h 20 min".
std::string bytes_text(double bytes);
std::string duration_text(double seconds);

std::string join(const std::vector<std::string>& words, const std::string& separator = " ");

/// A whole word as a number, in any locale. Takes +1, 1.0d-10, nan and inf.
std::optional<double> parse_number(std::string_view word);

/// `; did you mean "nsrc"?` if one of the names is close to `word`, else `. Use a, b or c.`
std::string suggestion(const std::string& word, const std::vector<std::string>& names);

}  // namespace opencusp
