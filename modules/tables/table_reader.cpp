// Reads our own tables, and those that people and spreadsheets save.
#include <algorithm>
#include <filesystem>
#include <fstream>

#include "tables/table_parser.h"
#include "utils/text.h"

namespace opencusp {
namespace {

/// Calls `take` for each block of a file. Returns false if the file could not be read to its end.
bool for_each_block(const std::string& path, const std::function<void(std::string_view)>& take) {
    std::ifstream file(path, std::ios::binary);
    std::string block(1 << 16, '\0');
    while (file.read(block.data(), std::ssize(block)) || file.gcount() > 0)
        take(std::string_view(block).substr(0, file.gcount()));
    return file.eof() && !file.bad();
}

/// An upper limit of the number of rows, or nothing if the file has to be read all at once: a
/// pipe, UTF-16, or a file that cannot be read, for which `read_file` has the message.
std::optional<std::size_t> count_lines(const std::string& path) {
    std::error_code not_regular;
    const std::uintmax_t bytes = std::filesystem::file_size(path, not_regular);
    if (not_regular) return {};
    if (bytes > memory_at_hand() / 2)
        bad_input("%s is larger than the limit of %s for such a file", path.c_str(),
                  bytes_text(memory_at_hand() / 2).c_str());
    std::size_t newlines = 0, returns = 0;
    std::optional<bool> is_wide;
    const bool is_whole = for_each_block(path, [&](std::string_view block) {
        if (!is_wide) is_wide = is_utf16(block);
        newlines += std::ranges::count(block, '\n');
        returns += std::ranges::count(block, '\r');
    });
    if (!is_whole || is_wide.value_or(true)) return {};
    return std::max(newlines, returns) + 1;
}

/// The text is held only a block at a time, so the memory is that of the numbers.
Table parse_file(TableParser parser, const std::string& path) {
    parser.table.path = path;
    const std::optional<std::size_t> lines = count_lines(path);
    std::string pending;
    const auto parse_pending = [&](std::size_t length) {
        parse_lines(parser, decode_text(pending.substr(0, length), path, parser.line + 1));
        pending.erase(0, length);
    };
    if (lines) {
        parser.most_rows = *lines;
        const bool is_whole = for_each_block(path, [&](std::string_view block) {
            // A last '\r' may be half of a line's end.
            const std::size_t end =
                block.find_last_of("\r\n", block.size() - (block.ends_with('\r') ? 2 : 1));
            const std::size_t earlier = pending.size();
            pending += block;
            if (end != std::string_view::npos) parse_pending(earlier + end + 1);
        });
        if (!is_whole) bad_input("cannot read %s to its end", path.c_str());
    } else {
        pending =
            read_file(path, static_cast<std::int64_t>(std::min(memory_at_hand() / 6, 0x1p32)));
    }
    parse_pending(pending.size());
    return finish_table(std::move(parser));
}

}  // namespace

Table parse_table(const std::string& bytes, const std::string& path) {
    TableParser parser;
    parser.table.path = path;
    parse_lines(parser, decode_text(bytes, path));
    return finish_table(std::move(parser));
}

Table read_table(const std::string& path) {
    return parse_file({}, path);
}

Table read_columns(const std::string& path, const ColumnFilter& wanted, Warnings& notes,
                   const std::string& sought) {
    TableParser parser;
    parser.wanted = wanted;
    parser.notes = &notes;
    if (!parse_number(sought)) parser.sought = lower_case(sought);
    return parse_file(std::move(parser), path);
}

std::optional<Parameters> read_header(const std::string& path) {
    std::error_code ignored;
    if (!std::filesystem::is_regular_file(path, ignored)) return {};
    std::ifstream file(path);
    TableParser parser;
    for (std::string whole; std::getline(file, whole);) {
        std::string_view line = trimmed(whole);
        if (line.starts_with("\xEF\xBB\xBF")) line.remove_prefix(3);
        if (!line.empty() && line[0] != '#') return parser.parameters;
        error_from([&] { parse_lines(parser, line); });
    }
    return {};
}

}  // namespace opencusp
