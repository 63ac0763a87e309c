// Writes the files of an analysis over those of the last one, and over nothing else.
#include "report/output.h"

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <filesystem>
#include <fstream>

#include "plot/plot_files.h"
#include "utils/files.h"
#include "utils/tables.h"

namespace opencusp {
namespace {

[[noreturn]] void refuse_to_replace(const std::string& path, const char* what, const char* writer) {
    bad_input(
        "%s exists and is not %s of %s, so it is not replaced. Move it away, or choose "
        "another name.",
        path.c_str(), what, writer);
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

void remove_stale(const std::string& path, Written& written) {
    if (!file_exists(path)) return;
    remove_file(path);
    written.removed.push_back(path);
}

void renew_table(const std::string& path, const std::string& text, Written& written) {
    if (text.empty()) return remove_stale(path, written);
    replace_file(path, text);
    written.made.push_back(path);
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

void write_export(const std::string& path, const ExportHeader& header,
                  const std::vector<ExportEntry>& entries) {
    replace_file(path, [&](const std::string& temporary) {
        std::ofstream file(temporary, std::ios::binary);
        if (file)
            write_pyerrors_json(header, entries, [&](std::string_view text) { file << text; });
        if (file) file.close();
        if (!file) fail("cannot write %s: %s", path.c_str(), std::strerror(errno));
    });
}

}  // namespace opencusp
