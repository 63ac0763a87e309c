// Turns the lines of a table into its columns, a stretch of text at a time.
#pragma once

#include "tables/table_layout.h"
#include "tables/table_reader.h"

namespace opencusp {

/// How the numbers of a column are written. A comma is a decimal one only if nothing speaks
/// against.
struct Notation {
    bool has_point = false;
    bool has_clear_comma = false;  ///< in a place where no thousands are parted
    std::string first_comma;       ///< the complaint, should it be needed
};

struct TableParser {
    Table table;
    ColumnFilter wanted;                        ///< empty: all columns, and the labels
    std::vector<std::string>* notes = nullptr;  ///< null: what needs a note is refused or ignored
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
