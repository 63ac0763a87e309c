// What the reader and the writer of tables agree on.
#pragma once

#include <string_view>

namespace opencusp {

/// How a table of ours begins.
constexpr std::string_view table_signature = "# openCusp ";

/// Our rows end in a blank. If a file stops without a newline, that tells a whole row from one
/// whose last number has lost digits.
constexpr std::string_view row_end = " \n";

}  // namespace opencusp
