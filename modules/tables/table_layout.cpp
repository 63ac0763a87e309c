// How a line of names and a row of values fit together.
#include <algorithm>

#include "tables/table_parser.h"
#include "utils/text.h"

namespace opencusp {
namespace {

/// Only between commas or the like can a row have empty cells.
bool fits(std::size_t columns, std::string_view row, char separator) {
    const std::size_t cells = cells_of(row, separator).size();
    if (separator == ' ') return cells == columns;
    const std::size_t separators = std::ranges::count(row, separator);
    return columns > 1 && cells <= columns && separators + 1 >= columns;
}

bool is_value(std::string_view cell) {
    return parse_number(cell.substr(0, cell.find(','))) || truth_value(cell);
}

RowLayout layout_of(char separator, const Cells& names, const Heading& heading) {
    return {separator, {names.begin(), names.end()}, heading.line};
}

}  // namespace

Cells cells_of(std::string_view line, char separator) {
    Cells cells = split_words(line, separator);
    while (!cells.empty() && cells.back().empty()) cells.pop_back();
    return cells;
}

std::optional<double> truth_value(std::string_view cell) {
    const std::string word = lower_case(cell);
    if (word != "true" && word != "false") return {};
    return word == "true" ? 1 : 0;
}

bool looks_like_row(std::string_view line) {
    return std::ranges::any_of(separators, [&](char separator) {
        return std::ranges::any_of(split_words(line, separator), is_value);
    });
}

bool counts_columns(std::string_view line) {
    const bool has_index = line.starts_with(',');
    const Cells cells = cells_of(line.substr(has_index ? 1 : 0), ',');
    for (std::size_t k = 0; k < cells.size(); ++k)
        if (cells[k] != std::to_string(k)) return false;
    return cells.size() > (has_index ? 0U : 1U);
}

bool is_rule(std::string_view line) {
    return line.find_first_not_of("-=:+|,; \t") == std::string_view::npos;
}

bool mentions(std::string_view line, const std::string& name) {
    const std::string text = lower_case(line);
    return !name.empty() && text.find(name) != std::string::npos &&
           std::ranges::any_of(separators, [&](char separator) {
               return std::ranges::count(split_words(text, separator), name) > 0;
           });
}

bool is_mostly_text(std::string_view line) {
    return std::ranges::all_of(separators, [&](char separator) {
        const Cells cells = cells_of(line, separator);
        const auto is_plain_value = [](std::string_view cell) {
            return parse_number(cell) || truth_value(cell);
        };
        return 2 * std::ranges::count_if(cells, is_plain_value) < std::ssize(cells);
    });
}

RowLayout heading_layout(const Heading& heading) {
    const auto separator = std::ranges::find_if(
        separators, [&](char c) { return c == ' ' || cells_of(heading.text, c).size() > 1; });
    return layout_of(*separator, cells_of(heading.text, *separator), heading);
}

std::optional<RowLayout> match_heading(const Heading& heading, std::string_view row) {
    // A tab in front of the names stands for an index without a name, as pandas writes it.
    const bool has_index = heading.text.starts_with('\t') && !row.starts_with('\t');
    const std::string_view order = has_index ? ";,|\t " : separators;
    const bool has_point = row.find('.') != std::string_view::npos;
    const bool is_one_word = heading_layout(heading).names.size() == 1;
    for (const char separator : order) {
        const Cells names = cells_of(heading.text, separator);
        if ((names.size() > 1 || is_one_word || cells_of(row, ',').size() == 1) &&
            fits(names.size(), row, separator))
            return layout_of(separator, names, heading);
    }
    // numpy.savetxt leaves the blanks in a header, whatever parts the values.
    const Cells words = cells_of(heading.text, ' ');
    for (const char separator : {';', ','})
        if (heading.is_comment && words.size() > 1 && (has_point || separator == ';') &&
            cells_of(row, separator).size() == words.size())
            return layout_of(separator, words, heading);
    if (heading.is_comment) return {};
    for (const char separator : order) {
        Cells names = cells_of(heading.text, separator);
        const Cells cells = cells_of(row, separator);
        if (names.empty() || cells.size() != names.size() + 1) continue;
        const bool is_number = parse_number(cells[0]) && !trimmed(row).starts_with('"');
        if (is_number && separator == ',' && !has_point) continue;  // more likely a decimal comma
        names.insert(names.begin(), "");
        RowLayout layout = layout_of(separator, names, heading);
        layout.guesses_labels = is_number;
        return layout;
    }
    return {};
}

RowLayout numbered_layout(std::string_view row) {
    RowLayout layout;
    // "2,5" and "1,5 2,5" have decimal commas.
    const bool has_point = row.find('.') != std::string_view::npos;
    if (row.find(';') != std::string_view::npos)
        layout.separator = ';';
    else if (cells_of(row, ',').size() > (has_point ? 1U : 2U) &&
             (has_point || cells_of(row, ' ').size() == 1))
        layout.separator = ',';
    const std::size_t count = cells_of(row, layout.separator).size();
    for (std::size_t k = 1; k <= count; ++k) layout.names.push_back(std::to_string(k));
    return layout;
}

}  // namespace opencusp
