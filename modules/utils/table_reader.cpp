// Reads our own tables, and those that people and spreadsheets save.
#include <algorithm>
#include <cmath>

#include "opencusp/utils.h"
#include "utils/tables.h"
#include "utils/text.h"

namespace opencusp {
namespace {

using Cells = std::vector<std::string_view>;

/// A line above the first row, without its '#'. One of them names the columns.
struct Heading {
    std::string_view text;
    int line = 0;
};

/// Spreadsheets pad rows with empty cells.
Cells cells_of(std::string_view line, char separator) {
    Cells cells = split_words(line, separator);
    while (!cells.empty() && cells.back().empty()) cells.pop_back();
    return cells;
}

/// A row has a number in it, perhaps with a decimal comma. Titles and names have none.
bool looks_like_row(std::string_view line) {
    for (const char separator : {' ', ',', ';'})
        for (const std::string_view cell : split_words(line, separator))
            if (parse_number(cell.substr(0, cell.find(',')))) return true;
    return false;
}

/// Returns whether the comment has the form "name = value".
bool note_parameter(Table& table, std::string_view comment, int line) {
    const std::size_t equals = comment.find(" = ");
    if (equals == std::string_view::npos || comment.find(' ') != equals) return false;
    const Parameter parameter{std::string(comment.substr(0, equals)),
                              std::string(trimmed(comment.substr(equals + 3)))};
    if (parameter.name != "format_version")
        table.header.parameters.push_back(parameter);
    else if (parse_number(parameter.value) != table_format_version)
        bad_input("%s:%d: format_version is %s, but this openCusp reads %d; use a newer one",
                  table.path.c_str(), line, in_quotes(parameter.value).c_str(),
                  table_format_version);
    return true;
}

void name_columns(Table& table, const Cells& names) {
    table.header.columns.assign(names.begin(), names.end());
    table.values.resize(names.size());
    table.flaws.resize(names.size());
}

/// Only between commas or the like can a row have empty cells.
bool fits(std::size_t columns, std::string_view row, char separator) {
    const std::size_t cells = cells_of(row, separator).size();
    if (separator == ' ') return cells == columns;
    const std::size_t separators = std::ranges::count(row, separator);
    return columns > 1 && cells <= columns && separators + 1 >= columns;
}

/// Takes the names from the last heading that fits the first row, and returns the
/// separator with which it has. With no heading at all, the columns are called 1, 2, ...
char find_columns(Table& table, const std::vector<Heading>& headings, std::string_view row,
                  int line) {
    for (std::size_t k = headings.size(); k-- > 0;)
        for (const char separator : {';', ',', ' ', '\t'}) {
            const Cells names = cells_of(headings[k].text, separator);
            if (!fits(names.size(), row, separator)) continue;
            name_columns(table, names);
            return separator;
        }
    const std::size_t count = cells_of(row, ' ').size();
    if (!headings.empty())
        bad_input(
            "%s:%d: the first row, %s, does not have one value for each name in line %d, %s. The "
            "last line before the data must name the columns.",
            table.path.c_str(), line, in_quotes(row).c_str(), headings.back().line,
            in_quotes(headings.back().text).c_str());
    name_columns(table, Cells(count));
    for (std::size_t k = 0; k < count; ++k) table.header.columns[k] = std::to_string(k + 1);
    return ' ';
}

void add_row(Table& table, Cells cells, char separator, int line) {
    const std::size_t count = table.header.columns.size();
    if (separator != ' ' && cells.size() < count) cells.resize(count);
    if (cells.size() != count)
        bad_input("%s:%d: the row has %zu values, but the table has %zu columns",
                  table.path.c_str(), line, cells.size(), count);
    if (row_count(table) == 0 ? !parse_number(cells[0]) : !table.labels.empty())
        table.labels.emplace_back(cells[0]);
    for (std::size_t k = 0; k < count; ++k) {
        const std::optional<double> value = parse_number(cells[k]);
        table.values[k].push_back(value.value_or(NAN));
        if (!value && table.flaws[k].empty())
            table.flaws[k] =
                format("%s:%d: in column %s, %s", table.path.c_str(), line,
                       in_quotes(table.header.columns[k]).c_str(), not_a_number(cells[k]).c_str());
    }
}

/// Whether a last line that has no newline has lost more than that.
bool is_cut(std::string_view line, bool is_ours, char separator, std::size_t columns) {
    return cells_of(line, separator).size() < columns || (is_ours && line.back() != row_end[0]);
}

/// Letter case counts only if that leaves a column.
std::vector<std::size_t> columns_called(const Table& table, const std::string& name) {
    std::vector<std::size_t> exact, similar;
    for (std::size_t k = 0; k < table.header.columns.size(); ++k) {
        if (table.header.columns[k] == name) exact.push_back(k);
        if (lower_case(table.header.columns[k]) == lower_case(name)) similar.push_back(k);
    }
    return exact.empty() ? similar : exact;
}

}  // namespace

Table parse_table(const std::string& bytes, const std::string& path) {
    const std::string text = decode_text(bytes, path);
    const bool is_ours = text.starts_with(table_signature);
    Table table;
    table.path = path;
    std::vector<Heading> headings;
    char separator = '\0';  // until the first row
    std::string_view rest = text;
    for (int number = 1; !rest.empty(); ++number) {
        const std::string_view whole_line = take_line(rest);
        const std::string_view line = trimmed(whole_line);
        if (line.find_first_not_of("#,; \t") == std::string_view::npos || line.starts_with("```"))
            continue;
        const bool is_comment = line[0] == '#';
        if (separator == '\0' && (is_comment || (!is_ours && !looks_like_row(line)))) {
            const std::string_view heading = trimmed(line.substr(line.find_first_not_of('#')));
            if (!is_comment || !note_parameter(table, heading, number))
                headings.push_back({heading, number});
            continue;
        }
        if (is_comment) continue;
        const bool lacks_newline = rest.empty() && text.back() != '\n';
        if (separator == '\0' && is_ours && lacks_newline) {  // the only row, and perhaps cut
            separator = ' ';
            name_columns(table, cells_of(headings.back().text, separator));
        }
        if (separator == '\0') separator = find_columns(table, headings, whole_line, number);
        const Cells cells = cells_of(whole_line, separator);
        if (lacks_newline && is_cut(whole_line, is_ours, separator, table.header.columns.size()))
            table.cut_line = whole_line;
        else if (!cells.empty())
            add_row(table, cells, separator, number);
    }
    if (separator == '\0' && headings.empty()) bad_input("%s is empty", path.c_str());
    if (separator == '\0') name_columns(table, cells_of(headings.back().text, ' '));
    return table;
}

Table read_table(const std::string& path) {
    // The bytes, the decoded text and the numbers are all held at once.
    const auto fitting = static_cast<std::int64_t>(std::min(memory_at_hand() / 6, 0x1p32));
    return parse_table(read_file(path, fitting), path);
}

std::optional<std::string> find_parameter(const Parameters& parameters, const std::string& name) {
    for (const Parameter& parameter : parameters)
        if (parameter.name == name) return parameter.value;
    return std::nullopt;
}

std::size_t row_count(const Table& table) {
    return table.values.empty() ? 0 : table.values[0].size();
}

bool has_column(const Table& table, const std::string& name) {
    return !columns_called(table, name).empty();
}

const std::vector<double>& table_column(const Table& table, std::string_view column) {
    const std::string name(column);
    const std::vector<std::size_t> found = columns_called(table, name);
    if (found.empty())
        bad_input("%s has no column %s in the line of names above its data%s", table.path.c_str(),
                  in_quotes(name).c_str(), suggestion(name, table.header.columns).c_str());
    if (found.size() > 1)
        bad_input("%s has several columns %s", table.path.c_str(), in_quotes(name).c_str());
    const std::size_t k = found[0];
    if (k < table.flaws.size() && !table.flaws[k].empty()) bad_input("%s", table.flaws[k].c_str());
    return table.values[k];
}

}  // namespace opencusp
