// The job of cusp-study: what it needs, the order of its parts, and where their output goes.
#include <algorithm>

#include "opencusp/study.h"
#include "runs/streams.h"
#include "study/comparisons.h"

namespace opencusp {
namespace {

/// Fewer give no error for the variance between them.
constexpr std::size_t fewest_configurations = 4;

bool wants(const StudyParameters& parameters, Part part) {
    return std::ranges::count(parameters.parts, part) > 0;
}

bool needs_one_configuration(const StudyParameters& parameters) {
    return !parameters.parts.empty() && parameters.parts.front() != Part::speedup;
}

double study_bytes(const StudyParameters& parameters, const Lattice& lattice) {
    const double tracers = wants(parameters, Part::speedup) ? timed_methods().size() : 2;
    const double fields = tracers * tracer_bytes_per_site({}) * lattice.local_volume;
    if (!needs_one_configuration(parameters)) return fields;

    constexpr double bytes_a_sample = 3 * sizeof(Sample);
    const double samples =
        std::max<double>(1.0 * parameters.samples * parameters.repeats * parameters.longest_mean,
                         parameters.gauss_solves);
    // The ratio, one more matrix, and all samples of mubw.
    const double dense =
        2.5 * dense_matrix_bytes(lattice.size) + 2.0 * sizeof(double) * parameters.gauss_samples;
    return fields + bytes_a_sample * samples + (lattice.world.rank == 0 ? dense : 0);
}

void require_ensemble(const Ensemble& ensemble, std::size_t selected) {
    if (ensemble.source == Source::vacuum)
        bad_input(
            "the part speedup needs fields that fluctuate, and the vacuum does not. Choose another "
            "source, or leave speedup out of parts in [Study].");
    if (selected < fewest_configurations)
        bad_input(
            "the part speedup needs %zu configurations or more, but [Configurations] selects %zu. "
            "Run cusp-rhmc, check that section, or leave speedup out of parts in [Study].",
            fewest_configurations, selected);
}

/// Whether an earlier run has finished a part on one configuration. Bad input if it has, unless
/// this run continues it with the same parameters. On rank 0 alone.
bool is_finished(const Study& study, Part part, int cnfg) {
    const std::string last_table =
        part == Part::histograms ? "gauss" : part_names()[static_cast<int>(part)];
    const std::string path = table_path(study.job.run, last_table);
    if (!file_exists(path)) return false;
    if (!study.job.append)
        bad_input("%s exists; use -a to keep it, remove it, or choose another run name",
                  path.c_str());

    const FileHeader stored = header_of(read_table(path));
    for (const Parameters& wanted : {common_parameters(study.job.run, study.ensemble),
                                     part_parameters(study.parameters, part, cnfg)})
        if (const auto in = first_difference(wanted, stored.parameters, Match::exactly))
            bad_input("%s was not made with %s = %s; remove it, or choose another run name",
                      path.c_str(), in->name.c_str(), in->first.c_str());
    print_warnings(require_same_fields(stored, study.ensemble, cnfg));
    return true;
}

void drop_finished_parts(Study& study, int cnfg) {
    std::erase_if(study.parameters.parts, [&](Part part) {
        if (part == Part::speedup) return false;  // it continues configuration by configuration
        bool finished = false;
        on_root(study.job.team, [&] { finished = is_finished(study, part, cnfg); });
        broadcast(study.job.team, finished);
        if (finished)
            announce(study.job,
                     "The part " + part_names()[static_cast<int>(part)] + " is done already.");
        return finished;
    });
}

void study_configuration(Study& study, int number) {
    Job& job = study.job;
    LoadedConfiguration cnfg;
    cnfg.number = number;
    std::string fields = format("%sn%d", study.ensemble.name.c_str(), number);
    if (study.ensemble.source == Source::vacuum) fields = "vacuum";
    if (study.ensemble.source == Source::gaussian) fields = "Gaussian fields";
    cnfg.title = point_title(job.run) + ", " + fields;
    share_errors(job.team, [&] {
        cnfg.fields = load_configuration(job.lattice, job.run, study.ensemble, number);
        const ChainLabel label = chain_label(job.run, study.ensemble, number, cnfg.fields);
        study.chain_lines = {{chain_parameter, label.chain},
                             {fields_column, number_text(label.fields)}};
    });
    cnfg.dirac = make_dirac(job.run.model, cnfg.fields);

    const auto goes_on_to = [&](Part part) {
        return wants(study.parameters, part) && !stop_requested(job);
    };
    if (goes_on_to(Part::scaling)) study_scaling(study, cnfg);
    if (goes_on_to(Part::variances) || goes_on_to(Part::histograms))
        on_first_group(study, [&] { cnfg.ratio = dense_ratio(cnfg.dirac); });
    if (goes_on_to(Part::variances)) study_variances(study, cnfg);
    if (goes_on_to(Part::histograms)) study_mubw_samples(study, cnfg);
    if (goes_on_to(Part::histograms)) study_gauss_samples(study, cnfg);
}

/// A study takes one chain.
void warn_of_unstudied_files(Job& job, const Ensemble& ensemble) {
    on_root(job.team, [&] {
        const RunFiles on_disk = find_run_files(job.run, ensemble);
        announce_warnings(job, on_disk.unused_configurations);
        for (const ReplicaFiles& replica : on_disk.replicas)
            if (replica.number >= 0 && !replica.configurations.empty())
                announce_warning(job, "the replica " + replica.ensemble.name +
                                          " is not studied; the tag ensemble can choose it");
    });
}

void run_parts(Study& study, const std::vector<int>& numbers) {
    Job& job = study.job;
    const StudyParameters& parameters = study.parameters;
    if (wants(parameters, Part::speedup)) require_ensemble(study.ensemble, numbers.size());

    const int first = numbers.empty() ? std::max(study.ensemble.first, 1) : numbers.front();
    const int cnfg = parameters.cnfg > 0 ? parameters.cnfg : first;
    drop_finished_parts(study, cnfg);
    if (needs_one_configuration(parameters)) study_configuration(study, cnfg);

    std::vector<std::string> compared = parameters.compare;
    if (wants(parameters, Part::speedup) && job.stop_reason.empty()) {
        study_speedup(study);
        if (std::ranges::count(compared, job.run.name) == 0) compared.push_back(job.run.name);
    }
    if (!compared.empty() && job.stop_reason.empty())
        on_root(job.team, [&] { compare_speedups(study, compared); });
}

}  // namespace

void save_table(Study& study, const std::string& kind, const Parameters& own,
                const std::vector<NamedRow>& rows, const std::string& label_column) {
    Parameters parameters = common_parameters(study.job.run, study.ensemble);
    extend(parameters, own);
    extend(parameters, study.chain_lines);
    const std::string path = table_path(study.job.run, kind);
    replace_file(path, named_table(parameters, rows, label_column));
    announce(study.job, "Table: " + path);
}

void save_plot(Study& study, const std::string& kind, const Plot& plot) {
    const PlotFormat type = study.parameters.plots;
    if (type == PlotFormat::none) return;
    const std::string stem = study.parameters.plot_dir + "/" + study.job.run.name + "." + kind;
    const std::string warning = draw_plot(stem, plot, type);
    if (warning.empty())
        announce(study.job, "Plot: " + picture_path(stem, type));
    else if (warning != study.plot_warning)
        announce_warning(study.job, study.plot_warning = warning);
}

Estimator prepare_estimator(const Study& study, const LoadedConfiguration& cnfg,
                            const Method& method, TraceOperator matrix) {
    TraceMethod common = study.parameters.common;
    common.matrix = matrix;
    Estimator estimator = make_estimator(study.job.lattice, study.job.run.model, method, common);
    set_configuration(estimator.tracer, cnfg.fields, cnfg.number);
    return estimator;
}

void on_first_group(const Study& study, const std::function<void()>& work) {
    share_errors(study.job.team, [&] {
        if (study.job.lattice.group == 0) work();
    });
}

void run_study_job(const Arguments& arguments) {
    Input input = read_input(MPI_COMM_WORLD, option_value(arguments, "-i"));
    const Run given = read_run(input);
    const Ensemble ensemble = read_ensemble(input, given);
    const Run run = measuring_run(named_replica(given, ensemble, -1),
                                  {"costs", "scaling", "variances", "gauss"});
    StudyParameters parameters = read_study(input, run.seed);
    parameters.common.may_choose_second_order = !run.repeats_first_release;
    const std::vector<int> numbers = select_configurations(MPI_COMM_WORLD, ensemble);

    JobPlan plan;
    plan.kind = "study";
    if (!parameters.parts.empty()) plan.ensemble = ensemble;
    plan.most_groups = wants(parameters, Part::speedup) ? static_cast<int>(numbers.size())
                                                        : parameters.samples * parameters.repeats;
    plan.bytes = [&](const Lattice& lattice) { return study_bytes(parameters, lattice); };
    run_job(arguments, input, run, plan, [&](Job& job) {
        if (plan.ensemble) warn_of_unstudied_files(job, ensemble);
        Study study{job, ensemble, parameters};
        run_parts(study, numbers);
    });
}

}  // namespace opencusp
