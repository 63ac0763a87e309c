// Writes the files of an analysis over those of the last one, and over nothing else.
#include "report/output.h"

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <filesystem>
#include <fstream>

#include "plot/plot_files.h"
#include "tables/tables.h"
#include "utils/files.h"

namespace opencusp {
namespace {

[[noreturn]] void refuse_to_replace(const std::string& path, const char* what, const char* writer) {
    bad_input(
        "%s exists and is not %s of %s, so it is not replaced. Move it away, or choose "
        "another name.",
        path.c_str(), what, writer);
}

void remove_stale(const std::string& path, Written& written) {
    if (!file_exists(path)) return;
    remove_file(path);
    written.removed.push_back(path);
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

void renew_files(std::span<const ResultFile> files, Written& written,
                 const std::function<void()>& then) {
    if (files.empty()) return then();
    const ResultFile& file = files.front();
    const auto renew_others = [&] { renew_files(files.subspan(1), written, then); };
    if (!file.write) {
        renew_others();
        return remove_stale(file.path, written);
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
    written.made.insert(written.made.begin(), file.path);
}

void renew_plots(const NamedPlots& plots, const std::string& name, const AnalysisOptions& options,
                 Written& written, Warnings& warnings) {
    const std::string common = options.plot_dir + "/" + name + ".";
    bool has_drawn = false;
    for (const auto& [kind, plot] : plots) {
        const RenewedPlot renewed = renew_plot(common + kind, plot, options.plots);
        has_drawn = has_drawn || renewed.is_drawn;
        written.removed.insert(written.removed.end(), renewed.removed.begin(),
                               renewed.removed.end());
        if (!renewed.warning.empty() && std::ranges::count(warnings, renewed.warning) == 0)
            warnings.push_back(renewed.warning);
    }
    if (has_drawn) written.made.push_back(common + "*");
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
                write_pyerrors_json(header, entries, [&](std::string_view text) { out << text; });
            }};
}

}  // namespace opencusp
