// Turns the lines of a table into its columns, a stretch of text at a time.
#pragma once

#include "tables/tables.h"

namespace opencusp {

// ---- table_layout.cpp: how a line of names and a row of values fit together

using Cells = std::vector<std::string_view>;

/// What may part the values, in the order in which it is tried. A blank stands for tabs too.
constexpr std::string_view separators = ";,| \t";

/// A line that is no row, without its '#'. It may name the columns.
struct Heading {
    std::string text;
    int line = 0;
    bool is_comment = false;
};

struct RowLayout {
    char separator = ' ';
    std::vector<std::string> names;  ///< "" for a column of row labels that has no name
    int line = 0;                    ///< of the names, or 0 if the columns are only numbered
    bool guesses_labels = false;     ///< the labels are plain numbers, so a name may be missing
};

/// Without the empty cells that spreadsheets pad a row with.
Cells cells_of(std::string_view line, char separator);

/// 1 or 0 for the truth values of R, pandas and spreadsheets.
std::optional<double> truth_value(std::string_view cell);

/// A row has a number or a truth value in it. Titles and names have none.
bool looks_like_row(std::string_view line);

/// Whether this is the line ",0,1,2" or "0,1,2" with which pandas heads columns without names.
bool counts_columns(std::string_view line);

/// Whether the line only underlines the names, or is a row of units that are all "-".
bool is_rule(std::string_view line);

/// Whether one cell of the line is this name, which is in lower case.
bool mentions(std::string_view line, const std::string& name);

/// Whether fewer than half of the cells are values, as in a title with a number in it.
bool is_mostly_text(std::string_view line);

/// For a heading that has no row to be compared with.
RowLayout heading_layout(const Heading& heading);

/// The layout in which the heading has a name for each value of the row. As in R, a heading
/// without a '#' may also have one name fewer; the rows then begin with a label.
std::optional<RowLayout> match_heading(const Heading& heading, std::string_view row);

/// For a table without a heading: the columns are called 1, 2, ...
RowLayout numbered_layout(std::string_view row);

// ---- table_parser.cpp

/// How the numbers of a column are written. A comma is a decimal one only if nothing speaks
/// against.
struct Notation {
    bool has_point = false;
    bool has_clear_comma = false;  ///< in a place where no thousands are parted
    std::string first_comma;       ///< the complaint, should it be needed
};

struct TableParser {
    Table table;
    ColumnFilter wanted;        ///< empty: all columns, and the labels
    Warnings* notes = nullptr;  ///< null: what needs a note is refused or ignored
    std::string sought;  ///< in lower case: a name that the line of names is known to have, or ""
    std::size_t most_rows = 0;  ///< room to reserve, if it is known

    int line = 0;          ///< the last one read
    bool is_ours = false;  ///< the present part begins as openCusp writes a table
    std::size_t rows = 0;
    std::vector<Heading> headings;  ///< since the last row
    Parameters parameters;          ///< likewise
    std::optional<RowLayout> layout;
    std::vector<bool> is_kept;         ///< [column]
    std::vector<std::size_t> cell_of;  ///< [column]: its place in the rows of the present part
    std::vector<Notation> notation;    ///< [column]
    std::vector<std::string> doubts;   ///< the subjects of the notes so far
};

/// Only the last text of a file may end without a newline.
void parse_lines(TableParser& parser, std::string_view text);

Table finish_table(TableParser parser);

}  // namespace opencusp
