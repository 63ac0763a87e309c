// The job of cusp-trace: how it uses the ranks, and what it writes.
#include "opencusp/job.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "opencusp/exact.h"
#include "opencusp/trace.h"

namespace opencusp {
namespace {

// ---- The use of the ranks

/// Roughly the probes that a configuration will take.
std::int64_t likely_probes(const TraceParameters& parameters) {
    if (parameters.exact) return 1;
    const SampleRule& rule = parameters.method.rule;
    return rule.tolerance > 0 ? std::max<std::int64_t>(rule.count, 64) : rule.count;
}

/// Every group holds the lattice once more, and a large lattice keeps several ranks busy anyway.
int most_groups(const TraceParameters& parameters, Extent size, std::int64_t configurations) {
    constexpr double ample_sites_a_rank = 256 * 256;
    int ranks = 0;
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    const double ranks_a_group = std::ceil(1.0 * size[dir_t] * size[dir_s] / ample_sites_a_rank);
    const auto tasks = static_cast<double>(configurations * likely_probes(parameters));
    return static_cast<int>(std::max(1.0, std::min(tasks, ranks / ranks_a_group)));
}

/// Whether sharing each configuration's probes ends sooner than taking a configuration each.
bool groups_share_probes(const TraceParameters& parameters, std::int64_t configurations,
                         int groups) {
    constexpr std::int64_t setup_in_solves = 2;
    const auto rounds = [&](std::int64_t tasks) { return (tasks + groups - 1) / groups; };
    const std::int64_t probes = likely_probes(parameters);
    return configurations * (setup_in_solves + rounds(probes)) <
           rounds(configurations) * (setup_in_solves + probes);
}

double bytes_needed(const TraceParameters& parameters, const Lattice& lattice) {
    const auto sites = static_cast<double>(lattice.local_volume);
    const double fields = sites * (boson_width * sizeof(double));
    if (!parameters.exact) {
        constexpr double bytes_a_probe = 300;  // its sample, its row and its text
        return fields + sites * tracer_bytes_per_site(parameters.method) +
               bytes_a_probe * static_cast<double>(likely_probes(parameters));
    }
    const bool eliminates =
        parameters.method.matrix == TraceOperator::ratio && lattice.comm.rank == 0;
    return fields + sites * dirac_solver_bytes_per_site() +
           (eliminates ? exact_trace_bytes(lattice.size) : 0);
}

// ---- Measurements

Measurement exact_measurement(const Model& model, TraceOperator matrix, int number,
                              const Bosons& fields) {
    const Dirac dirac = make_dirac(model, fields);
    const double trace =
        matrix == TraceOperator::ratio ? exact_trace(dirac) : exact_normal_trace(dirac);
    return {{{{static_cast<double>(number), trace, 0, 0}}, {}},
            format("trace %.15g, exact", trace)};
}

Measurement sampled_measurement(const Tracer& tracer, const TraceEstimate& estimate) {
    const auto number = static_cast<double>(tracer.number);
    const auto count = static_cast<double>(estimate.samples.size());
    std::vector<Row> probes;
    double iterations = 0;
    for (const Sample& sample : estimate.samples) {
        probes.push_back({number, static_cast<double>(probes.size() + 1),
                          static_cast<double>(sample.a), static_cast<double>(sample.b),
                          sample.estimate, static_cast<double>(sample.iterations)});
        iterations += sample.iterations;
    }
    std::string text = format("trace %.10g +- %.3g from %.0f probes, %.1f iterations a probe",
                              estimate.mean, estimate.error, count, iterations / count);
    if (tracer.subtracts)
        text += format(", alpha %.4f, beta %.4f", tracer.alpha, tracer.beta);
    else if (tracer.method.subtract == Subtraction::automatic)
        text += ", too rough for a subtraction";
    return {{{{number, estimate.mean, estimate.error, count}}, std::move(probes)}, text};
}

/// What results depend on. The solver and nmx are left out, so that -a may change them.
Parameters header_parameters(const Input& input, const TraceParameters& parameters) {
    Parameters header = section_parameters(input, "Trace");
    header.push_back({"res", number_text(parameters.method.solver.stop.res)});
    return header;
}

Table measure_ensemble(Job& job, const Input& input, const Ensemble& ensemble,
                       const TraceParameters& parameters, std::int64_t configurations) {
    Survey survey;
    survey.tables = {{"trace", {"cnfg", "trace", "error", "nsrc"}},
                     {"probes", {"cnfg", "probe", "a", "b", "estimate", "iterations"}}};
    survey.parameters = header_parameters(input, parameters);
    if (parameters.exact) {
        survey.measure = [&](int number, const Bosons& fields) {
            return exact_measurement(job.run.model, parameters.method.matrix, number, fields);
        };
        return run_survey(job, ensemble, survey);
    }

    Tracer tracer = make_tracer(job.lattice, job.run.model, parameters.method);
    survey.groups_share_configuration =
        groups_share_probes(parameters, configurations, job.lattice.layout.groups);
    MPI_Comm across = survey.groups_share_configuration ? job.lattice.across : MPI_COMM_SELF;
    survey.measure = [&](int number, const Bosons& fields) {
        // The survey counts configurations, which tells nothing if there is only one.
        Progress progress = start_progress("probe", 0, parameters.method.rule.count);
        progress.visible = progress.visible && configurations == 1;
        const auto observer = [&](std::int64_t done, std::int64_t expected) {
            progress.total = expected;
            show_progress(progress, done);
        };
        const TraceEstimate estimate = estimate_trace(tracer, fields, number, across, observer);
        clear_progress(progress);
        return sampled_measurement(tracer, estimate);
    };
    return run_survey(job, ensemble, survey);
}

// ---- Messages

void warn_of_tails(Job& job, const TraceParameters& parameters) {
    const TraceMethod& method = parameters.method;
    const bool has_tails =
        method.estimator == ProbeKind::mub || method.estimator == ProbeKind::mubw;
    if (has_tails && method.rule.tolerance > 0)
        announce_warning(job,
                         "mub and mubw have rare, far outliers, so stopping at a tolerance "
                         "favours runs that have missed them; mubq has no such bias");
}

void warn_of_unmet_tolerance(Job& job, const SampleRule& rule, const Table& table) {
    const std::vector<double>& errors = table_column(table, "error");
    const auto unmet = std::count_if(errors.begin(), errors.end(),
                                     [&](double error) { return error > rule.tolerance; });
    if (rule.tolerance > 0 && unmet > 0)
        announce_warning(job, format("on %td of %zu configurations the error is still above the "
                                     "tolerance after nsrc_max = %td probes",
                                     unmet, errors.size(), rule.limit));
}

/// The last rows of the table, and the mean of all.
void summarise(Job& job, const TraceParameters& parameters, const Table& table) {
    constexpr std::size_t rows_shown = 10;
    const std::size_t rows = row_count(table);
    if (rows == 0) return;
    const std::vector<double>& traces = table_column(table, "trace");
    const std::vector<double>& errors = table_column(table, "error");

    const bool is_ratio = parameters.method.matrix == TraceOperator::ratio;
    announce(job, format("%8s %20s %10s %9s", "cnfg", is_ratio ? "Tr O(0) O(m)^-1" : "Tr O^+ O",
                         "error", "probes"));
    if (rows > rows_shown) announce(job, format("%8s", "..."));
    for (std::size_t k = rows - std::min(rows, rows_shown); k < rows; ++k)
        announce(job, format("%8.0f %20.*f %10.2g %9.0f", table_column(table, "cnfg")[k],
                             parameters.exact ? 9 : 4, traces[k], errors[k],
                             table_column(table, "nsrc")[k]));

    const auto count = static_cast<double>(rows);
    const double mean = std::accumulate(traces.begin(), traces.end(), 0.0) / count;
    const double noise =
        std::sqrt(std::inner_product(errors.begin(), errors.end(), errors.begin(), 0.0)) / count;
    if (rows > 1) {
        double squares = 0;
        for (const double trace : traces) squares += (trace - mean) * (trace - mean);
        announce(job, format("Mean of %zu configurations: %.4f +- %.2g, if they are uncorrelated.",
                             rows, mean, std::sqrt(squares / (count * (count - 1)))));
        if (noise > 0) announce(job, format("The probes' part of that error is %.2g.", noise));
    }
    if (std::isnan(noise)) announce(job, "One probe gives no error: that takes nsrc 2 or more.");
    announce(job, "The traces are in " + table_path(job.run, "trace") + ".");
}

}  // namespace

void run_trace_job(const Arguments& arguments, Input& input) {
    const Run run = read_run(input);
    const Ensemble ensemble = read_ensemble(input, run);
    const TraceParameters parameters = read_trace(input, run.seed);
    const std::int64_t configurations = std::ssize(select_configurations(MPI_COMM_WORLD, ensemble));

    JobPlan plan;
    plan.kind = "trace";
    plan.ensemble = ensemble;
    plan.most_groups = most_groups(parameters, run.size, configurations);
    plan.bytes = [&](const Lattice& lattice) { return bytes_needed(parameters, lattice); };
    run_job(arguments, input, run, plan, [&](Job& job) {
        warn_of_tails(job, parameters);
        const Table table = measure_ensemble(job, input, ensemble, parameters, configurations);
        summarise(job, parameters, table);
        warn_of_unmet_tolerance(job, parameters.method.rule, table);
    });
}

}  // namespace opencusp
