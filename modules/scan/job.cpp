// A scan from its input to its last words.
#include "scan/scan_job.h"

#include <algorithm>
#include <cmath>
#include <cstdio>

#include "runs/files.h"
#include "scan/fits.h"
#include "scan/status.h"

namespace opencusp {
namespace {

/// Each warning once, after the names of the points that drew it.
Warnings point_warnings(const ScanStatus& status) {
    std::vector<std::pair<std::string, std::vector<std::string>>> drawn;
    for (std::size_t k = 0; k < status.points.size(); k++) {
        const std::string& name = status.scan.points[k].run.name;
        const PointState& state = status.points[k];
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
    std::vector<Extrapolation> approaches;
    for (std::size_t k = 0; k < status.points.size(); k++) {
        const ScanPoint& point = status.scan.points[k];
        const PointState& state = status.points[k];
        if (!state.failure.empty() || !state.estimate) continue;
        if (approaches.empty() || approaches.back().number != point.discretisation)
            approaches.push_back(
                {status.scan.discretisations[point.discretisation], point.discretisation});
        std::vector<Spacing>& spacings = approaches.back().spacings;
        if (spacings.empty() || spacings.back().size != point.run.size) {
            Spacing& spacing = spacings.emplace_back(Spacing{point.run.size, point.run.model});
            spacing.loops = {NAN, NAN};
            if (const auto error = error_from(
                    [&] { spacing.loops = loop_coefficients(spacing.size, spacing.model); }))
                warnings.push_back(point.run.name +
                                   " has no perturbation theory: " + error->what());
        }
        spacings.back().values.push_back(
            {point.run.model.g, *state.estimate, point.rule.target, state.range, state.masses});
    }
    return approaches;
}

/// A table holds only the warnings that follow from the data, and none on how the jobs went.
Warnings lasting_warnings(const ScanStatus& status) {
    Warnings lasting;
    for (std::size_t k = 0; k < status.points.size(); k++) {
        const ScanPoint& point = status.scan.points[k];
        const PointState& state = status.points[k];
        if (!state.failure.empty())
            lasting.push_back(point.run.name + " has failed, and has no row");
        else if (state.estimate && state.estimate->error > point.rule.target)
            lasting.push_back(point.run.name + " has not reached its target error");
    }
    return lasting;
}

void write_scan_results(Job& job, const Scan& scan, const std::vector<Extrapolation>& approaches,
                        const Warnings& lasting) {
    Written written;
    Warnings warnings;
    renew_files(scan_tables(scan, approaches, lasting), written, [&] {
        renew_plots(extrapolation_plots(scan, approaches), scan.run.name, scan.options, written,
                    warnings);
    });
    if (!written.made.empty()) announce(job, "written: " + join(written.made));
    if (!written.removed.empty())
        announce(job, "removed, as out of date: " + join(written.removed));
    for (const std::string& warning : warnings) announce_warning(job, warning);
}

/// On rank 0. Fails at its end if a point has.
void conclude_scan(Job& job, const ScanStatus& status) {
    const Scan& scan = status.scan;
    Warnings warnings = point_warnings(status), lasting = lasting_warnings(status);
    std::vector<Extrapolation> approaches = gather_values(status, warnings);
    for (Extrapolation& approach : approaches) {
        extrapolate(scan, approach);
        announce(job, extrapolation_text(scan, approach));
        for (Warnings* list : {&warnings, &lasting})
            std::ranges::copy(approach.bad_fits, std::back_inserter(*list));
    }
    for (const std::string& warning : warnings) announce_warning(job, warning);

    int failed = 0;
    bool keeps_old = approaches.empty();
    for (const PointState& state : status.points) {
        if (state.failure.empty()) continue;
        failed++;
        keeps_old = keeps_old || state.has_old_row;
    }
    if (!keeps_old) write_scan_results(job, scan, approaches, lasting);
    if (failed > 0)
        fail(
            "%d of the %zu points failed, and %s. -a tries them again, and omit in [Scan] drops "
            "them.",
            failed, status.points.size(),
            keeps_old ? "the scan's own tables and plots are left as they were"
                      : "the results are without them");
}

void run_scan(Job& job, const Claim& claim, const Scan& scan) {
    ScanStatus status{scan};
    on_root(job.team, [&] {
        for (const std::string& warning : scan.warnings) announce_warning(job, warning);
        ScanStatus found = read_status(scan, job.lattice.layout.groups, job.append);
        status.points = std::move(found.points);
        status.teams = found.teams;
        require_claim(claim);
        for (int point = 0; point < std::ssize(scan.points); point++) record_range(status, point);
        announce(job, format("%s: %zu points, %d chain%s at a time", scan.run.name.c_str(),
                             scan.points.size(), status.teams, status.teams == 1 ? "" : "s"));
    });
    run_tasks(job, claim, scan, status);
    job.stop_reason = status.stop_reason;
    broadcast(job.team, job.stop_reason);
    on_root(job.team, [&] {
        require_claim(claim);
        if (job.stop_reason.empty()) return conclude_scan(job, status);
        for (const std::string& warning : point_warnings(status)) announce_warning(job, warning);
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
            [&] { read_status(scan, 1, is_dry_run || arguments.options.contains("-a")); });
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
        const ScanStatus status = read_status(scan, layout.groups, true);
        std::fputs(forecast_text(status, layout.grid[dir_t] * layout.grid[dir_s]).c_str(), stdout);
    });
}

}  // namespace opencusp
