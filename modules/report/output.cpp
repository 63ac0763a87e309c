// Writes the files of an analysis over those of the last one, and over nothing else.
#include "report/output.h"

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <filesystem>
#include <fstream>

#include "utils/files.h"

namespace opencusp {
namespace {

[[noreturn]] void refuse_to_replace(const std::string& path, const char* what, const char* writer) {
    bad_input(
        "%s exists and is not %s of %s, so it is not replaced. Move it away, or choose "
        "another name.",
        path.c_str(), what, writer);
}

void renew_files(std::span<const ResultFile> files, ChangedFiles& changed,
                 const std::function<void()>& then) {
    if (files.empty()) return then();
    const ResultFile& file = files.front();
    const auto renew_others = [&] { renew_files(files.subspan(1), changed, then); };
    if (!file.write) {
        renew_others();
        if (!file_exists(file.path)) return;
        remove_file(file.path);
        return changed.removed.push_back(file.path);
    }
    if (std::error_code ignored; std::filesystem::is_directory(file.path, ignored))
        fail("cannot write %s: it is a directory", file.path.c_str());
    // This file waits under its temporary name while the others are written.
    replace_file(file.path, [&](const std::string& temporary) {
        std::ofstream out(temporary, std::ios::binary);
        if (out) file.write(out);
        if (out) out.close();
        if (!out) fail("cannot write %s: %s", file.path.c_str(), std::strerror(errno));
        renew_others();
    });
    changed.made.insert(changed.made.begin(), file.path);
}

}  // namespace

void require_replaceable_export(const std::string& path) {
    const std::string text = beginning_of(path);
    if (!text.empty() && !text.starts_with(export_signature))
        refuse_to_replace(path, "an export", "cusp-analyse");
}

bool exports_others(const std::string& path, const std::string& name) {
    const std::string text = beginning_of(path);
    const std::size_t tag = text.find(export_tag_key);
    return tag != std::string::npos &&
           (path.ends_with(".results.json") || tag != text.find(export_tag(name)));
}

void require_replaceable_table(const std::string& path, const std::string& marker,
                               const char* writer) {
    const std::string text = beginning_of(path);
    if (!text.empty() &&
        !(text.starts_with(table_signature) && text.find(marker) != std::string::npos))
        refuse_to_replace(path, "such a table", writer);
}

ResultFile text_file(const std::string& path, std::string text) {
    if (text.empty()) return {path};
    return {path, [text = std::move(text)](std::ostream& out) { out << text; }};
}

ChangedFiles renew_results(const std::vector<ResultFile>& files, const NamedPlots& plots,
                           const std::string& stem, PlotFormat format,
                           const std::function<void(ChangedFiles&)>& then) {
    ChangedFiles changed;
    renew_files(files, changed, [&] {
        bool has_drawn = false;
        for (const auto& [kind, plot] : plots)
            if (renew_plot(join({stem, kind}, "."), plot, format, changed)) has_drawn = true;
        if (has_drawn) changed.made.push_back(stem + ".*");
        then(changed);
    });
    return changed;
}

std::vector<std::string> change_lines(const ChangedFiles& changed) {
    std::vector<std::string> lines;
    if (!changed.made.empty()) lines.push_back("written: " + join(changed.made));
    if (!changed.removed.empty())
        lines.push_back("removed, as out of date: " + join(changed.removed));
    return lines;
}

Parameters with_warnings(Parameters parameters, const Warnings& warnings) {
    int number = 0;
    for (std::string warning : warnings) {
        std::ranges::replace_if(
            warning, [](char c) { return c == '\n' || c == '\r'; }, ' ');
        parameters.push_back({format("warning_%d", ++number), warning});
    }
    return parameters;
}

void print_warnings(const Warnings& warnings) {
    for (const std::string& warning : warnings) warn("%s", warning.c_str());
}

std::vector<ChainName> chain_names(const std::vector<std::string>& ensembles) {
    std::vector<ChainName> names;
    // Chains whose names clash, such as e and e-r0, take numbers that no replica has.
    int spare = 0;
    for (const std::string& ensemble : ensembles)
        spare = std::max(spare, split_replica_name(ensemble).second + 1);
    for (auto ensemble = ensembles.begin(); ensemble != ensembles.end(); ++ensemble) {
        const auto [stem, number] = split_replica_name(*ensemble);
        const bool clashes =
            std::find(ensembles.begin(), ensemble, *ensemble) != ensemble ||
            (number < 0 && std::ranges::count(ensembles, replica_name(stem, 0)) > 0);
        spare = std::max(spare, 1);
        names.push_back({stem, clashes ? spare++ : std::max(number, 0)});
    }
    return names;
}

ResultFile export_file(const std::string& path, ExportHeader header,
                       std::vector<ExportEntry> entries) {
    if (entries.empty()) return {path};
    return {path, [header = std::move(header), entries = std::move(entries)](std::ostream& out) {
                write_pyerrors_json(header, entries, out);
            }};
}

}  // namespace opencusp
