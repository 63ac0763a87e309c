// Numbers as text, and words in messages.
#include "utils/text.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "opencusp/utils.h"

namespace opencusp {
namespace {

/// The fewest insertions, deletions, replacements and swaps of neighbours that turn a into b.
std::size_t edit_distance(const std::string& a, const std::string& b) {
    std::vector d(a.size() + 1, std::vector<std::size_t>(b.size() + 1));
    for (std::size_t i = 0; i <= a.size(); ++i)
        for (std::size_t j = 0; j <= b.size(); ++j) {
            d[i][j] = i + j;
            if (i == 0 || j == 0) continue;
            d[i][j] = std::min(
                {d[i - 1][j] + 1, d[i][j - 1] + 1, d[i - 1][j - 1] + (a[i - 1] != b[j - 1])});
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                d[i][j] = std::min(d[i][j], d[i - 2][j - 2] + 1);
        }
    return d[a.size()][b.size()];
}

}  // namespace

std::string number_text(double value) {
    if (std::isnan(value)) return "nan";
    std::array<char, 32> text{};
    char* const end = text.data() + text.size();
    if (std::abs(value) < 1e16 && value == std::trunc(value))
        std::to_chars(text.data(), end, value, std::chars_format::fixed);
    else
        std::to_chars(text.data(), end, value);
    return text.data();
}

std::string value_with_error(double value, double error) {
    if (!(error > 1e-13 * std::abs(value) && std::isfinite(error))) return format("%.10g", value);
    const int decimals = std::max(0, 1 - static_cast<int>(std::floor(std::log10(error / 0.995))));
    if (decimals == 1) return format("%.1f(%.1f)", value, error);
    return format("%.*f(%.0f)", decimals, value, error * std::pow(10, decimals));
}

std::string bytes_text(double bytes) {
    constexpr std::array units{"bytes", "KiB", "MiB", "GiB", "TiB", "PiB"};
    std::size_t unit = 0;
    for (; bytes >= 1024 && unit + 1 < units.size(); ++unit) bytes /= 1024;
    return format("%.*f %s", unit == 0 ? 0 : 1, bytes, units[unit]);
}

std::string duration_text(double seconds) {
    if (!(seconds >= 59.95)) return format("%.*f s", seconds < 1 ? 2 : 1, seconds);
    const long whole = std::lround(seconds);
    if (whole < 3600) return format("%ld min %ld s", whole / 60, whole % 60);
    return format("%ld h %ld min", whole / 3600, whole / 60 % 60);
}

std::string join(const std::vector<std::string>& words, const std::string& separator) {
    std::string text;
    for (const std::string& word : words) {
        if (&word != words.data()) text += separator;
        text += word;
    }
    return text;
}

std::optional<double> parse_number(std::string_view word) {
    if (word.starts_with('+') && !word.starts_with("+-")) word.remove_prefix(1);
    const auto parse = [](std::string_view text) -> std::optional<double> {
        double value = 0;
        const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
        if (error != std::errc() || end != text.data() + text.size()) return std::nullopt;
        return value;
    };
    if (const std::optional<double> value = parse(word)) return value;
    std::string fortran(word);
    std::ranges::replace_if(
        fortran, [](char c) { return c == 'd' || c == 'D'; }, 'e');
    return parse(fortran);
}

std::string suggestion(const std::string& word, const std::vector<std::string>& names) {
    if (names.empty()) return "";
    const std::string typed = lower_case(word.substr(0, 100));
    const std::string* closest = nullptr;
    std::size_t least = 1 + (typed.size() + 1) / 3;
    for (const std::string& name : names) {
        const std::string known = lower_case(name.substr(0, 100));
        const bool is_short_form = typed.size() >= 3 && known.starts_with(typed);
        const std::size_t distance =
            is_short_form && known != typed ? 1 : edit_distance(typed, known);
        if (distance < least && distance < known.size()) {
            least = distance;
            closest = &name;
        }
    }
    if (closest != nullptr) return "; did you mean \"" + *closest + "\"?";
    const std::string others = join({names.begin(), names.end() - 1}, ", ");
    return ". Use " + others + (others.empty() ? "" : " or ") + names.back() + ".";
}

std::string in_quotes(std::string_view word) {
    constexpr std::size_t longest = 60;
    std::string text = "\"";
    for (const unsigned char c : word.substr(0, longest))
        text += c >= ' ' && c <= '~' ? std::string(1, static_cast<char>(c)) : format("\\x%02X", c);
    return text + (word.size() > longest ? "...\"" : "\"");
}

std::string not_a_number(std::string_view word) {
    std::string with_point(word);
    std::replace(with_point.begin(), with_point.end(), ',', '.');
    if (with_point == word || !parse_number(with_point))
        return in_quotes(word) + " is not a number";
    return in_quotes(word) + " has a decimal comma, or a comma between values; write a point for " +
           "the one and a blank for the other";
}

std::string numbers_text(const std::vector<double>& numbers, const std::string& separator) {
    return join(list_of(numbers, number_text), separator);
}

bool agrees_as_stored(double stored, double wanted) {
    return std::abs(stored - wanted) <= 1e-14 * std::abs(wanted) ||
           stored == static_cast<float>(wanted);
}

}  // namespace opencusp
