// The frame of a run: its ranks, memory, log and stop requests.
#include <csignal>
#include <cstdio>
#include <ctime>

#include "dirac/operator.h"
#include "job/supervisor.h"
#include "utils/ranks.h"

namespace opencusp {
namespace {

/// Beside the plan's: MPI, HDF5, a slab of a file and the libraries' own buffers.
constexpr double overhead_bytes = 32 << 20;

double bytes_needed(const JobPlan& plan, const Lattice& lattice) {
    return overhead_bytes + (plan.bytes ? plan.bytes(lattice) : 0);
}

/// Reads [Parallel]. Where the choice is open, takes the most groups that fit in memory.
Lattice divide_ranks(MPI_Comm comm, Input& input, Extent size, const JobPlan& plan) {
    const Section section = open_section(input, "Parallel", {"grid", "groups"});
    const std::vector<int> grid = read_integers(section, "grid", 2, {1, longest_side}, {0, 0});
    const Layout wanted{{grid[dir_t], grid[dir_s]}, read_integer(section, "groups", {1, 1e7}, 0)};
    const int ranks = ranks_in(comm);

    Layout layout;
    const auto choose = [&](int most_groups) {
        return error_from([&] { layout = choose_layout(size, ranks, wanted, most_groups); });
    };
    std::optional<Error> error = choose(std::max(plan.most_groups, 1));
    // Where no grid fits, idle groups are better than a refusal. Replicas must be asked for.
    if (error && !plan.replicas && !has_tag(section, "grid")) error = choose(ranks);
    if (error) refuse_tag(section, has_tag(section, "grid") ? "grid" : "groups", error->what());
    Lattice lattice = make_lattice(comm, size, layout);
    while (layout.groups > 1 && !memory_suffices(lattice.world, bytes_needed(plan, lattice))) {
        const int groups = layout.groups;
        choose(groups - 1);
        if (layout.groups >= groups) break;
        lattice = make_lattice(comm, size, layout);
    }
    const Layout& chosen = lattice.layout;
    note_setting(section, "grid", format("%d %d", chosen.grid[dir_t], chosen.grid[dir_s]));
    note_setting(section, "groups", std::to_string(chosen.groups));
    return lattice;
}

/// The settings and the resources, with all but the settings as comments. Collective.
std::string describe_job(const Input& input, const Lattice& lattice, double bytes) {
    const double most = global_max(lattice.world, bytes);
    const double total = global_sum(lattice.world, bytes);
    return settings_text(input) +
           format("\n# ranks: %d, threads a rank: %d\n# memory needed: %s a rank, %s in all\n",
                  lattice.world.size, thread_limit(), bytes_text(most).c_str(),
                  bytes_text(total).c_str());
}

/// For --dry-run. Missing files draw only a warning, since cusp-rhmc may be yet to run. Collective.
void preview_configurations(MPI_Comm comm, const Ensemble& ensemble) {
    const std::vector<int> numbers = select_configurations(comm, ensemble);
    if (rank_in(comm) != 0) return;
    if (numbers.empty()) return warn("%s", none_found_text(ensemble).c_str());
    std::printf("# configurations: %zu, from %d to %d\n", numbers.size(), numbers.front(),
                numbers.back());
    if (ensemble.source != Source::stored) return;
    for (const int number : numbers)
        if (const std::string path = configuration_path(ensemble, number); !file_exists(path))
            return warn("the configuration %s is missing", path.c_str());
}

std::string date_text() {
    const std::time_t now = std::time(nullptr);
    std::tm parts{};
    std::string text(64, '\0');
    text.resize(std::strftime(text.data(), text.size(), "%F %T %Z", localtime_r(&now, &parts)));
    return text;
}

void open_job_log(Job& job, const std::string& kind) {
    make_directory(job.run.log_dir);
    make_directory(job.run.dat_dir);
    const std::string name = job.run.name + (kind.empty() ? ".log" : "." + kind + ".log");
    job.log = open_log(path_in(job.run.log_dir, name));
}

void require_good_log(const Job& job) {
    if (!job.log.failure.empty()) fail("%s", job.log.failure.c_str());
}

/// Runs the work of one team, and closes its log with the outcome.
void work_and_log(Job& job, const std::function<void(Job&)>& work) {
    on_root(job.team, [&] {
        warn_if_unlocked(job, job.log.file);
        require_good_log(job);
    });
    try {
        announce_warnings(job, overruled_kernels(job.run.model));
        work(job);
    } catch (const std::exception& error) {
        log_line(job.log, "Error: %s\n", error.what());
        throw;
    }
    if (!job.stop_reason.empty())
        announce(job,
                 job.run.name + " stopped on request (" + job.stop_reason + "); -a continues it.");
    if (job.stop_reason == "time_limit")  // Slurm would take a bare number for minutes
        announce(job, "Its time_limit was " + duration_text(job.run.time_limit) + ".");
    log_line(job.log, "Ended %s, after %s\n", date_text().c_str(),
             duration_text(wall_time() - job.started).c_str());
    on_root(job.team, [&] { require_good_log(job); });
}

}  // namespace

Program job_program(const std::string& name, const std::string& summary) {
    return {.name = name,
            .usage = "-i FILE [-a] [--dry-run]",
            .summary = summary,
            .options = {{"-i", "FILE", "the input file"},
                        {"-a", "", "continue an earlier run"},
                        {"--dry-run", "",
                         "check the input, and print every parameter and the memory needed"}},
            .stoppable = true};
}

bool run_job(const Arguments& arguments, Input& input, const Run& run, const JobPlan& plan,
             const std::function<void(Job&)>& work) {
    return run_job(nullptr, arguments, input, run, plan, work);
}

bool run_job(Supervisor* supervisor, const Arguments& arguments, Input& input, const Run& run,
             const JobPlan& plan, const std::function<void(Job&)>& work) {
    Job job;
    job.supervisor = supervisor;
    job.started = wall_time();
    job.run = run;
    job.append = arguments.options.contains("-a");
    job.lattice = divide_ranks(ranks_of(supervisor), input, run.size, plan);
    const Lattice& lattice = job.lattice;
    const bool is_replica = plan.replicas && lattice.layout.groups > 1;
    job.team = is_replica ? lattice.comm : lattice.world;
    if (is_replica) job.run.name = replica_name(run.name, lattice.group);

    const double bytes = bytes_needed(plan, lattice);
    const std::string description = describe_job(input, lattice, bytes);
    const bool is_dry_run = arguments.options.contains("--dry-run");
    if (is_dry_run && lattice.world.rank == 0) std::fputs(description.c_str(), stdout);
    require_memory(
        lattice.world, bytes,
        format("%s: a run of size %d %d", input.path.c_str(), run.size[dir_t], run.size[dir_s]));
    if (is_dry_run && plan.ensemble) preview_configurations(lattice.world, *plan.ensemble);
    if (is_dry_run) return true;

    share_errors(lattice.world, [&] {
        if (job.team.rank == 0) open_job_log(job, plan.kind);
    });
    log_line(job.log, "# %s (openCusp %s), input %s, %s %s\n\n%s", arguments.program.c_str(),
             version(), input.path.c_str(), job.append ? "continued" : "started",
             date_text().c_str(), description.c_str());

    // A team that is one of several must hold its error until the others have ended. A single team
    // must not: if only some of its ranks have thrown, they would wait here for ever.
    if (is_replica)
        share_group_errors(lattice.world, [&] { work_and_log(job, work); });
    else
        work_and_log(job, work);

    if (supervisor != nullptr)
        supervisor->stop_reason = job.stop_reason;
    else if (global_max(lattice.world, job.stop_reason == job.run.end_file) > 0)
        on_root(lattice.world, [&] { remove_file(job.run.end_file); });
    return global_max(lattice.world, !job.stop_reason.empty()) == 0;
}

ScopedProgress start_job_progress(const Job& job, const std::string& unit, std::int64_t done,
                                  std::int64_t total) {
    return {job.supervisor != nullptr ? Progress{} : start_progress(unit, done, total)};
}

bool stop_requested(Job& job) {
    if (job.supervisor != nullptr && job.team.rank == 0) job.supervisor->on_step();
    const double now = wall_time();
    if (job.last_asked > 0) job.longest_step = std::max(job.longest_step, now - job.last_asked);
    job.last_asked = now;

    enum Reason { none, time_limit, user_signal, term_signal, end_file, bad_log };
    Reason reason = none;
    const double margin = 2 * job.longest_step;  // for one more step, and for a checkpoint after it
    if (job.run.time_limit > 0 && now - job.started + margin > job.run.time_limit)
        reason = time_limit;
    if (stop_signal() != 0) reason = stop_signal() == SIGTERM ? term_signal : user_signal;
    if (job.team.rank == 0 && file_exists(job.run.end_file)) reason = end_file;
    if (!job.log.failure.empty()) reason = bad_log;

    const auto agreed = static_cast<int>(global_max(job.team, reason));
    if (agreed == bad_log) on_root(job.team, [&] { require_good_log(job); });
    const std::array<std::string, bad_log> names{"", "time_limit", "SIGUSR1", "SIGTERM",
                                                 job.run.end_file};
    if (agreed != none) job.stop_reason = names.at(agreed);
    return !job.stop_reason.empty();
}

void announce(Job& job, const std::string& line) {
    if (job.team.rank != 0) return;
    log_line(job.log, "%s", line.c_str());
    if (job.supervisor != nullptr) return;
    std::puts(line.c_str());
    std::fflush(stdout);
}

void announce_warning(Job& job, const std::string& line) {
    if (job.team.rank != 0) return;
    log_line(job.log, "Warning: %s", line.c_str());
    if (job.supervisor != nullptr)
        job.supervisor->warnings.push_back(line);
    else
        warn("%s", line.c_str());
}

void announce_warnings(Job& job, const Warnings& warnings) {
    for (const std::string& warning : warnings) announce_warning(job, warning);
}

}  // namespace opencusp
