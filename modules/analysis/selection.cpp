// Chooses the configurations of each average, and names whatever that leaves out.
#include <algorithm>

#include "analysis/points.h"
#include "discretisations/discretisation.h"

namespace opencusp {
namespace {

Numbers numbers_in_range(const Replica& replica, const SharedTable& table) {
    Numbers numbers;
    if (!table) return numbers;
    const auto begin = std::ranges::lower_bound(table->numbers, replica.first);
    numbers.assign(begin, std::upper_bound(begin, table->numbers.end(), replica.last));
    if (numbers.empty())
        bad_input("%s has no configuration from first = %d to last = %d of [Analysis]",
                  table->table.path.c_str(), replica.first, replica.last);
    return numbers;
}

Numbers also_in(Numbers numbers, const SharedTable& other) {
    std::erase_if(numbers, [&](std::int64_t number) { return !other || !row_of(*other, number); });
    return numbers;
}

/// Those of the numbers, which come from `origin`, that `other` has too.
Numbers shared_numbers(const Numbers& numbers, const SharedTable& origin, const SharedTable& other,
                       Warnings& warnings) {
    if (numbers.empty() || !other) return {};
    Numbers shared = also_in(numbers, other);
    const char* origin_path = origin->table.path.c_str();
    if (shared.empty())
        bad_input("%s and %s have no configuration in common", origin_path,
                  other->table.path.c_str());
    if (shared.size() < numbers.size())
        warnings.push_back(format(
            "%s lacks %zu of the configurations in %s; what needs both uses %zu",
            other->table.path.c_str(), numbers.size() - shared.size(), origin_path, shared.size()));
    return shared;
}

void select_trajectories(Replica& replica, Warnings& warnings) {
    if (!replica.rhmc) return;
    // Configuration k is the end of trajectory nth + k dtr_cnfg.
    const double nth = header_number(replica.rhmc->table, "nth");
    const double step = std::max(1.0, header_number(replica.rhmc->table, "dtr_cnfg"));
    for (const std::int64_t number : replica.rhmc->numbers)
        if (number > nth + (replica.first - 1) * step && number <= nth + replica.last * step)
            replica.trajectories.push_back(number);
    if (replica.trajectories.empty())
        warnings.push_back(replica.rhmc->table.path + " has no trajectory after thermalisation");
}

bool has_negative_sign(const Replica& replica) {
    return replica.measure && has_column(replica.measure->table, "pf_sign") &&
           std::ranges::any_of(column_history(*replica.measure, "pf_sign", replica.measured).value,
                               [](double sign) { return sign < 0; });
}

/// The sets that the trace takes part in. Without `needs_weights` a measure table may be partial.
void select_traced(Replica& replica, bool needs_weights, bool may_control, Warnings& warnings) {
    const Numbers traces = numbers_in_range(replica, replica.trace);
    const bool takes_controls = replica.controls && !needs_weights &&
                                (!replica.measure || also_in(traces, replica.controls).size() >
                                                         also_in(traces, replica.measure).size());
    replica.bosons = takes_controls ? replica.controls : replica.measure;
    replica.bosonic = numbers_in_range(replica, replica.bosons);
    shared_numbers(traces, replica.trace, replica.bosons, warnings);
    replica.traced = shared_numbers(replica.bosonic, replica.bosons, replica.trace, warnings);
    if (!may_control) return;
    if (!also_in(replica.traced, replica.controls).empty())
        replica.controlled =
            shared_numbers(replica.traced, replica.trace, replica.controls, warnings);
    else if (replica.controls && !replica.traced.empty())
        warnings.push_back(replica.controls->table.path +
                           " has none of the configurations that f is taken from, and is not used");
    replica.resolved =
        shared_numbers(replica.controlled, replica.controls, replica.modes, warnings);
}

void name_missing_tables(AnalysisPoint& point, bool needs_weights) {
    const auto any_has = [&](TableOf table) {
        return std::ranges::any_of(
            point.replicas, [&](const Replica& replica) { return replica.*table != nullptr; });
    };
    for (const Replica& replica : point.replicas) {
        const auto missing = [&](const char* kind, TableOf table, const std::string& what,
                                 const std::string& cure = "") {
            if (replica.*table) return;
            const std::string consequence = any_has(table)
                                                ? replica.run.name + " takes no part in any " + what
                                                : "there is no " + what;
            const std::string path = table_path(replica.run, kind);
            const bool is_foreign = table == &Replica::rhmc && read_header(path);
            point.warnings.push_back(
                format("%s is %s, so %s%s", path.c_str(),
                       is_foreign ? "of another ensemble than was measured" : "missing or empty",
                       consequence.c_str(), cure.c_str()));
        };
        const bool needs_measure = needs_weights || point.expects_measurements ||
                                   (!replica.controls && replica.trace) || replica.correlators ||
                                   any_has(&Replica::measure);
        if (needs_measure)
            missing("measure", &Replica::measure,
                    needs_weights    ? "reweighted f"
                    : replica.bosons ? "result of cusp-measure"
                                     : "f",
                    point.expects_measurements ? ". Run cusp-measure, which acts on [Measurements]."
                                               : ". Run cusp-measure.");
        missing("trace", &Replica::trace, "f", ". Run cusp-trace.");
        if (replica.measure && (header_value(replica.measure->table, "correlators") != "no" ||
                                any_has(&Replica::correlators)))
            missing("correlators", &Replica::correlators,
                    replica.modes ? "correlator of cusp-measure" : "mass");
        if (replica.source == "stored" && (any_has(&Replica::rhmc) || replica.chain != no_chain))
            missing(
                "rhmc", &Replica::rhmc, "acceptance or other average over trajectories",
                any_has(&Replica::rhmc) || any_has(&Replica::measure)
                    ? ""
                    : ", and mu is taken as 0. If it is not, run cusp-measure for the weights.");
        if (replica.trace && (any_has(&Replica::controls) || replica.modes))
            missing("controls", &Replica::controls, "f with controls");
        if (replica.controls) missing("modes", &Replica::modes, "mass with controls");
    }
}

}  // namespace

bool has_true_action(const AnalysisPoint& point) {
    return point.replicas.front().source == "stored" && (point.mu == 0 || point.is_weighted);
}

void select_numbers(AnalysisPoint& point) {
    Warnings& warnings = point.warnings;
    const bool has_sign = discretisation_of(point.run.model).is_gamma5_hermitian;
    for (Replica& replica : point.replicas) {
        select_trajectories(replica, warnings);
        replica.measured = numbers_in_range(replica, replica.measure);
        replica.correlated =
            shared_numbers(replica.measured, replica.measure, replica.correlators, warnings);
        if (has_sign && has_negative_sign(replica)) point.has_negative_signs = true;
    }
    const bool needs_weights = point.options.reweight && (point.mu > 0 || point.has_negative_signs);
    point.is_weighted = needs_weights && has_numbers(point, &Replica::measured);

    for (Replica& replica : point.replicas)
        select_traced(replica, needs_weights, has_true_action(point), warnings);
    if (!has_numbers(point, &Replica::bosonic))
        for (Replica& replica : point.replicas)
            replica.traced = numbers_in_range(replica, replica.trace);

    if (!has_numbers(point, &Replica::trajectories) && !has_numbers(point, &Replica::bosonic) &&
        !has_numbers(point, &Replica::traced))
        bad_input("the tables of %s hold nothing to analyse yet", point.run.name.c_str());
    name_missing_tables(point, needs_weights);
}

}  // namespace opencusp
