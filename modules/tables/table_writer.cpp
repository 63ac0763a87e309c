// Writes tables, and resumes those that grow.
#include <filesystem>

#include "tables/tables.h"
#include "utils/files.h"
#include "utils/text.h"

namespace opencusp {
namespace {

std::string rows_text(const std::vector<Row>& rows, const std::vector<std::string>& labels) {
    std::string text;
    for (std::size_t k = 0; k < rows.size(); ++k) {
        std::vector<std::string> cells;
        if (!labels.empty()) cells.push_back(labels.at(k));
        for (const double value : rows[k]) cells.push_back(number_text(value));
        text.append(join(cells)).append(row_end);
    }
    return text;
}

/// Where the first row starts for whose first cell `test` holds, or the end of the text.
std::size_t find_row(std::string_view text, const std::function<bool(std::string_view)>& test) {
    for (std::string_view rest = text; !rest.empty();) {
        const std::string_view line = take_line(rest);
        const std::vector<std::string_view> cells = split_words(line);
        if (!cells.empty() && test(cells[0])) return line.data() - text.data();
    }
    return text.size();
}

void require_same_header(const Table& table, const TableHeader& wanted) {
    const char* const cure = "Restore the input, or choose another run name.";
    for (const Parameters* parameters : {&wanted.parameters, &table.header.parameters})
        for (const Parameter& parameter : *parameters) {
            const auto was = find_parameter(table.header.parameters, parameter.name);
            const auto is = find_parameter(wanted.parameters, parameter.name);
            if (trimmed(was.value_or("")) != trimmed(is.value_or("")))
                bad_input("cannot continue %s: %s was %s, and is now %s. %s", table.path.c_str(),
                          parameter.name.c_str(), was.value_or("not set").c_str(),
                          is.value_or("not set").c_str(), cure);
        }
    if (table.header.columns != wanted.columns)
        bad_input("cannot continue %s: its columns are %s, and would now be %s. %s",
                  table.path.c_str(), in_quotes(join(table.header.columns)).c_str(),
                  in_quotes(join(wanted.columns)).c_str(), cure);
}

/// Cuts the text to what stays of it, which is nothing if it has no rows, and returns that table.
Table keep_rows(std::string& text, const std::string& path, const TableHeader& header,
                bool append) {
    if (find_row(text, [](std::string_view) { return true; }) == text.size()) {
        text.clear();
        Table empty;
        empty.path = path;
        empty.header = header;
        empty.values.resize(header.columns.size());
        empty.flaws.resize(header.columns.size());
        return empty;
    }
    if (!append)
        bad_input("%s already holds results. Continue with -a, or choose another run name.",
                  path.c_str());
    if (!text.starts_with(table_signature))
        bad_input("cannot continue %s: it does not begin as openCusp writes a table", path.c_str());

    // A power cut can leave zeros where the last rows were to go.
    text.resize(text.find_last_not_of('\0') + 1);
    Table table = parse_table(text, path);
    require_same_header(table, header);
    for (const std::string& column : header.columns) table_column(table, column);
    if (table.cut_line) text.resize(text.rfind('\n') + 1);
    return table;
}

}  // namespace

std::string table_text(const TableHeader& header, const std::vector<Row>& rows,
                       const std::vector<std::string>& labels) {
    std::string text(table_signature);
    const int format_version =
        table_format(find_parameter(header.parameters, "discretisation").value_or("wilson"));
    text += format("%s\n# format_version = %d\n", version(), format_version);
    for (const Parameter& parameter : header.parameters)
        text += format("# %s = %s\n", parameter.name.c_str(), parameter.value.c_str());
    return text + "# " + join(header.columns) + "\n" + rows_text(rows, labels);
}

std::string named_table(const Parameters& parameters, const std::vector<NamedRow>& rows,
                        const std::string& label_column) {
    if (rows.empty()) return "";
    TableHeader header{parameters, {}};
    if (!label_column.empty()) header.columns.push_back(label_column);
    for (const auto& cell : rows.front().cells) header.columns.push_back(cell.first);
    std::vector<Row> values;
    std::vector<std::string> labels;
    for (const NamedRow& row : rows) {
        if (!label_column.empty()) labels.push_back(row.label);
        values.emplace_back();
        for (const auto& cell : row.cells) values.back().push_back(cell.second);
    }
    return table_text(header, values, labels);
}

Table inspect_table(const std::string& path, const TableHeader& header, bool append) {
    std::error_code ignored;
    std::string text = std::filesystem::is_regular_file(path, ignored) ? read_file(path) : "";
    return keep_rows(text, path, header, append);
}

void prepare_table(const OutputFile& file, const TableHeader& header, bool append) {
    std::string text = read_back(file);
    const std::size_t length = text.size();
    keep_rows(text, file.path, header, append);
    if (text.size() < length) shorten_file(file, text.size());
    if (!text.ends_with('\n')) append_text(file, text.empty() ? table_text(header, {}) : "\n");
}

OutputFile open_table(const std::string& path, const TableHeader& header, bool append) {
    OutputFile file = open_locked(path, 0, true);
    prepare_table(file, header, append);
    return file;
}

void drop_rows_after(const OutputFile& table, double last) {
    const auto is_later = [&](std::string_view cell) { return parse_number(cell) > last; };
    shorten_file(table, find_row(read_back(table), is_later));
}

void append_rows(const OutputFile& table, const std::vector<Row>& rows) {
    append_text(table, rows_text(rows, {}));
}

}  // namespace opencusp
