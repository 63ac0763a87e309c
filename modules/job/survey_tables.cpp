#include "job/survey_tables.h"

#include <algorithm>

namespace opencusp {
namespace {

/// The last configuration that one of the later tables is sure to hold in full. It is below the
/// first table's last only after a power cut, or if the file was damaged later.
double last_intact(const std::string& path, double last_done) {
    Table table;
    // A table that cannot be read is refused, or made anew, when it is opened.
    if (!file_exists(path) || error_from([&] { table = read_table(path); })) return last_done;
    const double last_row = row_count(table) > 0 ? table.values[0].back() : 0;
    if (!table.cut_line) return last_row > 0 && last_row < last_done ? last_row - 1 : last_done;
    const std::size_t blank = table.cut_line->find(' ');
    const std::optional<double> cut = parse_number(table.cut_line->substr(0, blank));
    const bool is_known = blank != std::string::npos && cut;
    return std::min(last_done, (is_known ? *cut : last_row) - 1);
}

/// Says which configurations a damaged table makes the run measure again. Bad input if the file of
/// one is gone, since its row in the first table would then be lost.
void announce_redoing(Job& job, const Ensemble& ensemble, const std::vector<double>& done,
                      const std::string& damaged, double intact) {
    for (const double number : done) {
        const std::string path = configuration_path(ensemble, static_cast<int>(number));
        if (number > intact && ensemble.source == Source::stored && !file_exists(path))
            bad_input(
                "%s lacks rows after configuration %.0f, and %s is not there to measure again. "
                "Restore either, or move that table away.",
                damaged.c_str(), intact, path.c_str());
    }
    announce_warning(job, format("%s lacks rows, so the configurations after %.0f are measured "
                                 "again",
                                 damaged.c_str(), intact));
}

/// Without the first table, all rows of the others would be dropped.
void require_no_orphans(const Run& run, const Survey& survey, const std::string& missing) {
    std::vector<std::string> orphans = table_paths(run, survey);
    std::erase_if(orphans, std::not_fn(read_header));
    if (!orphans.empty())
        bad_input("%s is missing, but there are rows in %s. Restore the first, or remove the rest.",
                  missing.c_str(), short_list(orphans).c_str());
}

/// As when a run of release 1.0.0 is continued, which wrote fewer kinds of table.
void announce_late_tables(Job& job, const Survey& survey, double last) {
    std::vector<std::string> late = table_paths(job.run, survey);
    std::erase_if(late, file_exists);
    if (late.empty() || last == 0) return;
    announce_warning(job, format("the run has no %s yet. The new rows there start after "
                                 "configuration %.0f; to have them for all configurations, measure "
                                 "under another run name.",
                                 short_list(late).c_str(), last));
}

}  // namespace

std::vector<std::string> table_paths(const Run& run, const Survey& survey) {
    return list_of(survey.tables, [&](const auto& table) { return table_path(run, table.kind); });
}

SurveyFiles inspect_survey_files(Job& job, const Ensemble& ensemble, const Survey& survey) {
    Parameters parameters = common_parameters(job.run, ensemble);
    extend(parameters, survey.parameters);
    const std::string first_path = table_path(job.run, survey.tables[0].kind);
    if (!file_exists(first_path)) require_no_orphans(job.run, survey, first_path);

    SurveyFiles files;
    const auto add_table = [&](const SurveyTable& wanted, const std::string& chain) {
        const ChainTable& table = files.tables.emplace_back(
            chain_table(job.run, job.append, table_path(job.run, wanted.kind),
                        {parameters, wanted.columns}, chain));
        return inspect_table(table.path, table.header, job.append);
    };
    const Table first = add_table(survey.tables[0], ensemble_chain(job.run, ensemble));
    Warnings warnings;
    const auto refusal =
        error_from([&] { files.measured = check_old_rows(job.run, ensemble, first, warnings); });
    announce_warnings(job, warnings);
    if (refusal) throw Error(*refusal);
    files.done = first.values[0];
    double last = files.done.empty() ? 0 : *std::ranges::max_element(files.done);
    announce_late_tables(job, survey, last);

    for (const SurveyTable& table : std::span(survey.tables).subspan(1)) {
        const std::string path = table_path(job.run, table.kind);
        const Parameters chain =
            select_parameters(read_header(path).value_or(Parameters{}), {chain_parameter});
        if (const auto in = first_difference(chain, first.header.parameters); in && job.append)
            bad_input("%s belongs to the chain %s, but %s to %s. Move the stray one away.",
                      path.c_str(), in->first.c_str(), first.path.c_str(), in->second.c_str());
        const double intact = last > 0 ? last_intact(path, last) : 0;
        if (intact < last) announce_redoing(job, ensemble, files.done, path, intact);
        last = intact;
        add_table(table, files.measured.chain);
    }
    std::ranges::copy_if(files.done, std::back_inserter(files.dropped),
                         [&](double number) { return number > last; });
    std::erase_if(files.done, [&](double number) { return number > last; });
    return files;
}

void open_survey_files(const Job& job, const Claim& claim, SurveyFiles& files) {
    if (files.tables[0].file.descriptor) return;
    const double last = files.done.empty() ? 0 : *std::ranges::max_element(files.done);
    for (ChainTable& table : files.tables) {
        open_claimed_table(job, claim, table);
        drop_rows_after(table.file, last);
    }
}

void add_configurations(const Job& job, const Claim& claim, SurveyFiles& files,
                        std::span<MeasuredConfiguration> results) {
    require_claim(claim);
    open_survey_files(job, claim, files);
    constexpr double seconds_between_flushes = 1;
    const bool flushes = wall_time() >= files.next_flush;
    for (std::size_t k = files.tables.size(); k-- > 0;) {
        for (MeasuredConfiguration& result : results)
            append_chain_rows(files.tables[k], std::move(result.measurement.rows.at(k)),
                              result.label.fields);
        if (flushes) flush_to_disk(files.tables[k].file);
    }
    if (flushes) files.next_flush = wall_time() + seconds_between_flushes;
}

void flush_survey_files(const SurveyFiles& files) {
    for (std::size_t k = files.tables.size(); k-- > 0;)
        if (files.tables[k].file.descriptor) flush_to_disk(files.tables[k].file);
}

}  // namespace opencusp
