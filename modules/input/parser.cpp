// From a file to its lines of tags, and the checks on sections and tags.
#include <algorithm>

#include "input/lines.h"
#include "utils/text.h"

namespace opencusp {
namespace {

constexpr std::int64_t most_input_bytes = 1 << 20;
constexpr std::size_t longest_line = 1 << 14;
constexpr std::size_t most_tags = 1000;

/// Every program's sections, since one file may serve them all.
std::vector<std::string> known_sections() {
    return {"Run name",
            "Log and data directories",
            "Lattice parameters",
            "Parallel",
            "Random number generator",
            "Configurations",
            "Trace",
            "Solver",
            "MD trajectories",
            "HMC parameters",
            "Measurements",
            "Analysis",
            "Study",
            "Scan"};
}

/// The section that a line "[...]" opens, in its usual spelling.
std::string section_name(std::string_view line, const std::string& place) {
    const std::size_t close = line.find(']');
    if (close == std::string_view::npos)
        bad_input("%s: %s lacks its closing \"]\"", place.c_str(), in_quotes(line).c_str());
    if (!split_words(line.substr(close + 1)).empty())
        bad_input("%s: %s must go on a line of its own, below the section's name", place.c_str(),
                  in_quotes(trimmed(line.substr(close + 1))).c_str());
    const auto words = split_words(line.substr(1, close - 1));
    const std::string name = join({words.begin(), words.end()});
    for (const std::string& known : known_sections())
        if (same_word(known, name)) return known;
    bad_input("%s: unknown section %s%s", place.c_str(), in_quotes("[" + name + "]").c_str(),
              suggestion(name, known_sections()).c_str());
}

void add_tag(Input& input, const std::string& section, std::string_view line, int number) {
    const std::string place = format("%s:%d", input.path.c_str(), number);
    const std::string tag(line.substr(0, line.find_first_of(" \t=:#")));
    std::string_view text = trimmed(line.substr(tag.size()));
    if (text.starts_with('=') || text.starts_with(':')) text = trimmed(text.substr(1));

    if (section.empty())
        bad_input("%s: %s comes before any section, such as [Run name]", place.c_str(),
                  in_quotes(line).c_str());
    if (tag.empty()) bad_input("%s: %s has no tag", place.c_str(), in_quotes(line).c_str());
    if (const InputLine* earlier = find_line({&input, section}, tag))
        bad_input("%s: the tag %s is repeated in [%s]; it is also in line %d", place.c_str(),
                  in_quotes(tag).c_str(), section.c_str(), earlier->number);
    if (input.lines.size() == most_tags)
        bad_input("%s: an input file may have at most %zu tags", place.c_str(), most_tags);
    input.lines.push_back({section, tag, std::string(text), number});
}

}  // namespace

bool same_word(std::string_view a, std::string_view b) {
    return a.size() == b.size() && lower_case(a) == lower_case(b);
}

const InputLine* find_line(const Section& section, const std::string& tag) {
    for (const InputLine& line : section.input->lines)
        if (line.section == section.name && same_word(line.tag, tag)) return &line;
    return nullptr;
}

bool has_section(const Input& input, const std::string& name) {
    return std::ranges::count(input.lines, name, &InputLine::section) > 0;
}

bool is_automatic(const Section& section, const std::string& tag) {
    const InputLine* const line = find_line(section, tag);
    if (line == nullptr) return true;
    const auto words = split_words(line->text);
    return words.size() == 1 && same_word(words[0], "auto");
}

Input parse_input(const std::string& bytes, const std::string& path) {
    const std::string text = decode_text(bytes, path);
    Input input{path, {}, {}};
    std::map<std::string, int> line_of_section;
    std::string section;
    std::string_view rest = text;
    for (int number = 1; !rest.empty(); ++number) {
        const std::string_view line = trimmed(take_line(rest));
        if (line.size() > longest_line)
            bad_input("%s:%d: the line is longer than the limit of %zu bytes", path.c_str(), number,
                      longest_line);
        if (line.empty() || line[0] == '#') continue;
        if (line[0] != '[') {
            add_tag(input, section, line, number);
            continue;
        }
        section = section_name(line, format("%s:%d", path.c_str(), number));
        if (!line_of_section.emplace(section, number).second)
            bad_input("%s:%d: the section [%s] is repeated; it also starts in line %d",
                      path.c_str(), number, section.c_str(), line_of_section[section]);
    }
    for (const auto& [name, number] : line_of_section)
        if (!has_section(input, name)) input.lines.push_back({name, "", "", number});
    return input;
}

Input read_input(MPI_Comm comm, const std::string& path) {
    std::string bytes;
    on_root(comm, [&] { bytes = read_file(path, most_input_bytes); });
    broadcast(comm, bytes);
    if (bytes.empty()) bad_input("%s is empty", path.c_str());
    return parse_input(bytes, path);
}

Section open_section(Input& input, const std::string& name, const std::vector<std::string>& tags) {
    if (std::ranges::count(known_sections(), name) == 0)
        fail("the section [%s] must be added to known_sections in %s", name.c_str(), __FILE__);
    for (const InputLine& line : input.lines) {
        const auto matches = [&](const std::string& tag) { return same_word(tag, line.tag); };
        if (line.section == name && !line.tag.empty() && std::ranges::none_of(tags, matches))
            bad_input("%s:%d: unknown tag %s in [%s]%s", input.path.c_str(), line.number,
                      in_quotes(line.tag).c_str(), name.c_str(),
                      suggestion(line.tag, tags).c_str());
    }
    return {&input, name};
}

bool has_tag(const Section& section, const std::string& tag) {
    return find_line(section, tag) != nullptr;
}

void refuse_tag(const Section& section, const std::string& tag, const std::string& cause) {
    const char* const path = section.input->path.c_str();
    if (const InputLine* line = find_line(section, tag))
        bad_input("%s:%d: %s", path, line->number, cause.c_str());
    bad_input("%s: %s", path, cause.c_str());
}

}  // namespace opencusp
