// Finds the replicas of the runs, and sorts them into points.
#include "analysis/points.h"

#include <algorithm>

#include "analysis/results.h"
#include "input/lines.h"

namespace opencusp {
namespace {

/// The table that knows the regulator, if there is one.
const SharedTable& regulated_table(const Replica& replica) {
    return replica.measure ? replica.measure : replica.rhmc;
}

void set_physics(AnalysisPoint& point, const SharedTable& regulated) {
    point.mu = regulated ? header_number(regulated->table, "mu") : 0;
    point.physics = model_parameters(point.run);
    point.physics.push_back({"source", point.replicas.front().source});
    point.physics.push_back({"mu", number_text(point.mu)});
    if (point.mu == 0) return;
    const std::string preconditioner = header_value(regulated->table, "preconditioner");
    point.physics.push_back(
        {"preconditioner", preconditioner == "no" || preconditioner == "0" ? "no" : "yes"});
}

/// One point for the run, and one for each of its replicas.
std::vector<AnalysisPoint> read_replicas(const AnalysisRequest& request) {
    const Run& run = request.run;
    const RunFiles on_disk = find_run_files(run, request.ensemble);
    Warnings warnings = on_disk.remarks;
    extend(warnings, on_disk.unused_tables);

    if (request.lists_points)
        warnings.push_back(
            format("cusp-analyse passes over [Scan]; the points of cusp-scan have "
                   "input files of their own in %s",
                   run.dat_dir.c_str()));

    std::vector<AnalysisPoint> found;
    SharedTable regulated;
    for (const ReplicaFiles& files : on_disk.replicas) {
        if (files.tables.empty()) {
            warnings.push_back(files.run.name +
                               " has configurations but no tables, and is left out");
            continue;
        }
        AnalysisPoint& point = found.emplace_back();
        point.run = run;
        point.options = request.options;
        point.expects_measurements = request.expects_measurements;
        point.replicas.push_back(read_replica(files, request, warnings));
        if (!regulated) regulated = regulated_table(point.replicas.front());
    }
    if (found.empty())
        bad_input(
            "%s: there is nothing to analyse: %s, %s and %s are missing. Run cusp-rhmc, "
            "cusp-measure and cusp-trace first.%s",
            request.input_path.c_str(), table_path(run, "rhmc").c_str(),
            table_path(run, "measure").c_str(), table_path(run, "trace").c_str(),
            warnings.empty() ? "" : (" Note that " + join(warnings, "; ")).c_str());
    for (AnalysisPoint& point : found) {
        // A replica that has lost the tables with its mu has that of the others.
        const SharedTable& own = regulated_table(point.replicas.front());
        set_physics(point, own ? own : regulated);
    }
    found.front().warnings = warnings;
    return found;
}

/// Two points may have runs called <name>-r<k> of one name, which people take for replicas.
void check_namesakes(AnalysisPoint& point, const AnalysisPoint& other) {
    const bool shares_results =
        table_path(other.run, "results") == table_path(point.run, "results");
    const std::string& first = other.replicas.front().run.name;
    const std::string& second = point.replicas.front().run.name;
    const auto [stem, number] = split_replica_name(first);
    const auto [our_stem, our_number] = split_replica_name(second);
    const bool are_namesakes = stem == our_stem && std::min(number, our_number) >= 0 &&
                               other.run.dat_dir == point.run.dat_dir;
    const auto in = first_difference(other.physics, point.physics, Match::with_model).value();
    const std::string clash = first + " and " + second + " are no replicas, since they have " +
                              in.name + " " + in.first + " and " + in.second;
    if (shares_results)
        bad_input("%s, but would share %s. Analyse them one at a time, each by its own name.",
                  clash.c_str(), table_path(point.run, "results").c_str());
    if (!are_namesakes) return;
    Model like_other = point.run.model;  // runs of one name may differ in these, as in a series
    like_other.g = other.run.model.g;
    like_other.Lm = other.run.model.Lm;
    like_other.r = other.run.model.r;
    if (model_difference(model_parameters(like_other), other.physics))
        bad_input("%s. Analyse them one at a time, or give them names of their own.",
                  clash.c_str());
    point.warnings.push_back(clash + "; each has results of its own");
}

/// A point takes all of [Analysis] but `first` and `last` from its first input.
void warn_of_other_options(AnalysisPoint& point, const AnalysisPoint& next) {
    const AnalysisOptions &used = point.options, &other = next.options;
    std::vector<std::string> tags;
    for (const auto& [tag, differs] : {std::pair{"reweight", used.reweight != other.reweight},
                                       {"stau", used.S != other.S},
                                       {"plateau", used.plateau != other.plateau},
                                       {"plots", used.plots != other.plots},
                                       {"plot_dir", used.plot_dir != other.plot_dir}})
        if (differs) tags.emplace_back(tag);
    if (!tags.empty())
        point.warnings.push_back(
            format("its replicas differ in %s of [Analysis]; %s counts, and not %s",
                   join(tags, ", ").c_str(), point.replicas.front().run.name.c_str(),
                   next.replicas.front().run.name.c_str()));
}

void add_replica(AnalysisPoint& point, AnalysisPoint next) {
    warn_of_other_options(point, next);
    point.expects_measurements = point.expects_measurements || next.expects_measurements;
    for (const Replica& known : point.replicas) require_independent(known, next.replicas.front());
    if (point.replicas.size() == 1 && point.run.name == point.replicas.front().run.name)
        point.run.name = split_replica_name(point.run.name).first;
    point.replicas.push_back(std::move(next.replicas.front()));
    extend(point.warnings, next.warnings);
}

}  // namespace

AnalysisOptions read_analysis_options(Input& input, const Run& run) {
    const Section section = open_section(
        input, "Analysis", {"first", "last", "reweight", "stau", "plateau", "plots", "plot_dir"});
    AnalysisOptions options;
    options.first = read_integer(section, "first", {1, 2e9}, 1);
    options.last = read_integer(section, "last", {double(options.first), 2e9}, options.last);
    options.reweight = read_switch(section, "reweight", true);
    options.S = read_real(section, "stau", {0.5, 100}, 2);
    const int Nt = run.size[dir_t];
    options.plateau = read_integers(section, "plateau", 2, {0, double(last_effective_mass(Nt))},
                                    default_plateau(Nt));
    if (options.plateau[0] > options.plateau[1])
        refuse_tag(section, "plateau", "plateau takes the first t, then the last");
    options.is_plateau_given = has_tag(section, "plateau");
    options.plots = read_plot_format(section);
    options.plot_dir = read_text(section, "plot_dir", "plots");
    return options;
}

AnalysisRequest read_analysis_request(Input& input) {
    const Run run = read_run(input);
    const Section scan{&input, "Scan"};
    return {input.path,
            run,
            read_ensemble(input, run),
            read_analysis_options(input, run),
            has_section(input, "Measurements"),
            has_tag(scan, "g") || has_tag(scan, "Ns")};
}

std::vector<AnalysisPoint> read_points(const std::vector<AnalysisRequest>& requests) {
    std::vector<AnalysisPoint> points;
    for (const AnalysisRequest& request : requests)
        for (AnalysisPoint& next : read_replicas(request)) {
            const auto point = std::ranges::find_if(points, [&](const AnalysisPoint& known) {
                return !first_difference(known.physics, next.physics, Match::with_model);
            });
            if (point == points.end())
                points.push_back(std::move(next));
            else
                add_replica(*point, std::move(next));
        }
    for (auto point = points.begin(); point != points.end(); ++point) {
        for (auto other = points.begin(); other != point; ++other) check_namesakes(*point, *other);
        select_numbers(*point);
    }
    warn_of_shared_streams(points);
    return points;
}

std::vector<std::string> replica_names(const AnalysisPoint& point, NumbersOf numbers) {
    std::vector<std::string> names;
    for (const Replica& replica : point.replicas)
        if (!(replica.*numbers).empty()) names.push_back(replica.run.name);
    return names;
}

std::size_t count_numbers(const AnalysisPoint& point, NumbersOf numbers) {
    std::size_t count = 0;
    for (const Replica& replica : point.replicas) count += (replica.*numbers).size();
    return count;
}

bool has_numbers(const AnalysisPoint& point, NumbersOf numbers) {
    return count_numbers(point, numbers) > 0;
}

}  // namespace opencusp
