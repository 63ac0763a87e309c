// A scan from its input to its last words.
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <utility>

#include "report/output.h"
#include "scan/status.h"

namespace opencusp {
namespace {

/// Each warning once, after the names of the points that drew it.
Warnings point_warnings(const ScanStatus& status) {
    std::vector<std::pair<std::string, std::vector<std::string>>> drawn;
    for (const PointState& state : status.points) {
        const std::string& name = state.point.run.name;
        for (std::string text : state.failure.empty()
                                    ? state.warnings
                                    : Warnings{"no result, since " + state.failure}) {
            if (text.starts_with(name + ": ")) text.erase(0, name.size() + 2);
            auto known = std::ranges::find(drawn, text, &decltype(drawn)::value_type::first);
            if (known == drawn.end()) known = drawn.insert(known, {text, {}});
            known->second.push_back(name);
        }
    }
    Warnings warnings;
    for (const auto& [text, names] : drawn) warnings.push_back(short_list(names) + ": " + text);
    return warnings;
}

std::vector<Extrapolation> gather_values(const ScanStatus& status, Warnings& warnings) {
    std::vector<Extrapolation> all;
    int discretisation = -1;
    for (const PointState& state : status.points) {
        if (!state.failure.empty() || !state.estimate) continue;
        const Run& run = state.point.run;
        if (std::exchange(discretisation, state.point.discretisation) != state.point.discretisation)
            all.push_back({status.scan.fits});
        std::vector<Spacing>& spacings = all.back().spacings;
        if (spacings.empty() || spacings.back().size != run.size) {
            Spacing& spacing = spacings.emplace_back(Spacing{run.size, run.model, {}, {NAN, NAN}});
            if (const auto error =
                    error_from([&] { spacing.loops = loop_coefficients(run.size, run.model); }))
                warnings.push_back(run.name + " has no perturbation theory: " + error->what());
        }
        CuspValue value{run, state.estimate->f, state.estimate->error, state.estimate->tau_int,
                        spacings.back().loops};
        value.target = state.point.rule.target;
        value.first = state.range.first;
        value.last = state.range.last;
        value.masses.assign(state.masses.begin(),
                            state.masses.begin() + measured_masses(status.scan));
        spacings.back().values.push_back(std::move(value));
    }
    return all;
}

/// A table holds only the warnings that follow from the data, and none on how the jobs went.
Warnings lasting_warnings(const ScanStatus& status) {
    Warnings lasting;
    for (const PointState& state : status.points)
        if (!state.failure.empty())
            lasting.push_back(state.point.run.name + " has failed, and has no row");
        else if (state.estimate && state.estimate->error > state.point.rule.target)
            lasting.push_back(state.point.run.name + " has not reached its target error");
    return lasting;
}

void write_scan_results(Job& job, const Scan& scan, const std::vector<Extrapolation>& all,
                        const Warnings& lasting) {
    Parameters parameters = lasting_parameters(scan);
    parameters.insert(parameters.begin(), {"discretisations", join(scan.discretisations)});
    extend(parameters, {{"replicas", number_text(scan.points.front().rule.replicas)},
                        {"order", number_text(scan.fits.order)},
                        {"g_min", number_text(scan.fits.g_min)},
                        {"Ns_min", number_text(scan.fits.Ns_min)},
                        {"first", number_text(scan.options.first)}});
    const bool draws = scan.options.plots != PlotFormat::none;
    const ChangedFiles changed =
        renew_results(extrapolation_tables(scan.run, with_warnings(parameters, lasting), all),
                      extrapolation_plots(draws ? all : std::vector<Extrapolation>{}),
                      scan.options.plot_dir + "/" + scan.run.name, scan.options.plots);
    for (const std::string& line : change_lines(changed)) announce(job, line);
    announce_warnings(job, changed.warnings);
}

/// On rank 0. Fails at its end if a point has.
void conclude_scan(Job& job, const ScanStatus& status) {
    const Scan& scan = status.scan;
    Warnings warnings = point_warnings(status), lasting = lasting_warnings(status);
    std::vector<Extrapolation> all = gather_values(status, warnings);
    for (Extrapolation& lattices : all) {
        extrapolate(lattices);
        announce(job, extrapolation_text(lattices));
        for (Warnings* list : {&warnings, &lasting}) extend(*list, lattices.bad_fits);
    }
    announce_warnings(job, warnings);

    int failed = 0;
    bool keeps_old = all.empty();
    for (const PointState& state : status.points) {
        if (state.failure.empty()) continue;
        failed++;
        keeps_old = keeps_old || state.has_old_row;
    }
    if (!keeps_old) write_scan_results(job, scan, all, lasting);
    if (failed > 0)
        fail(
            "%d of the %zu points failed, and %s. -a tries them again, and omit in [Scan] drops "
            "them.",
            failed, status.points.size(),
            keeps_old ? "the scan's own tables and plots are left as they were"
                      : "the results are without them");
}

void run_scan(Job& job, const Claim& claim, const Scan& scan) {
    ScanStatus status{scan, {}, job.lattice.layout.groups};
    on_root(job.team, [&] {
        announce_warnings(job, scan.warnings);
        status.points = read_states(scan, job.append);
        require_claim(claim);
        for (PointState& state : status.points) record_range(scan, state);
        announce(job, format("%s: %zu points, %d chain%s at a time", scan.run.name.c_str(),
                             scan.points.size(), status.teams, status.teams == 1 ? "" : "s"));
    });
    run_tasks(job, claim, scan, status);
    job.stop_reason = status.stop_reason;
    broadcast(job.team, job.stop_reason);
    on_root(job.team, [&] {
        require_claim(claim);
        if (job.stop_reason.empty()) return conclude_scan(job, status);
        announce_warnings(job, point_warnings(status));
        announce(job, "The scan's own tables and plots are left as they were.");
    });
}

}  // namespace

void run_scan_job(const Arguments& arguments) {
    Scan scan = read_scan(read_input(MPI_COMM_WORLD, option_value(arguments, "-i")));
    scan.remove_old = arguments.options.contains("-rmold");
    const bool is_dry_run = arguments.options.contains("--dry-run");
    // A refusal comes before the log is opened, so that it leaves every file as it was.
    on_root(MPI_COMM_WORLD,
            [&] { read_states(scan, is_dry_run || arguments.options.contains("-a")); });
    Layout layout;
    JobPlan plan;
    plan.kind = "scan";
    // Ranks share a lattice only if there are two for each chain.
    const int chains = static_cast<int>(scan.points.size()) * scan.points.front().rule.replicas;
    plan.most_groups = 2 * chains - 1;
    plan.bytes = [&](const Lattice& lattice) {
        layout = lattice.layout;  // the last one asked about is the one chosen
        return scan_bytes(scan, lattice);
    };
    run_job(arguments, scan.input, scan.run, plan, [&](Job& job) {
        const auto rehearsed_above = [] {};
        with_claim(job, {guarded_files({}, {table_path(scan.run, "scan")})}, rehearsed_above,
                   [&](const Claim& claim) { run_scan(job, claim, scan); });
    });
    if (!is_dry_run) return;
    on_root(MPI_COMM_WORLD, [&] {
        print_warnings(scan.warnings);
        const ScanStatus status{scan, read_states(scan, true), layout.groups};
        std::fputs(forecast_text(status, layout.grid[dir_t] * layout.grid[dir_s]).c_str(), stdout);
    });
}

}  // namespace opencusp
