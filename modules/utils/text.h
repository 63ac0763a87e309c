// Text as people save it, for the readers of tables and input files.
#pragma once

#include <cstdarg>
#include <string>
#include <string_view>
#include <vector>

#include "utils/lists.h"

namespace opencusp {

/// Turns UTF-16 into UTF-8, all line ends into '\n', and typographic blanks and minus signs into
/// plain ones, and drops byte-order marks. Other bytes pass, so a comment may be in any code page.
/// Binary data is bad input. `first_line` is the number of the line with which the bytes begin.
std::string decode_text(const std::string& bytes, const std::string& path, int first_line = 1);

/// Whether a file that begins with these bytes is in UTF-16.
bool is_utf16(std::string_view bytes);

/// Removes the first line from `text`, and returns it without its '\n'.
std::string_view take_line(std::string_view& text);

std::string_view trimmed(std::string_view text);
std::string lower_case(std::string_view text);

/// Words are parted by `separator`. If that is ' ', any run of blanks parts them, and '#' starts a
/// comment. A word that starts with a quote runs to the closing one, and loses both.
std::vector<std::string_view> split_words(std::string_view line, char separator = ' ');

[[gnu::format(printf, 1, 0)]] std::string format_list(const char* pattern, va_list arguments);

/// Each as `number_text` gives it.
std::string numbers_text(const std::vector<double>& numbers, const std::string& separator = " ");

/// Whether a number from a file is the wanted one, but for rounding, that to float32 included.
bool agrees_as_stored(double stored, double wanted);

/// A word for a message: in quotes, not too long, with anything but printable ASCII as \xNN.
std::string in_quotes(std::string_view word);

/// Says that a word is not a number, and why, if a decimal comma is the cause.
std::string not_a_number(std::string_view word);

}  // namespace opencusp
