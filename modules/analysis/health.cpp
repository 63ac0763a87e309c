// Whether the Markov chains of a point have moved as they should.
#include <algorithm>
#include <cmath>

#include "analysis/results.h"

namespace opencusp {
namespace {

constexpr double least_acceptance = 0.25;

/// Returns whether the acceptance is too low to call the chain moving.
bool examine_trajectories(const Replica& replica, Warnings& warnings) {
    const auto column = [&](const char* name) {
        return column_history(*replica.rhmc, name, replica.trajectories).value;
    };
    const char* const name = replica.run.name.c_str();
    const std::size_t count = replica.trajectories.size();
    const bool has_flag = has_column(replica.rhmc->table, "failed");
    const auto failed = std::ranges::count_if(column(has_flag ? "failed" : "dH"), [&](double x) {
        return has_flag ? x != 0 : !std::isfinite(x);
    });
    if (failed > 0)
        warnings.push_back(
            format("%td of the %zu trajectories of %s failed and were rejected, which may bias the "
                   "averages; the log of cusp-rhmc has the causes",
                   failed, count, name));
    const auto accepted = std::ranges::count(column("accepted"), 1);
    if (count >= 10 && accepted < least_acceptance * count)
        warnings.push_back(format(
            "%s accepted only %td of its %zu trajectories; set a larger nstep in [HMC parameters]",
            name, accepted, count));
    return count >= 10 && accepted < 3 && accepted < least_acceptance * count;
}

bool any_drifts(const Samples& chains) {
    return std::ranges::any_of(chains, [](const History& chain) {
        return std::abs(drift_significance(chain)) > drift_limit;
    });
}

}  // namespace

std::vector<std::string> examine_chains(const AnalysisPoint& point, Warnings& warnings) {
    std::vector<std::string> stuck;
    for (const Replica& replica : point.replicas) {
        if (replica.source != "stored") continue;
        const auto stands_still = [&](const SharedTable& table, const Numbers& numbers,
                                      const char* column, const char* unit) {
            return !numbers.empty() && has_column(table->table, column) &&
                   diagnose_standstill(column_history(*table, column, numbers), replica.run.name,
                                       column, unit, warnings);
        };
        const bool rejects_all =
            !replica.trajectories.empty() && examine_trajectories(replica, warnings);
        if (stands_still(replica.rhmc, replica.trajectories, "S_B", "trajectory") ||
            stands_still(replica.bosons, replica.bosonic, "S_B", "configuration") ||
            stands_still(replica.trace, replica.traced, "fields", "configuration") || rejects_all)
            stuck.push_back(replica.run.name);
    }
    return stuck;
}

std::string signs_of_drift(const AnalysisPoint& point, const Average& f) {
    std::vector<std::string> signs;
    if (any_drifts(f.named.observable.fluctuations)) signs.emplace_back("f drifts");
    for (const std::string column : {"S_B", "mdSB_dm", "z2"})
        if (any_drifts(finite_column(point, &Replica::controls, column, &Replica::controlled)))
            signs.push_back(column + " drifts");
    Warnings complaints;
    test_controls(point, complaints);
    if (!complaints.empty()) signs.emplace_back("the mean of a control is not 0");
    return join(signs, ", ");
}

}  // namespace opencusp
