// Input files: sections in brackets, each with lines of a tag and its values (doc/input.md).
//
//     const Section trace = open_section(input, "Trace", {"nsrc", "tolerance"});
//     const int nsrc = read_integer(trace, "nsrc", {1, 1e9}, 16);
//
// Every rank holds the whole input, so all throw the same bad-input Error, which names the file
// and the line. A getter with no fallback requires its tag; a fallback need not lie in the bounds.
// Each getter notes the value in force.
#pragma once

#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "opencusp/utils.h"

namespace opencusp {

// ---- The file

struct InputLine {
    std::string section;
    std::string tag;
    std::string text;  ///< what follows the tag
    int number = 0;
};

/// A parameter in force.
struct Setting {
    std::string section;
    std::string tag;
    std::string value;
    bool is_default = false;
};

struct Input {
    std::string path;
    std::vector<InputLine> lines;
    std::vector<Setting> settings;  ///< in the order of their first reading
};

/// Rank 0 reads the file. Unknown and repeated sections and repeated tags are refused. Collective.
Input read_input(MPI_Comm comm, const std::string& path);

/// The same for a file's bytes. `path` is for messages.
Input parse_input(const std::string& bytes, const std::string& path = "input");

/// All settings, defaults marked, in the form of an input file.
std::string settings_text(const Input& input);

/// The settings of one section, for a table's header.
Parameters section_parameters(const Input& input, const std::string& section);

// ---- Sections

/// Refers to its Input.
struct Section {
    Input* input = nullptr;
    std::string name;
};

/// Refuses any tag but these. A section that is not in the file is empty. May be called again.
Section open_section(Input& input, const std::string& name, const std::vector<std::string>& tags);

bool has_tag(const Section& section, const std::string& tag);

/// Bad input at the tag's line, for a rule that the getters do not know: "FILE:LINE: " + cause.
[[noreturn]] void refuse_tag(const Section& section, const std::string& tag,
                             const std::string& cause);

/// Notes or changes a setting that the program chooses itself, such as "auto" or a tuned value.
void note_setting(const Section& section, const std::string& tag, const std::string& value);

// ---- Values

/// The values that a number may take. NaN and infinity never pass.
struct Bounds {
    double low = -std::numeric_limits<double>::infinity();
    double high = std::numeric_limits<double>::infinity();
    bool excludes_low = false;
};

/// low < x <= high.
constexpr Bounds above(double low, double high = std::numeric_limits<double>::infinity()) {
    return {low, high, true};
}

double read_real(const Section& section, const std::string& tag, Bounds bounds,
                 std::optional<double> fallback = {});
int read_integer(const Section& section, const std::string& tag, Bounds bounds,
                 std::optional<int> fallback = {});
std::int64_t read_long_integer(const Section& section, const std::string& tag, Bounds bounds,
                               std::optional<std::int64_t> fallback = {});

/// Exactly `count` values, or with count = 0 one or more. An empty fallback is none.
std::vector<double> read_reals(const Section& section, const std::string& tag, int count,
                               Bounds bounds, const std::vector<double>& fallback = {});
std::vector<int> read_integers(const Section& section, const std::string& tag, int count,
                               Bounds bounds, const std::vector<int>& fallback = {});

/// The position of the value among `keywords`, which are in lower case. List them in the order of
/// an enum, and cast.
int read_keyword(const Section& section, const std::string& tag,
                 const std::vector<std::string>& keywords, const std::string& fallback = "");
std::vector<int> read_keywords(const Section& section, const std::string& tag,
                               const std::vector<std::string>& keywords,
                               const std::vector<std::string>& fallback = {});

/// yes or no; also true, false, on, off, 1, 0.
bool read_switch(const Section& section, const std::string& tag, bool fallback);

/// One word, or anything in quotes: a path. A leading ~/ is the home directory.
std::string read_text(const Section& section, const std::string& tag,
                      const std::string& fallback = "");

/// Text that becomes part of a file name, and so cannot lead out of its directory.
std::string read_name(const Section& section, const std::string& tag,
                      const std::string& fallback = "");
std::vector<std::string> read_names(const Section& section, const std::string& tag,
                                    const std::vector<std::string>& fallback = {});

}  // namespace opencusp
