// Measures configurations in rounds, one for each group a round.
#include <algorithm>
#include <climits>

#include "job/survey_tables.h"
#include "utils/ranks.h"

namespace opencusp {
namespace {

/// Without `first`, the steps count from what the run has measured, with this program or another,
/// and not from whichever file is now the lowest. Collective over the team.
std::vector<int> select_in_stride(const Job& job, Ensemble ensemble, const SurveyFiles& files) {
    if (ensemble.first != 0 || ensemble.step == 1 || ensemble.source != Source::stored)
        return select_configurations(job.team, ensemble);
    int anchor = 0;
    on_root(job.team, [&] {
        if (!files.done.empty()) anchor = static_cast<int>(files.done.back());
        for (const char* kind : {"trace", "measure"})
            if (anchor == 0) anchor = last_measured(job.run, kind);
    });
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
    extend(numbers, wanted);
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
        if (!job.append || !read_header(table_path(job.run, survey.tables[0].kind))) require_some();
        files = inspect_survey_files(job, ensemble, survey);
    });
    broadcast(job.team, files.done);
    broadcast(job.team, files.measured.to_reproduce);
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
MeasuredConfiguration measure_one(const Job& job, const Ensemble& ensemble, const Survey& survey,
                                  int number) {
    std::string place;  // a file's errors name it themselves
    try {
        Bosons fields;
        ChainLabel label;
        share_group_errors(survey.groups_share_configuration ? job.team : job.lattice.comm, [&] {
            fields = load_configuration(job.lattice, job.run, ensemble, number);
            label = chain_label(job.run, ensemble, number, fields);
        });
        place = format("configuration %d: ", number);
        return {exit_done, survey.measure(number, fields), label};
    } catch (const Error& error) {
        return {error.status, {{}, place + error.what()}, {}};
    }
}

/// Sends a result to rank 0 of `across`, with each list preceded by its length.
void send_result(MPI_Comm across, const MeasuredConfiguration& result) {
    const auto& [status, measurement, label] = result;
    std::vector<double> numbers{label.fields, static_cast<double>(label.trajectory),
                                static_cast<double>(status)};
    for (const std::vector<Row>& rows : measurement.rows) {
        numbers.push_back(rows.size());
        for (const Row& row : rows) {
            numbers.push_back(row.size());
            extend(numbers, row);
        }
    }
    MPI_Send(numbers.data(), static_cast<int>(numbers.size()), MPI_DOUBLE, 0, 0, across);
    for (const std::string* text : {&measurement.log_text, &label.chain})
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

MeasuredConfiguration receive_result(MPI_Comm across, int group) {
    const auto numbers = receive_all<std::vector<double>>(across, group, MPI_DOUBLE);
    auto next = numbers.begin();
    const auto take_count = [&] { return static_cast<int>(*next++); };
    MeasuredConfiguration result;
    auto& [status, measurement, label] = result;
    label.fields = *next++;
    label.trajectory = take_count();
    status = static_cast<ExitStatus>(take_count());
    while (next != numbers.end())
        for (Row& row : measurement.rows.emplace_back(take_count())) {
            const int length = take_count();
            row.assign(next, next + length);
            next += length;
        }
    measurement.log_text = receive_all<std::string>(across, group, MPI_CHAR);
    label.chain = receive_all<std::string>(across, group, MPI_CHAR);
    return result;
}

/// Writes the results that come before the first error, and then throws that. On rank 0.
void record_round(Job& job, const Claim& claim, const Ensemble& ensemble, SurveyFiles& files,
                  std::span<const int> numbers, std::vector<MeasuredConfiguration> results) {
    std::size_t good = 0;
    while (good < results.size() && results[good].status == exit_done) ++good;
    // A job that is refused before it has a result leaves the tables as they were.
    if (results[0].status != exit_bad_input)
        add_configurations(job, claim, files, std::span(results).first(good));
    for (std::size_t k = 0; k < results.size(); ++k) {
        const auto& [status, measurement, label] = results[k];
        if (status != exit_done) throw Error(status, measurement.log_text);
        log_line(job.log, "configuration %d: %s (chain %s, fields %.0f)", numbers[k],
                 measurement.log_text.c_str(), label.chain.c_str(), label.fields);
        announce_warnings(job, note_measured(ensemble, numbers[k], label, files.measured));
    }
}

/// Only by measuring one again can rows without fingerprints be traced to the files. Collective
/// over the team.
void reproduce_row(Job& job, const Ensemble& ensemble, const Survey& survey,
                   const MeasuredChain& measured) {
    if (measured.to_reproduce.empty()) return;
    MeasuredConfiguration result;
    if (survey.groups_share_configuration || job.lattice.group == 0)
        result = measure_one(job, ensemble, survey, static_cast<int>(measured.to_reproduce[0]));
    on_root(job.team, [&] {
        if (result.status != exit_done) throw Error(result.status, result.measurement.log_text);
        const Row& again = result.measurement.rows.at(0).at(0);
        announce_warnings(job, require_reproduced(ensemble, measured, again));
    });
}

/// Group k takes numbers[k], if there is one. Collective over the team.
void measure_round(Job& job, const Claim& claim, const Ensemble& ensemble, const Survey& survey,
                   SurveyFiles& files, std::span<const int> numbers) {
    const Lattice& lattice = job.lattice;
    const std::size_t own = survey.groups_share_configuration ? 0 : lattice.group;
    std::vector<MeasuredConfiguration> results;
    if (own < numbers.size()) {
        results.push_back(measure_one(job, ensemble, survey, numbers[own]));
        if (own > 0 && lattice.comm.rank == 0) send_result(lattice.across, results[0]);
    }
    on_root(job.team, [&] {
        for (int group = 1; group < std::ssize(numbers); ++group)
            results.push_back(receive_result(lattice.across, group));
        record_round(job, claim, ensemble, files, numbers, std::move(results));
    });
}

void measure_all(Job& job, const Claim& claim, const Ensemble& ensemble, const Survey& survey,
                 SurveyFiles& files, const std::vector<int>& numbers) {
    const std::size_t at_once = survey.groups_share_configuration ? 1 : job.lattice.layout.groups;

    ScopedProgress progress = start_job_progress(job, "configuration", 0, std::ssize(numbers));
    for (std::size_t done = 0; done < numbers.size() && !stop_requested(job);) {
        const std::size_t count = std::min(at_once, numbers.size() - done);
        measure_round(job, claim, ensemble, survey, files, {&numbers[done], count});
        done += count;
        show_progress(progress, done);
    }
    on_root(job.team, [&] {
        open_survey_files(job, claim, files);
        flush_survey_files(files);
    });
}

}  // namespace

Table run_survey(Job& job, const Ensemble& ensemble, const Survey& survey) {
    SurveyFiles files;
    std::vector<int> numbers;
    const auto inspect = [&] {
        numbers = missing_configurations(job, ensemble, survey, files);
        reproduce_row(job, ensemble, survey, files.measured);
    };
    // The first table is copied first, so the copies of the others hold all its configurations.
    const std::vector<std::string> paths = table_paths(job.run, survey);
    with_claim(job, {guarded_files(paths)}, inspect, [&](const Claim& claim) {
        inspect();
        measure_all(job, claim, ensemble, survey, files, numbers);
    });

    std::string bytes;
    on_root(job.team, [&] { bytes = read_file(paths[0]); });
    broadcast(job.team, bytes);
    return parse_table(bytes, paths[0]);
}

}  // namespace opencusp
