// Measures configurations in rounds, one for each group a round.
#include <algorithm>

#include "job/ensemble.h"
#include "job/survey_tables.h"
#include "utils/group_errors.h"

namespace opencusp {
namespace {

/// What a group reports at the end of a round.
struct Report {
    ExitStatus status = exit_done;
    Measurement measurement;  ///< after an error, log_text holds the message
};

/// Opens the tables on rank 0, and returns the configurations that they lack.
std::vector<int> open_survey(Job& job, const Ensemble& ensemble, const Survey& survey,
                             SurveyFiles& files) {
    std::vector<int> wanted = select_configurations(job.team, ensemble);
    const auto require_some = [&] {
        if (wanted.empty()) bad_input("%s", none_found_text(ensemble).c_str());
    };
    if (!job.append) require_some();
    on_root(job.team, [&] { files = open_survey_files(job, ensemble, survey); });
    broadcast(job.team, files.done);
    if (files.done.empty()) {
        require_some();
        return wanted;
    }
    std::ranges::sort(files.done);
    const auto last = static_cast<int>(files.done.back());
    log_line(job.log, "Continuing after configuration %d", last);
    std::erase_if(wanted,
                  [&](int number) { return std::ranges::binary_search(files.done, number); });
    if (const auto passed = std::erase_if(wanted, [&](int number) { return number < last; }))
        announce_warning(
            job, format("%zu of the configurations asked for come before %d, the last in the "
                        "tables, and are left out: tables grow only at their end",
                        passed, last));
    if (wanted.empty()) announce(job, "There are no new configurations to measure.");
    return wanted;
}

/// Collective over the ranks that share the configuration.
Report measure_one(const Job& job, const Ensemble& ensemble, const Survey& survey, int number) {
    std::string place;  // a file's errors name it themselves
    try {
        Bosons fields;
        share_group_errors(survey.groups_share_configuration ? job.team : job.lattice.comm, [&] {
            fields = load_configuration(job.lattice, job.run, ensemble, number);
        });
        place = format("configuration %d: ", number);
        return {exit_done, survey.measure(number, fields)};
    } catch (const Error& error) {
        return {error.status, {{}, place + error.what()}};
    }
}

/// Sends a report to rank 0 of `across`, with each list preceded by its length.
void send_report(MPI_Comm across, const Report& report) {
    std::vector<double> numbers{static_cast<double>(report.status)};
    for (const std::vector<Row>& rows : report.measurement.rows) {
        numbers.push_back(rows.size());
        for (const Row& row : rows) {
            numbers.push_back(row.size());
            numbers.insert(numbers.end(), row.begin(), row.end());
        }
    }
    const std::string& text = report.measurement.log_text;
    MPI_Send(numbers.data(), static_cast<int>(numbers.size()), MPI_DOUBLE, 0, 0, across);
    MPI_Send(text.data(), static_cast<int>(text.size()), MPI_CHAR, 0, 0, across);
}

template <class Container>
Container receive_all(MPI_Comm across, int group, MPI_Datatype type) {
    MPI_Status status;
    MPI_Probe(group, 0, across, &status);
    int count = 0;
    MPI_Get_count(&status, type, &count);
    Container items(count, 0);
    MPI_Recv(items.data(), count, type, group, 0, across, MPI_STATUS_IGNORE);
    return items;
}

Report receive_report(MPI_Comm across, int group) {
    const auto numbers = receive_all<std::vector<double>>(across, group, MPI_DOUBLE);
    auto next = numbers.begin();
    const auto take_count = [&] { return static_cast<int>(*next++); };
    Report report{static_cast<ExitStatus>(take_count()), {}};
    while (next != numbers.end())
        for (Row& row : report.measurement.rows.emplace_back(take_count())) {
            const int length = take_count();
            row.assign(next, next + length);
            next += length;
        }
    report.measurement.log_text = receive_all<std::string>(across, group, MPI_CHAR);
    return report;
}

/// Writes the results that come before the first error, and then throws that. On rank 0.
void record_round(Job& job, const SurveyFiles& files, std::span<const int> numbers,
                  std::vector<Report> reports) {
    std::vector<Measurement> good;
    for (Report& report : reports) {
        if (report.status != exit_done) break;
        good.push_back(std::move(report.measurement));
    }
    add_measurements(files, good);
    for (std::size_t k = 0; k < good.size(); ++k)
        log_line(job.log, "configuration %d: %s", numbers[k], good[k].log_text.c_str());
    if (good.size() < reports.size())
        throw Error(reports[good.size()].status, reports[good.size()].measurement.log_text);
}

/// Group k takes numbers[k], if there is one. Collective over the team.
void measure_round(Job& job, const Ensemble& ensemble, const Survey& survey,
                   const SurveyFiles& files, std::span<const int> numbers) {
    const Lattice& lattice = job.lattice;
    const std::size_t own = survey.groups_share_configuration ? 0 : lattice.group;
    std::vector<Report> reports;
    if (own < numbers.size()) {
        reports.push_back(measure_one(job, ensemble, survey, numbers[own]));
        if (own > 0 && lattice.comm.rank == 0) send_report(lattice.across, reports[0]);
    }
    on_root(job.team, [&] {
        for (int group = 1; group < std::ssize(numbers); ++group)
            reports.push_back(receive_report(lattice.across, group));
        record_round(job, files, numbers, std::move(reports));
    });
}

}  // namespace

Table run_survey(Job& job, const Ensemble& ensemble, const Survey& survey) {
    SurveyFiles files;
    const std::vector<int> numbers = open_survey(job, ensemble, survey, files);
    const std::size_t at_once = survey.groups_share_configuration ? 1 : job.lattice.layout.groups;

    Progress progress = start_progress("configuration", 0, std::ssize(numbers));
    try {
        for (std::size_t done = 0; done < numbers.size() && !stop_requested(job);) {
            const std::size_t count = std::min(at_once, numbers.size() - done);
            measure_round(job, ensemble, survey, files, {&numbers[done], count});
            done += count;
            show_progress(progress, done);
        }
    } catch (...) {
        clear_progress(progress);
        throw;
    }
    clear_progress(progress);

    const std::string path = table_path(job.run, survey.tables[0].kind);
    std::string bytes;
    on_root(job.team, [&] { bytes = read_file(path); });
    broadcast(job.team, bytes);
    return parse_table(bytes, path);
}

}  // namespace opencusp
