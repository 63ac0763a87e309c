// Figure 1: the variance of a mean of N_s samples of Tr O^+ O, against N_s.
#include <cmath>

#include "study/comparisons.h"

namespace opencusp {
namespace {

/// For N_s = 1, 2, 4, ..., each from samples of its own.
Series variances_of_means(const Study& study, const Estimator& estimator) {
    const StudyParameters& parameters = study.parameters;
    Series points;
    Range numbers;
    for (std::int64_t length = 1; length <= parameters.longest_mean; length *= 2) {
        numbers = {numbers.end, numbers.end + length * parameters.samples * parameters.repeats};
        const std::vector<double> means =
            block_means(draw_samples(estimator, numbers, study.job.lattice.across), length);
        const Moments variances = moments_of(block_variances(means, parameters.samples));
        add_point(points, length, variances.mean, standard_error(variances));
    }
    return points;
}

/// Without weights: a point that has missed the rare outliers is low and also has a small error.
LineFit fit_power_law(Series points) {
    for (double& x : points.x) x = std::log(x);
    for (double& y : points.y) y = std::log(y);
    return fit_line(points.x, points.y);
}

Series power_law(const Series& points, Style style, double factor, double power) {
    Series line = empty_series("", style, points.colour);
    for (const double x : points.x) add_point(line, x, factor * std::pow(x, power));
    return line;
}

}  // namespace

void study_scaling(Study& study, const LoadedConfiguration& cnfg) {
    announce(study.job, "\nMeans of N_s samples of Tr O^+ O (" + cnfg.title +
                            format(")\n%-8s %14s %16s", "method", "slope", "exact variance"));
    DenseMatrix normal;
    on_first_group(study,
                   [&] { normal = dense_matrix(study.job.lattice, normal_operator(cnfg.dirac)); });

    Parameters header = part_parameters(study.parameters, Part::scaling, cnfg.number);
    std::vector<NamedRow> rows;
    std::vector<Series> series;
    int colour = 0;
    for (const std::string name : {"mubw", "gauss", "z4"}) {
        const Estimator estimator =
            prepare_estimator(study, cnfg, method_named(name), TraceOperator::normal);
        Series points = variances_of_means(study, estimator);
        points.colour = colour++;
        on_root(study.job.team, [&] {
            const double exact = probe_variance(estimator.tracer.sampler.probes, normal.data);
            const LineFit fit = fit_power_law(points);
            const std::string slope = value_with_error(fit.slope, fit.slope_error);
            announce(study.job, format("%-8s %14s %16.6g", name.c_str(), slope.c_str(), exact));
            header.push_back({"slope_" + name, number_text(fit.slope)});
            header.push_back({"slope_error_" + name, number_text(fit.slope_error)});
            for (std::size_t k = 0; k < points.x.size(); ++k)
                rows.push_back({{{"nsrc", points.x[k]},
                                 {"variance", points.y[k]},
                                 {"error", points.error[k]},
                                 {"exact_variance", exact / points.x[k]}},
                                name});
            points.label = format("%s, slope %s", name.c_str(), slope.c_str());
            series.push_back(points);
            series.push_back(power_law(points, Style::line, std::exp(fit.intercept), fit.slope));
            series.push_back(power_law(points, Style::dashed, exact, -1));
        });
    }
    on_root(study.job.team, [&] {
        save_table(study, "scaling", header, rows, "method");
        const Axis x{"samples in the mean, N_s", true, 0.8, 1.25 * series[0].x.back()};
        const Axis y =
            logarithmic_y_axis("variance of the mean (lines: fit; dashed: exact)", series);
        save_plot(study, "figure1", {"Tr O⁺O (" + cnfg.title + ")", {{x, y, series}}});
    });
}

}  // namespace opencusp
