// The typed getters. A default takes the same way as a typed value, as text.
#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstdlib>

#include "input/lines.h"
#include "utils/text.h"

namespace opencusp {
namespace {

using Words = std::vector<std::string>;

constexpr std::size_t longest_name = 128;

/// One tag, on its way to a value.
struct Tag {
    const Section& section;
    const std::string& name;
    Bounds bounds{};  ///< of a number
    const Words* keywords = nullptr;
};

[[noreturn]] void refuse(const Tag& tag, const std::string& cause) {
    refuse_tag(tag.section, tag.name, tag.name + " " + cause);
}

[[noreturn]] void refuse_missing(const Tag& tag) {
    const Input& input = *tag.section.input;
    std::string cause = "the tag \"" + tag.name + "\" is missing from [" + tag.section.name + "]";
    for (const InputLine& line : input.lines)
        if (same_word(line.tag, tag.name))
            cause += format("; line %d has it in [%s]", line.number, line.section.c_str());
    refuse_tag(tag.section, tag.name, cause);
}

Words words_of(const Tag& tag, const Words& fallback) {
    const InputLine* const line = find_line(tag.section, tag.name);
    if (line == nullptr && fallback.empty()) refuse_missing(tag);
    if (line == nullptr) return fallback;
    const auto words = split_words(line->text);
    if (words.empty() || std::ranges::count(words, "") > 0) refuse(tag, "has no value");
    return {words.begin(), words.end()};
}

/// Converts each word, checks how many there are, and notes the setting. `convert` may respell
/// its word, so that equal values are noted alike.
template <class Convert>
auto read_values(const Tag& tag, int count, const Words& fallback, const Convert& convert) {
    Words words = words_of(tag, fallback);
    std::vector<decltype(convert(tag, words[0]))> values;
    for (std::string& word : words) values.push_back(convert(tag, word));
    if (count != 0 && std::ssize(words) != count)
        refuse(tag, format("takes %d value%s, but %s has %zu", count, count == 1 ? "" : "s",
                           in_quotes(join(words)).c_str(), words.size()));
    for (std::string& word : words)
        if (word.find_first_of(" #") != std::string::npos) word = format("\"%s\"", word.c_str());
    note_setting(tag.section, tag.name, join(words));
    return values;
}

std::string bounds_text(Bounds bounds) {
    Words parts;
    if (std::isfinite(bounds.low))
        parts.push_back((bounds.excludes_low ? "above " : "at least ") + number_text(bounds.low));
    if (std::isfinite(bounds.high)) parts.push_back("at most " + number_text(bounds.high));
    return join(parts, " and ");
}

/// A default need not lie within the bounds.
double to_real(const Tag& tag, std::string& word) {
    const Bounds bounds = has_tag(tag.section, tag.name) ? tag.bounds : Bounds{};
    const std::optional<double> value = parse_number(word);
    if (!value) refuse(tag, not_a_number(word));
    if (!std::isfinite(*value)) refuse(tag, in_quotes(word) + " is not a finite number");
    if (*value < bounds.low || *value > bounds.high ||
        (bounds.excludes_low && *value == bounds.low))
        refuse(tag, word + " is out of range: it must be " + bounds_text(bounds));
    word = number_text(*value + 0.0);  // without the sign of -0
    return *value + 0.0;
}

/// Plain digits are exact at any size; a form like 1e3 is as long as a double holds it exactly.
template <class Integer>
Integer to_integer(Tag tag, std::string& word) {
    const std::string typed = word;
    Bounds& bounds = tag.bounds;
    bounds.low = std::max<double>(bounds.low, std::numeric_limits<Integer>::min());
    bounds.high = std::min(bounds.high, static_cast<double>(std::numeric_limits<Integer>::max()));
    const double real = to_real(tag, word);
    Integer value = 0;
    const char* const end = typed.data() + typed.size();
    const auto digits = std::from_chars(typed.data() + typed.starts_with('+'), end, value);
    if (digits.ec != std::errc() || digits.ptr != end) {
        if (real != std::trunc(real)) refuse(tag, typed + " is not a whole number");
        if (std::abs(real) >= 0x1p53)
            refuse(tag, typed + " is too large: write all its digits, and stay below 2^63");
        value = static_cast<Integer>(real);
    }
    word = std::to_string(value);
    return value;
}

int to_keyword(const Tag& tag, std::string& word) {
    const Words& keywords = *tag.keywords;
    for (const std::string& keyword : keywords)
        if (same_word(keyword, word)) {
            word = keyword;
            return static_cast<int>(&keyword - keywords.data());
        }
    refuse(tag, in_quotes(word) + " is unknown" + suggestion(word, keywords));
}

std::string to_text(const Tag& tag, const std::string& word) {
    if (std::ranges::any_of(word, [](unsigned char c) { return c < ' ' || c == 127; }))
        refuse(tag, in_quotes(word) + " has a control character");
    if (word[0] == '"' || word[0] == '\'') refuse(tag, in_quotes(word) + " has an unpaired quote");
    return word;
}

std::string to_name(const Tag& tag, const std::string& word) {
    if (word.find_first_of("/\\") != std::string::npos || word[0] == '.')
        refuse(tag, in_quotes(word) + " becomes part of a file name, so it cannot start with a " +
                        "dot or hold a slash");
    if (word.size() > longest_name)
        refuse(tag, format("is longer than the limit of %zu bytes", longest_name));
    return to_text(tag, word);
}

Words one_or_none(const std::string& word) {
    return word.empty() ? Words{} : Words{word};
}

}  // namespace

std::vector<double> read_reals(const Section& section, const std::string& tag, int count,
                               Bounds bounds, const std::vector<double>& fallback) {
    return read_values({section, tag, bounds}, count, list_of(fallback, number_text), to_real);
}

std::vector<int> read_integers(const Section& section, const std::string& tag, int count,
                               Bounds bounds, const std::vector<int>& fallback) {
    return read_values({section, tag, bounds}, count, list_of(fallback, number_text),
                       to_integer<int>);
}

double read_real(const Section& section, const std::string& tag, Bounds bounds,
                 std::optional<double> fallback) {
    return read_reals(section, tag, 1, bounds,
                      std::vector(fallback ? 1 : 0, fallback.value_or(0)))[0];
}

int read_integer(const Section& section, const std::string& tag, Bounds bounds,
                 std::optional<int> fallback) {
    return read_integers(section, tag, 1, bounds,
                         std::vector(fallback ? 1 : 0, fallback.value_or(0)))[0];
}

std::int64_t read_long_integer(const Section& section, const std::string& tag, Bounds bounds,
                               std::optional<std::int64_t> fallback) {
    const Words words = one_or_none(fallback ? std::to_string(*fallback) : "");
    return read_values({section, tag, bounds}, 1, words, to_integer<std::int64_t>)[0];
}

int read_keyword(const Section& section, const std::string& tag, const Words& keywords,
                 const std::string& fallback) {
    return read_values({section, tag, {}, &keywords}, 1, one_or_none(fallback), to_keyword)[0];
}

std::vector<int> read_keywords(const Section& section, const std::string& tag,
                               const Words& keywords, const Words& fallback) {
    return read_values({section, tag, {}, &keywords}, 0, fallback, to_keyword);
}

bool read_switch(const Section& section, const std::string& tag, bool fallback) {
    const Words keywords{"no", "yes", "false", "true", "off", "on", "0", "1"};
    const int value = read_keyword(section, tag, keywords, keywords[fallback]) % 2;
    note_setting(section, tag, keywords[value]);
    return value == 1;
}

std::string read_text(const Section& section, const std::string& tag, const std::string& fallback) {
    const std::string text = read_values({section, tag}, 1, one_or_none(fallback), to_text)[0];
    const char* const home = std::getenv("HOME");
    return text.starts_with("~/") && home != nullptr ? home + text.substr(1) : text;
}

std::string read_name(const Section& section, const std::string& tag, const std::string& fallback) {
    return read_values({section, tag}, 1, one_or_none(fallback), to_name)[0];
}

Words read_names(const Section& section, const std::string& tag, const Words& fallback) {
    return read_values({section, tag}, 0, fallback, to_name);
}

}  // namespace opencusp
