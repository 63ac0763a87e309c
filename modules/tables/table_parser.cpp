// A file may be several tables joined with cat. Each part is then read by its own header.
#include "tables/table_parser.h"

#include <algorithm>
#include <cmath>

#include "utils/text.h"

namespace opencusp {
namespace {

/// Notes a doubt, but only the first on each subject.
void note_doubt(TableParser& parser, const std::string& subject, int line,
                const std::string& text) {
    if (parser.notes == nullptr || std::ranges::count(parser.doubts, subject) > 0) return;
    parser.doubts.push_back(subject);
    parser.notes->push_back(format("%s:%d: %s", parser.table.path.c_str(), line, text.c_str()));
}

// ---- Headers

/// Returns whether the comment has the form "name = value".
bool note_parameter(TableParser& parser, std::string_view comment) {
    const std::size_t equals = comment.find(" = ");
    if (equals == std::string_view::npos || comment.find(' ') != equals) return false;
    const Parameter parameter{std::string(comment.substr(0, equals)),
                              std::string(trimmed(comment.substr(equals + 3)))};
    // People put several on a line, but only a warning of ours has a "=" in its value.
    if (!parser.is_ours && parameter.value.find('=') != std::string::npos) return false;
    if (parameter.name != "format_version")
        parser.parameters.push_back({parameter_name(parameter.name), parameter.value});
    else if (const auto version = parse_number(parameter.value);
             version != 1 && version != newest_format)
        bad_input("%s:%d: format_version is %s, but this openCusp reads 1 and %d; use a newer one",
                  parser.table.path.c_str(), parser.line, in_quotes(parameter.value).c_str(),
                  newest_format);
    return true;
}

void add_comment(TableParser& parser, std::string_view line) {
    if (line.starts_with(table_signature)) parser.is_ours = true;
    const std::string_view text =
        trimmed(line.substr(std::min(line.size(), line.find_first_not_of('#'))));
    if (text.empty() || note_parameter(parser, text)) return;
    parser.headings.push_back({std::string(text), parser.line, true});
    std::ranges::move(loose_parameters(text), std::back_inserter(parser.parameters));
}

bool has_sought_heading(const TableParser& parser) {
    return std::ranges::any_of(parser.headings, [&](const Heading& heading) {
        return mentions(heading.text, parser.sought);
    });
}

void name_columns(TableParser& parser, const RowLayout& layout) {
    Table& table = parser.table;
    const std::size_t count = layout.names.size();
    table.header = {std::move(parser.parameters), layout.names};
    table.values.resize(count);
    table.flaws.resize(count);
    parser.notation.resize(count);
    for (std::size_t k = 0; k < count; ++k) {
        parser.cell_of.push_back(k);
        parser.is_kept.push_back(!parser.wanted || parser.wanted(lower_case(layout.names[k])));
        if (parser.is_kept[k]) table.values[k].reserve(parser.most_rows);
    }
    parser.layout = layout;
}

/// The names are those of the last heading that fits the first row, or of the last such one that
/// has the sought name.
RowLayout first_layout(TableParser& parser, std::string_view row) {
    const std::vector<Heading>& headings = parser.headings;
    if (headings.empty()) return numbered_layout(row);
    const bool is_found = has_sought_heading(parser);
    const Heading* passed = nullptr;
    for (std::size_t k = headings.size(); k-- > 0;) {
        const std::optional<RowLayout> layout = match_heading(headings[k], row);
        if (!layout || (layout->guesses_labels && parser.notes == nullptr)) continue;
        if (is_found && !mentions(headings[k].text, parser.sought)) {
            if (passed == nullptr) passed = &headings[k];
            continue;
        }
        if (passed != nullptr)
            note_doubt(parser, "passed", passed->line,
                       format("the names are taken from line %d, and %s is left out", layout->line,
                              in_quotes(passed->text).c_str()));
        if (layout->guesses_labels)
            note_doubt(parser, "labels", layout->line,
                       "there is one name fewer than a row has values, so the first value is taken "
                       "as the row's label, as in R. If it is none, add the missing name");
        return *layout;
    }
    if (passed != nullptr) return match_heading(*passed, row).value();
    bad_input(
        "%s:%d: the first row, %s, does not have one value for each name in line %d, %s. The "
        "last line before the data must name the columns.",
        parser.table.path.c_str(), parser.line, in_quotes(row).c_str(), headings.back().line,
        in_quotes(headings.back().text).c_str());
}

/// The place of a name among others, or their number. Letter case counts only if it has to.
std::size_t place_of(const std::string& name, const std::vector<std::string>& names) {
    auto found = std::ranges::find(names, name);
    if (found == names.end()) found = std::ranges::find(names, lower_case(name), lower_case);
    return found - names.begin();
}

/// Whether at least half of these names are those of the table's columns.
template <class Names>
bool repeats_names(const Table& table, const Names& names) {
    const std::vector<std::string>& columns = table.header.columns;
    const std::size_t known = std::ranges::count_if(names, [&](std::string_view name) {
        return !name.empty() && place_of(std::string(name), columns) < columns.size();
    });
    return known > 0 && 2 * known >= std::min(names.size(), columns.size());
}

void require_same_parameters(TableParser& parser) {
    Parameters& first = parser.table.header.parameters;
    Parameters later = parser.parameters;
    if (const auto implied = stated_parameter(later, "discretisation"))
        later.insert(later.begin(), {"discretisation", *implied});
    for (const auto& [name, value] : later) {
        const std::optional<std::string> earlier = stated_parameter(first, name);
        const bool matters = chooses_ensemble(later, name);
        if (!earlier && matters) first.push_back({name, value});
        if (!earlier || same_setting(*earlier, value)) continue;
        const std::string change = format("the parameter %s is %s from here on, and %s above",
                                          name.c_str(), value.c_str(), earlier->c_str());
        if (matters || name == "ensemble" || name == "operator")
            bad_input(
                "%s:%d: %s. These parts do not belong in one table; keep each in its own file.",
                parser.table.path.c_str(), parser.line, change.c_str());
        note_doubt(parser, name, parser.line, change + "; all rows are used");
    }
}

/// Follows the header of a later part, if the lines since the last row hold one.
void follow_header(TableParser& parser, std::string_view row) {
    require_same_parameters(parser);
    Table& table = parser.table;
    if (parser.layout.value().line == 0) return;
    std::optional<Heading> stranger;
    for (std::size_t h = parser.headings.size(); h-- > 0;) {
        const Heading& heading = parser.headings[h];
        const std::optional<RowLayout> layout = match_heading(heading, row);
        if (!layout) continue;
        if (!repeats_names(table, layout->names)) {
            stranger = heading;
            continue;
        }
        const bool is_repeat = layout->names == table.header.columns;
        for (std::size_t k = 0; k < table.values.size(); ++k) {
            const std::string& name = table.header.columns[k];
            parser.cell_of[k] = is_repeat ? k : place_of(name, layout->names);
            if (parser.cell_of[k] == layout->names.size() && table.flaws[k].empty())
                table.flaws[k] = format("%s:%d: this header lacks the column %s of the first one",
                                        table.path.c_str(), heading.line, in_quotes(name).c_str());
        }
        parser.layout = layout;
        return;
    }
    if (stranger)
        note_doubt(parser, "stranger", stranger->line,
                   in_quotes(stranger->text) +
                       " may be a header with other names, but is taken as a comment");
}

// ---- Rows

/// Takes truth values too, and a decimal comma if the row allows one.
std::optional<double> cell_value(TableParser& parser, std::size_t k, std::string_view cell,
                                 bool allows_comma) {
    Notation& notation = parser.notation[k];
    if (const std::optional<double> value = parse_number(cell)) {
        notation.has_point = notation.has_point || cell.find('.') != std::string_view::npos;
        return value;
    }
    if (const std::optional<double> value = truth_value(cell)) return value;
    std::string word(cell);
    const std::size_t comma = word.find(',');
    if (!allows_comma || comma == std::string::npos) return {};
    word[comma] = '.';
    const std::optional<double> value = parse_number(word);
    if (!value) return {};
    const bool may_part_thousands =
        word.size() == comma + 4 && std::abs(*value) >= 1 && std::abs(*value) < 1000;
    notation.has_clear_comma = notation.has_clear_comma || !may_part_thousands;
    if (notation.first_comma.empty())
        notation.first_comma = format(
            "%s:%d: in column %s, %s may have a decimal comma, or one that parts thousands; save "
            "the numbers with a decimal point, and nothing between thousands",
            parser.table.path.c_str(), parser.line,
            in_quotes(parser.table.header.columns[k]).c_str(), in_quotes(cell).c_str());
    return value;
}

void add_row(TableParser& parser, Cells cells, std::string_view line) {
    Table& table = parser.table;
    const RowLayout& layout = parser.layout.value();
    const std::size_t count = layout.names.size();
    if (layout.separator != ' ' && cells.size() < count) cells.resize(count);
    if (cells.size() != count)
        bad_input("%s:%d: the row has %zu values, but the table has %zu columns",
                  table.path.c_str(), parser.line, cells.size(), count);
    cells.emplace_back();  // for the columns that this part lacks
    const std::string_view first = cells[parser.cell_of[0]];
    if (!parser.wanted && (parser.rows == 0 ? !parse_number(first) : !table.labels.empty()))
        table.labels.emplace_back(first);
    const bool allows_comma = layout.separator != ' ' || line.find('\t') != std::string_view::npos;
    for (std::size_t k = 0; k < table.values.size(); ++k) {
        if (!parser.is_kept[k]) continue;
        const std::string_view cell = cells[parser.cell_of[k]];
        const std::optional<double> value = cell_value(parser, k, cell, allows_comma);
        table.values[k].push_back(value.value_or(NAN));
        if (!value && table.flaws[k].empty())
            table.flaws[k] =
                format("%s:%d: in column %s, %s", table.path.c_str(), parser.line,
                       in_quotes(table.header.columns[k]).c_str(), not_a_number(cell).c_str());
    }
    ++parser.rows;
}

/// Whether a line without a '#' is a title or a line of names.
bool is_heading(const TableParser& parser, std::string_view line) {
    if (!parser.layout) {
        const std::vector<Heading>& headings = parser.headings;
        if (parser.is_ours) return false;
        if (!looks_like_row(line) || (headings.empty() && counts_columns(line))) return true;
        // Titles and names may have numbers in them, but there is no row before the sought name.
        if (parser.sought.empty() || has_sought_heading(parser)) return false;
        return mentions(line, parser.sought) ||
               (is_mostly_text(line) &&
                (headings.empty() || !match_heading(headings.back(), line)));
    }
    if (line[0] >= '0' && line[0] <= '9') return false;
    if (looks_like_row(line) && !mentions(line, parser.sought)) return false;
    return std::ranges::any_of(separators, [&](char separator) {
        return repeats_names(parser.table, cells_of(line, separator));
    });
}

void parse_row(TableParser& parser, std::string_view line, bool lacks_newline) {
    if (parser.layout && !(parser.headings.empty() && parser.parameters.empty()))
        follow_header(parser, line);
    // If the only row of a table of ours is cut off, it tells nothing about the columns.
    const bool may_be_cut = parser.is_ours && lacks_newline && !parser.headings.empty();
    if (!parser.layout)
        name_columns(parser, may_be_cut ? heading_layout(parser.headings.back())
                                        : first_layout(parser, line));
    parser.headings.clear();
    parser.parameters.clear();

    const RowLayout& layout = parser.layout.value();
    Cells cells = cells_of(line, layout.separator);
    if (lacks_newline &&
        (cells.size() < layout.names.size() || (parser.is_ours && line.back() != row_end[0])))
        parser.table.cut_line = line;
    else if (!cells.empty())
        add_row(parser, std::move(cells), line);
}

void parse_line(TableParser& parser, std::string_view whole_line, bool lacks_newline) {
    const std::string_view line = trimmed(whole_line);
    if (line.find_first_not_of("#,; \t") == std::string_view::npos || line.starts_with("```"))
        return;
    if (line[0] == '#') return add_comment(parser, line);
    if (!parser.layout && !parser.is_ours && is_rule(line)) return;
    if (is_heading(parser, line)) {
        parser.headings.push_back({std::string(whole_line), parser.line, false});
        return;
    }
    // After a part that lacks its last newline, cat puts the next header on the same line.
    const std::size_t hash = whole_line.find("# ");
    const bool is_joined = parser.layout && hash != std::string_view::npos &&
                           (std::isdigit(static_cast<unsigned char>(whole_line[hash - 1])) != 0 ||
                            whole_line.substr(hash).starts_with(table_signature));
    if (!is_joined) return parse_row(parser, whole_line, lacks_newline);
    if (parser.is_ours && whole_line[hash - 1] != row_end[0])
        bad_input("%s:%d: this row is cut off, and another table follows it; remove the row",
                  parser.table.path.c_str(), parser.line);
    parse_row(parser, whole_line.substr(0, hash), false);
    add_comment(parser, whole_line.substr(hash));
}

}  // namespace

void parse_lines(TableParser& parser, std::string_view text) {
    const bool ends_in_newline = text.ends_with('\n');
    while (!text.empty()) {
        const std::string_view line = take_line(text);
        ++parser.line;
        parse_line(parser, line, text.empty() && !ends_in_newline);
    }
}

Table finish_table(TableParser parser) {
    Table& table = parser.table;
    if (!parser.layout && parser.headings.empty()) bad_input("%s is empty", table.path.c_str());
    if (!parser.layout) name_columns(parser, heading_layout(parser.headings.back()));
    for (std::size_t k = 0; k < table.flaws.size(); ++k) {
        const Notation& notation = parser.notation[k];
        if (table.flaws[k].empty() && (notation.has_point || !notation.has_clear_comma))
            table.flaws[k] = notation.first_comma;
    }
    return std::move(table);
}

}  // namespace opencusp
