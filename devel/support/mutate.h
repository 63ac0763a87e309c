// Seeded damage to text, for fuzzing readers.
#pragma once

#include <string>

#include "opencusp/random.h"

namespace opencusp {

/// The text after one to four edits: a byte changed, a stretch deleted or doubled, the end cut off,
/// or a troublesome token put in. The same number gives the same edits.
inline std::string mutated(std::string text, std::uint64_t number) {
    const std::vector<std::string> tokens{"\n",       "\r",
                                          "\t",       " ",
                                          "#",        "\"",
                                          "'",        ",",
                                          ";",        "=",
                                          "[",        "]",
                                          "-",        "+",
                                          ".",        "%s%n",
                                          "nan",      "inf",
                                          "1e999",    "1d-400",
                                          "\"\"",     "```",
                                          "0x10",     "../",
                                          "\xC2\xA0", "\xEF\xBB\xBF",
                                          "\xFF\xFE", "99999999999999999999"};
    std::uint64_t index = 0;
    const auto below = [&](std::size_t bound) {
        return random_below({.major = number}, index++, bound);
    };
    for (std::uint64_t edits = 1 + below(4); edits > 0 && !text.empty(); --edits) {
        const std::size_t at = below(text.size());
        const std::uint64_t kind = below(8);
        if (kind == 0) text[at] = static_cast<char>(below(256));
        if (kind == 1) text.erase(at, below(20));
        if (kind == 2) text.insert(at, text.substr(at, below(40)));
        if (kind == 3) text.resize(at);
        if (kind > 3) text.insert(at, tokens[below(tokens.size())]);
    }
    return text;
}

/// ASCII or Latin-1 text as UTF-16, without a byte-order mark.
inline std::string as_utf16(const std::string& text, bool big_endian) {
    std::string wide;
    for (const char c : text) wide += big_endian ? std::string{'\0', c} : std::string{c, '\0'};
    return wide;
}

inline std::string replaced(std::string text, const std::string& from, const std::string& to) {
    for (std::size_t at = 0; (at = text.find(from, at)) != std::string::npos; at += to.size())
        text.replace(at, from.size(), to);
    return text;
}

}  // namespace opencusp
