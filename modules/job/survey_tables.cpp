#include "job/survey_tables.h"

#include <algorithm>

namespace opencusp {
namespace {

/// The last configuration that one of the later tables is sure to hold in full. It is below the
/// first table's last only if the file was damaged after it had been written.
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

}  // namespace

SurveyFiles open_survey_files(Job& job, const Ensemble& ensemble, const Survey& survey) {
    TableHeader header{common_parameters(job.run, ensemble), {}};
    header.parameters.insert(header.parameters.end(), survey.parameters.begin(),
                             survey.parameters.end());
    SurveyFiles files;
    double last = 0;
    for (const SurveyTable& table : survey.tables) {
        const std::string path = table_path(job.run, table.kind);
        if (last > 0 && !file_exists(path))
            announce_warning(
                job, path + " is missing; the new one will lack the earlier configurations");
        if (last > 0) last = last_intact(path, last);
        header.columns = table.columns;
        files.tables.push_back(open_table(path, header, job.append));
        if (files.tables.size() > 1) continue;
        files.done = read_table(path).values[0];
        if (!files.done.empty()) last = *std::ranges::max_element(files.done);
    }
    for (const OutputFile& table : files.tables) drop_rows_after(table, last);
    std::erase_if(files.done, [&](double number) { return number > last; });
    return files;
}

void add_measurements(const SurveyFiles& files, std::span<const Measurement> measurements) {
    for (std::size_t k = files.tables.size(); k-- > 0;) {
        for (const Measurement& measurement : measurements)
            append_rows(files.tables[k], measurement.rows.at(k));
        flush_to_disk(files.tables[k]);
    }
}

}  // namespace opencusp
