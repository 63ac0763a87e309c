#include "runs/file_names.h"

#include <algorithm>
#include <charconv>
#include <filesystem>

#include "opencusp/job.h"
#include "utils/text.h"

namespace opencusp {
namespace {

constexpr std::string_view digits = "0123456789";

/// Each removes its part from the front of the text, and says whether it was there.
bool skip_prefix(std::string_view& text, std::string_view prefix) {
    const bool is_there = text.starts_with(prefix);
    if (is_there) text.remove_prefix(prefix.size());
    return is_there;
}

bool skip_any_of(std::string_view& text, std::string_view letters) {
    const std::size_t count = std::min(text.find_first_not_of(letters), text.size());
    text.remove_prefix(count);
    return count > 0;
}

/// Removes the stem, and a replica's number in any spelling. The text is in lower case.
bool skip_stem(std::string_view& text, const std::string& stem) {
    if (!skip_prefix(text, lower_case(stem))) return false;
    std::string_view rest = text;
    if (skip_any_of(rest, "-_") && skip_prefix(rest, "r") && skip_any_of(rest, digits)) text = rest;
    return true;
}

/// The stem, or the replica of it that the file is named after.
std::string owner_of(const std::string& file, const std::string& stem) {
    const int replica = replica_number_in(file, stem);
    return replica < 0 ? stem : replica_name(stem, replica);
}

/// What the programs leave behind themselves, and have spoken of or will replace.
bool is_leftover(const std::string& file) {
    return file.ends_with(".tmp") || file.find(".h5.damaged") != std::string::npos;
}

}  // namespace

std::vector<std::string> data_kinds() {
    return {"rhmc", "trace", "probes", "controls", "modes", "measure", "correlators"};
}

std::vector<std::string> names_in(const std::string& directory) {
    std::vector<std::string> names;
    std::error_code error;
    for (const auto& entry : std::filesystem::directory_iterator(directory, error))
        names.push_back(entry.path().filename());
    if (error && error != std::errc::no_such_file_or_directory &&
        error != std::errc::not_a_directory)
        bad_input("cannot list the directory %s: %s", directory.c_str(), error.message().c_str());
    std::ranges::sort(names);
    return names;
}

std::string path_in(const std::string& directory, const std::string& name) {
    return std::filesystem::path(directory) / name;
}

std::string ensemble_in_name(const std::string& file) {
    const std::size_t n = file.rfind('n');
    if (n == std::string::npos) return "";
    int number = 0;
    std::from_chars(&file[n + 1], &file[file.size()], number);
    const std::string ensemble = file.substr(0, n);
    return number > 0 && file == configuration_path("", ensemble, number) ? ensemble : "";
}

bool is_replica_name(const std::string& name) {
    const std::size_t dash = name.rfind("-r");
    return dash != std::string::npos && dash > 0 && name == owner_of(name, name.substr(0, dash));
}

int replica_number_in(const std::string& file, const std::string& stem) {
    std::string_view rest = file;
    if (!skip_prefix(rest, stem + "-r")) return -1;
    int number = -1;
    std::from_chars(rest.data(), rest.data() + rest.size(), number);
    return number >= 0 && file.starts_with(replica_name(stem, number)) ? number : -1;
}

bool is_misnamed_configuration(const std::string& file, const std::string& ensemble) {
    const std::string lower = lower_case(file);
    std::string_view rest = lower;
    if (is_leftover(file) || !skip_stem(rest, ensemble)) return false;
    if (const std::string named = ensemble_in_name(file); !named.empty())
        return named.size() == file.size() - rest.size() && named != owner_of(file, ensemble);
    skip_any_of(rest, "-_. ");
    const bool has_n = skip_prefix(rest, "n");
    skip_any_of(rest, "-_. ");
    if (!skip_any_of(rest, digits)) return false;
    if (rest.starts_with(".h5") || rest.starts_with(".hdf")) return true;
    return has_n && (rest.empty() || skip_any_of(rest, "-_. (~"));
}

bool is_misnamed_table(const std::string& file, const std::string& run) {
    const std::string lower = lower_case(file);
    std::string_view rest = lower;
    if (is_leftover(file) || !skip_stem(rest, run) || !skip_prefix(rest, ".")) return false;
    return std::ranges::any_of(data_kinds(), [&](const std::string& kind) {
        return rest.starts_with(kind) && file != owner_of(file, run) + "." + kind + ".dat";
    });
}

std::string short_list(std::vector<std::string> names) {
    constexpr std::size_t most = 6;
    if (names.size() < 2) return join(names);
    std::string last = names.back();
    if (names.size() > most)
        last = format("%zu more, up to %s", names.size() - most + 1, last.c_str());
    names.resize(std::min(names.size(), most) - 1);
    return join(names, ", ") + " and " + last;
}

}  // namespace opencusp
