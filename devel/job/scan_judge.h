// The scan s, which shares the directory of the runs, and what a user may expect of it.
#pragma once

#include "job/judges.h"

namespace opencusp::model {

/// No point reaches its target, so each has as many configurations as ntr_max allows.
inline void put_scan(const Scratch& scratch, const ScanInput& input) {
    put_file(scratch, "s.in",
             format("[Run name]\nname s\n[Lattice parameters]\nsize 4 4\nLm %d\n"
                    "discretisation staggered\n[MD trajectories]\nnth 4\n[Trace]\nnsrc 2\n"
                    "[Analysis]\nplots none\n[Scan]\ng %s\nerror 1e-6\nntr_max %d\n",
                    input.Lm, input.points == 1 ? "100" : "100 200", input.ntr_max));
}

/// The rows of a scan that is made in one go.
inline Lines clean_scan(CleanRuns& clean, const ScanInput& input) {
    Lines& rows = clean.scans[input.ntr_max];
    if (rows.empty()) {
        const Scratch scratch;
        put_scan(scratch, {.points = 2, .ntr_max = input.ntr_max});
        succeeds(scratch, "cusp-scan -i s.in");
        rows = lines_of(data_files(scratch), table_of("s", "scan"));
    }
    REQUIRE(rows.size() == 2);
    return {rows.begin(), rows.begin() + input.points};
}

inline void judge_scan(World& world, const Call& call, const ScanInput& input) {
    const auto names_a_point = [&] {
        return std::ranges::any_of(world.disturbed_points,
                                   [&](const std::string& name) { return call.says(name); });
    };
    const bool is_first =
        !call.before.contains("dat/s-staggered-N4-g100.rhmc.dat") && world.disturbed_points.empty();
    const int status = call.outcome.status;
    const Lines old_rows = lines_of(call.before, table_of("s", "scan"));
    const Lines rows = lines_of(call.after, table_of("s", "scan"));
    if (input.Lm != ScanInput{}.Lm || (!call.has("-a") && !is_first)) {
        REQUIRE(status == 2);
        REQUIRE(call.says(call.has("-a") ? "Lm" : " -a"));
        return;
    }
    if (status == 0 && world.disturbed_points.empty())
        REQUIRE(rows == clean_scan(world.clean, input));
    if (status == 0) REQUIRE((rows == clean_scan(world.clean, input) || names_a_point()));
    if (status != 0) REQUIRE((call.was_cut_short() || names_a_point()));
    if (status != 0) REQUIRE(rows.size() >= std::min<std::size_t>(old_rows.size(), input.points));

    for (const auto& [path, bytes] : call.before) {
        CAPTURE(path);
        if (path.ends_with(".tmp") || contains(path, "dat/s.") || contains(path, "dat/s-"))
            continue;
        if (path.starts_with("cnfg/s-") && call.has("-rmold")) continue;
        REQUIRE((call.after.contains(path) && call.after.at(path) == bytes));
    }
}

}  // namespace opencusp::model
