// Measures configurations in rounds, one for each group a round.
#include <algorithm>
#include <climits>

#include "job/ensemble.h"
#include "job/file_names.h"
#include "job/supervisor.h"
#include "job/survey_tables.h"
#include "utils/group_errors.h"

namespace opencusp {
namespace {

/// What a group reports at the end of a round.
struct Report {
    ExitStatus status = exit_done;
    Finding finding;  ///< after an error, its log_text holds the message
};

/// A configuration that the run has measured, with this program or another, or 0.
int measured_before(const Run& run, const SurveyFiles& files) {
    if (!files.done.empty()) return static_cast<int>(files.done.back());
    for (const char* kind : {"trace", "measure"}) {
        Table table;
        if (!error_from([&] { table = read_table(table_path(run, kind)); }) &&
            row_count(table) > 0 && table.values[0].back() >= 1 && table.values[0].back() <= 1e9)
            return static_cast<int>(table.values[0].back());
    }
    return 0;
}

/// Without `first`, the steps count from what the run has measured, and not from whichever file is
/// now the lowest. Collective over the team.
std::vector<int> select_in_stride(const Job& job, Ensemble ensemble, const SurveyFiles& files) {
    if (ensemble.first != 0 || ensemble.step == 1 || ensemble.source != Source::stored)
        return select_configurations(job.team, ensemble);
    int anchor = 0;
    on_root(job.team, [&] { anchor = measured_before(job.run, files); });
    broadcast(job.team, anchor);
    const std::vector<int> found = list_configurations(job.team, ensemble.cnfg_dir, ensemble.name);
    if (anchor > 0 && !found.empty()) {
        const int step = ensemble.step;
        ensemble.first = found.front() + ((anchor - found.front()) % step + step) % step;
        if (ensemble.last != 0 && ensemble.last < ensemble.first) return {};
    }
    return select_configurations(job.team, ensemble);
}

/// Names the places where the numbers jump further than elsewhere. `done` is ascending.
void announce_gaps(Job& job, const std::vector<double>& done, const std::vector<int>& wanted) {
    std::vector<int> numbers(done.begin(), done.end());
    numbers.insert(numbers.end(), wanted.begin(), wanted.end());
    int stride = INT_MAX;
    for (std::size_t k = 1; k < numbers.size(); ++k)
        stride = std::min(stride, numbers[k] - numbers[k - 1]);
    std::vector<std::string> gaps;
    for (std::size_t k = std::max<std::size_t>(done.size(), 1); k < numbers.size(); ++k)
        if (numbers[k] - numbers[k - 1] > stride)
            gaps.push_back(format("between %d and %d", numbers[k - 1], numbers[k]));
    if (!gaps.empty())
        announce_warning(job, "the configurations of " + job.run.name + " have a gap " +
                                  short_list(gaps) + ", which -a cannot fill later");
}

/// Inspects the tables on rank 0, and returns the configurations that they lack.
std::vector<int> missing_configurations(Job& job, const Ensemble& ensemble, const Survey& survey,
                                        SurveyFiles& files) {
    std::vector<int> wanted = select_configurations(job.team, ensemble);
    const auto require_some = [&] {
        if (wanted.empty()) bad_input("%s", none_found_text(ensemble).c_str());
    };
    on_root(job.team, [&] {
        if (!job.append || !stored_parameters(table_path(job.run, survey.tables[0].kind)))
            require_some();
        files = inspect_survey_files(job, ensemble, survey);
    });
    broadcast(job.team, files.done);
    broadcast(job.team, files.provenance.to_reproduce);
    broadcast(job.team, files.dropped);
    wanted = select_in_stride(job, ensemble, files);
    wanted.insert(wanted.end(), files.dropped.begin(), files.dropped.end());
    std::ranges::sort(wanted);
    wanted.erase(std::unique(wanted.begin(), wanted.end()), wanted.end());
    if (files.done.empty()) {
        require_some();
        announce_gaps(job, {}, wanted);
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
    if (wanted.empty())
        announce(job, "There are no new configurations to measure.");
    else if ((wanted.front() - last) % ensemble.step != 0)
        announce_warning(job,
                         format("the stride changes: configuration %d follows %d, with step %d",
                                wanted.front(), last, ensemble.step));
    else
        announce_gaps(job, files.done, wanted);
    return wanted;
}

/// Collective over the ranks that share the configuration.
Report measure_one(const Job& job, const Ensemble& ensemble, const Survey& survey, int number) {
    std::string place;  // a file's errors name it themselves
    try {
        Bosons fields;
        Origin origin;
        share_group_errors(survey.groups_share_configuration ? job.team : job.lattice.comm, [&] {
            fields = load_configuration(job.lattice, job.run, ensemble, number);
            origin = configuration_origin(job.run, ensemble, number, fields);
        });
        place = format("configuration %d: ", number);
        return {exit_done, {survey.measure(number, fields), origin}};
    } catch (const Error& error) {
        return {error.status, {{{}, place + error.what()}, {}}};
    }
}

/// Sends a report to rank 0 of `across`, with each list preceded by its length.
void send_report(MPI_Comm across, const Report& report) {
    const auto& [measurement, origin] = report.finding;
    std::vector<double> numbers{origin.fields, static_cast<double>(origin.trajectory),
                                static_cast<double>(report.status)};
    for (const std::vector<Row>& rows : measurement.rows) {
        numbers.push_back(rows.size());
        for (const Row& row : rows) {
            numbers.push_back(row.size());
            numbers.insert(numbers.end(), row.begin(), row.end());
        }
    }
    MPI_Send(numbers.data(), static_cast<int>(numbers.size()), MPI_DOUBLE, 0, 0, across);
    for (const std::string* text : {&measurement.log_text, &origin.chain})
        MPI_Send(text->data(), static_cast<int>(text->size()), MPI_CHAR, 0, 0, across);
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
    Report report;
    auto& [measurement, origin] = report.finding;
    origin.fields = *next++;
    origin.trajectory = take_count();
    report.status = static_cast<ExitStatus>(take_count());
    while (next != numbers.end())
        for (Row& row : measurement.rows.emplace_back(take_count())) {
            const int length = take_count();
            row.assign(next, next + length);
            next += length;
        }
    measurement.log_text = receive_all<std::string>(across, group, MPI_CHAR);
    origin.chain = receive_all<std::string>(across, group, MPI_CHAR);
    return report;
}

[[noreturn]] void throw_error_of(const Report& report) {
    throw Error(report.status, report.finding.measurement.log_text);
}

/// Writes the results that come before the first error, and then throws that. On rank 0.
void record_round(Job& job, const Claim& claim, const Ensemble& ensemble, SurveyFiles& files,
                  std::span<const int> numbers, std::vector<Report> reports) {
    std::vector<Finding> good;
    for (Report& report : reports) {
        if (report.status != exit_done) break;
        good.push_back(std::move(report.finding));
    }
    // A job that is refused before it has a result leaves the tables as they were.
    if (reports[0].status == exit_bad_input) throw_error_of(reports[0]);
    add_findings(job, claim, files, good);
    for (std::size_t k = 0; k < good.size(); ++k) {
        const auto& [measurement, origin] = good[k];
        log_line(job.log, "configuration %d: %s (chain %s, fields %.0f)", numbers[k],
                 measurement.log_text.c_str(), origin.chain.c_str(), origin.fields);
        note_origin(job, ensemble, numbers[k], origin, files.provenance);
    }
    if (good.size() < reports.size()) throw_error_of(reports[good.size()]);
}

/// Only by measuring one again can rows without fingerprints be traced to the files. Collective
/// over the team.
void reproduce_row(Job& job, const Ensemble& ensemble, const Survey& survey,
                   const Provenance& provenance) {
    if (provenance.to_reproduce.empty()) return;
    Report report;
    if (survey.groups_share_configuration || job.lattice.group == 0)
        report = measure_one(job, ensemble, survey, static_cast<int>(provenance.to_reproduce[0]));
    on_root(job.team, [&] {
        if (report.status != exit_done) throw_error_of(report);
        require_reproduced(job, ensemble, provenance, report.finding.measurement.rows.at(0).at(0));
    });
}

/// Group k takes numbers[k], if there is one. Collective over the team.
void measure_round(Job& job, const Claim& claim, const Ensemble& ensemble, const Survey& survey,
                   SurveyFiles& files, std::span<const int> numbers) {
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
        record_round(job, claim, ensemble, files, numbers, std::move(reports));
    });
}

void measure_all(Job& job, const Claim& claim, const Ensemble& ensemble, const Survey& survey,
                 SurveyFiles& files, const std::vector<int>& numbers) {
    const std::size_t at_once = survey.groups_share_configuration ? 1 : job.lattice.layout.groups;

    Progress progress = start_job_progress(job, "configuration", 0, std::ssize(numbers));
    try {
        for (std::size_t done = 0; done < numbers.size() && !stop_requested(job);) {
            const std::size_t count = std::min(at_once, numbers.size() - done);
            measure_round(job, claim, ensemble, survey, files, {&numbers[done], count});
            done += count;
            show_progress(progress, done);
        }
    } catch (...) {
        clear_progress(progress);
        throw;
    }
    clear_progress(progress);
    on_root(job.team, [&] { open_survey_files(job, claim, files); });
}

}  // namespace

Table run_survey(Job& job, const Ensemble& ensemble, const Survey& survey) {
    SurveyFiles files;
    std::vector<int> numbers;
    const auto inspect = [&] {
        numbers = missing_configurations(job, ensemble, survey, files);
        reproduce_row(job, ensemble, survey, files.provenance);
    };
    with_claim(job, {guarded_survey(job.run, survey)}, inspect, [&](const Claim& claim) {
        inspect();
        measure_all(job, claim, ensemble, survey, files, numbers);
    });

    const std::string path = table_path(job.run, survey.tables[0].kind);
    std::string bytes;
    on_root(job.team, [&] { bytes = read_file(path); });
    broadcast(job.team, bytes);
    return parse_table(bytes, path);
}

}  // namespace opencusp
