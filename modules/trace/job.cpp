// The job of cusp-trace: the rows of one configuration, and the run over an ensemble.
#include "trace/trace_job.h"

#include <algorithm>
#include <cmath>
#include <fstream>

#include "opencusp/exact.h"
#include "runs/chain.h"
#include "trace/control_values.h"
#include "utils/ranks.h"

namespace opencusp {
namespace {

/// That of a table that has rows. Otherwise it is empty, and also if it cannot be read, which the
/// survey reports. Collective.
TableHeader continued_header(MPI_Comm comm, const Run& run, const std::string& kind) {
    const std::string path = table_path(run, kind);
    std::string text;
    on_root(comm, [&] {
        if (!read_header(path)) return;
        std::ifstream file(path);
        for (std::string line; std::getline(file, line) && line.starts_with('#');)
            text += line + "\n";
    });
    broadcast(comm, text);
    TableHeader header;
    if (!text.empty()) error_from([&] { header = parse_table(text, path).header; });
    return header;
}

/// The columns that release 1.1.0 lacked come last, and a table that it began goes on without them.
SurveyTable growing_table(const Job& job, const std::string& kind, std::vector<std::string> columns,
                          std::span<const std::string> newer) {
    const std::vector<std::string> found = continued_header(job.team, job.run, kind).columns;
    columns.emplace_back(fields_column);
    if (found.empty() || std::ranges::count(found, newer.front()) > 0)
        columns.insert(columns.end(), newer.begin(), newer.end());
    return {kind, columns};
}

constexpr int older_controls = 7;

std::vector<SurveyTable> trace_tables(const Job& job, const TraceParameters& parameters) {
    std::vector<SurveyTable> tables{
        {"trace", {"cnfg", "trace", "error", "nsrc"}},
        {"probes", {"cnfg", "probe", "a", "b", "estimate", "iterations"}}};
    if (!parameters.controls) return tables;
    const std::vector<std::string> names = control_names(), E{"E"};
    std::vector<std::string> columns{"cnfg", "mdSB_dm", "S_B", "z2"};
    columns.insert(columns.begin() + 2, names.begin(), names.begin() + older_controls);
    tables.push_back(
        growing_table(job, "controls", columns, std::span(names).subspan(older_controls)));
    tables.push_back(growing_table(job, "modes", {"cnfg", "k", "x2", "D"}, E));
    return tables;
}

void add_control_rows(const Survey& survey, const Filters& filters, int number,
                      const Bosons& fields, const Bosons& gradient, Measurement& measurement) {
    const Model& model = filters.model;
    Row row = controls(filters, fields, gradient);
    row.insert(row.begin() + older_controls,
               {bosonic_action(model, fields), mean_z_squared(fields)});
    row.insert(row.begin(), {1.0 * number, bosonic_mass_derivative(model, fields)});
    std::vector<Row> modes;
    for (const auto [x2, D, E] : modes_of_x(filters, fields, gradient, number))
        modes.push_back({1.0 * number, static_cast<double>(modes.size()), x2, D, E});
    for (std::vector<Row> rows : {std::vector<Row>{row}, modes}) {
        for (Row& values : rows) {
            values.resize(survey.tables[measurement.rows.size()].columns.size() -
                          1);  // but `fields`
            if (!std::ranges::all_of(values, [](double value) { return std::isfinite(value); }))
                fail("the controls overflow: a field is too large, or z too small");
        }
        measurement.rows.push_back(std::move(rows));
    }
}

Measurement exact_measurement(const Model& model, const TraceParameters& parameters, int number,
                              const Bosons& fields, Bosons& gradient) {
    const auto trace_of =
        parameters.method.matrix == TraceOperator::ratio ? exact_trace : exact_normal_trace;
    const double trace = parameters.controls ? exact_trace_and_gradient(model, fields, gradient)
                                             : trace_of(make_dirac(model, fields));
    return {{{{static_cast<double>(number), trace, 0, 0}}, {}},
            format("trace %.15g, exact", trace)};
}

Measurement sampled_measurement(const Tracer& tracer, const TraceEstimate& estimate) {
    const auto number = static_cast<double>(tracer.number);
    const auto count = static_cast<double>(estimate.samples.size());
    std::vector<Row> probes;
    probes.reserve(estimate.samples.size());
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
        text +=
            format(", alpha %.4f, beta %.4f, gamma %.4f", tracer.alpha, tracer.beta, tracer.gamma);
    else if (tracer.method.subtract != Subtraction::none)
        text += ", too rough for a subtraction";
    Measurement measurement{{{{number, estimate.mean, estimate.error, count}}}, text};
    measurement.rows.push_back(std::move(probes));  // a list in braces would copy them
    return measurement;
}

/// What results depend on. The solver, nmx and controls are left out, so that -a may change them.
Parameters header_parameters(const Input& input, const TraceParameters& parameters) {
    Parameters header = without_parameter(section_parameters(input, "Trace"), "controls");
    header.push_back({"res", residual_text(parameters.method)});
    return header;
}

Table measure_traces(Job& job, const Input& input, const Ensemble& ensemble,
                     const TraceParameters& parameters, std::int64_t configurations) {
    Survey survey;
    const Filters filters =
        parameters.controls ? make_filters(job.lattice, job.run.model) : Filters{};
    survey.tables = trace_tables(job, parameters);
    survey.parameters = header_parameters(input, parameters);
    if (parameters.exact) {
        survey.measure = [&](int number, const Bosons& fields) {
            Bosons gradient;
            Measurement measurement =
                exact_measurement(job.run.model, parameters, number, fields, gradient);
            if (parameters.controls)
                add_control_rows(survey, filters, number, fields, gradient, measurement);
            return measurement;
        };
        return run_survey(job, ensemble, survey);
    }

    Tracer tracer = make_tracer(job.lattice, job.run.model, parameters.method);
    survey.groups_share_configuration =
        groups_share_probes(parameters, configurations, job.lattice.layout.groups);
    MPI_Comm across = survey.groups_share_configuration ? job.lattice.across : MPI_COMM_SELF;
    survey.measure = [&](int number, const Bosons& fields) {
        // The survey counts configurations, which tells nothing if there is only one.
        ScopedProgress progress =
            configurations == 1 ? start_job_progress(job, "probe", 0, parameters.method.rule.count)
                                : ScopedProgress{};
        const auto observer = [&](std::int64_t done, std::int64_t expected) {
            progress.total = expected;
            show_progress(progress, done);
        };
        Bosons gradient;
        const TraceEstimate estimate =
            parameters.controls
                ? estimate_trace_and_gradient(tracer, fields, number, gradient, across, observer)
                : estimate_trace(tracer, fields, number, across, observer);
        Measurement measurement = sampled_measurement(tracer, estimate);
        if (parameters.controls)
            add_control_rows(survey, filters, number, fields, gradient, measurement);
        return measurement;
    };
    return run_survey(job, ensemble, survey);
}

}  // namespace

bool trace_ensemble(Supervisor* supervisor, const Arguments& arguments, Input& input,
                    const Run& run, const Ensemble& ensemble) {
    Parameters earlier{{"subtract", "auto"}, {"res", "1e-10"}};
    if (!run.repeats_first_release)
        earlier = continued_header(ranks_of(supervisor), run, "trace").parameters;
    TraceParameters parameters = read_trace(input, run.seed, earlier);
    parameters.method.may_choose_second_order = !run.repeats_first_release;
    const std::int64_t configurations =
        std::ssize(select_configurations(ranks_of(supervisor), ensemble));

    JobPlan plan = plan_trace_job(parameters, run.size, configurations);
    plan.ensemble = ensemble;
    return run_job(supervisor, arguments, input, run, plan, [&](Job& job) {
        summarise_traces(job, parameters,
                         measure_traces(job, input, ensemble, parameters, configurations));
    });
}

void run_trace_job(const Arguments& arguments) {
    for_each_ensemble(arguments, {"trace"},
                      std::bind_front(trace_ensemble, nullptr, std::cref(arguments)));
}

}  // namespace opencusp
