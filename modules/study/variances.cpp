// Table 1: the trace and the variance from each method, beside the exact ones.
#include <cmath>

#include "study/comparisons.h"

namespace opencusp {

void study_variances(Study& study, const LoadedConfiguration& cnfg) {
    Job& job = study.job;
    const StudyParameters& parameters = study.parameters;
    const std::int64_t count = std::int64_t{parameters.samples} * parameters.repeats;
    const double exact_trace = dense_trace(cnfg.ratio);
    announce(job, format("\n%td samples of T = Tr(1 - B O^-1) = %.6f (%s)", count, exact_trace,
                         cnfg.title.c_str()));
    announce(job, format("%-17s %15s %14s %15s %10s %8s", "method", "trace", "variance",
                         "exact variance", "kurtosis", "bits"));

    std::vector<NamedRow> rows;
    for (const Method& method : all_methods()) {
        const Estimator estimator = prepare_estimator(study, cnfg, method);
        const Probes& probes = estimator.tracer.sampler.probes;
        const std::vector<double> samples = draw_samples(estimator, {0, count}, job.lattice.across);
        const Moments trace = moments_of(samples);
        const Moments variance = moments_of(block_variances(samples, parameters.samples));

        SampledMatrix sampled;
        on_first_group(study, [&] { sampled = sampled_matrix(estimator, cnfg.ratio); });
        on_root(job.team, [&] {
            const ExactMoments exact = exact_moments(probes, sampled);
            rows.push_back({{{"trace", trace.mean},
                             {"trace_error", standard_error(trace)},
                             {"variance", variance.mean},
                             {"variance_error", standard_error(variance)},
                             {"exact_mean", exact.mean},
                             {"exact_variance", exact.variance},
                             {"kurtosis", exact.excess_kurtosis},
                             {"bits", bits_a_probe(probes)}},
                            method.name});
            const std::string kurtosis =
                std::isnan(exact.excess_kurtosis) ? "" : format("%.3g", exact.excess_kurtosis);
            announce(job, format("%-17s %15s %14s %15.5g %10s %8.0f", method.name.c_str(),
                                 value_with_error(trace.mean, standard_error(trace)).c_str(),
                                 value_with_error(variance.mean, standard_error(variance)).c_str(),
                                 exact.variance, kurtosis.c_str(), bits_a_probe(probes)));
        });
    }
    Parameters header = part_parameters(parameters, Part::variances, cnfg.number);
    header.push_back({"exact_trace", number_text(exact_trace)});
    on_root(job.team, [&] { save_table(study, "variances", header, rows, "method"); });
}

}  // namespace opencusp
