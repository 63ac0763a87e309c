// Figures 2 to 4: the distributions of the samples of mubw and of gauss.
#include <algorithm>
#include <cmath>

#include "study/comparisons.h"

namespace opencusp {
namespace {

constexpr int fine_bins = 161;  // odd, so that one bin is centred on the mean
constexpr int coarse_bins = 23;
constexpr const char* sample_label = "sample of T = Tr(1 − B O⁻¹)";
constexpr const char* density_label = "probability density";

Axis sample_axis(double centre, double reach) {
    return {sample_label, false, centre - reach, centre + reach};
}

Series histogram_on(const Axis& axis, const std::string& label, std::span<const double> samples,
                    int bins = fine_bins) {
    return histogram(label, samples, axis.low.value(), axis.high.value(), bins);
}

Series curve_on(const Axis& axis, const std::string& label, const Peak& peak, Colour colour) {
    constexpr int steps = 118;
    // The points crowd towards the peak, which may be narrow.
    const auto x_at = [&](int k) {
        const double u = 2.0 * k / steps - 1;
        return peak.centre + u * u * ((u < 0 ? axis.low : axis.high).value() - peak.centre);
    };
    return curve(label, Style::line, colour, steps, x_at,
                 [&](double x) { return peak_at(peak, x); });
}

/// A table with one named number in each row.
void save_quantities(Study& study, const LoadedConfiguration& cnfg, const std::string& kind,
                     const std::vector<std::pair<std::string, double>>& quantities) {
    std::vector<NamedRow> rows;
    for (const auto& [name, value] : quantities) {
        announce(study.job, format("%-24s %.12g", name.c_str(), value));
        rows.push_back({{{"value", value}}, name});
    }
    save_table(study, kind, part_parameters(study.parameters, Part::histograms, cnfg.number), rows,
               "quantity");
}

// ---- All samples of mubw

struct MubwPeaks {
    Peak exact;  ///< the Gaussian with the exact variance
    Peak gaussian;
    Peak cauchy;
};

/// As in the paper, the fits keep the exact mean and the histogram's height there.
MubwPeaks fit_peaks(std::span<const double> samples, double mean, double variance) {
    const Peak exact = normal_density(mean, variance);
    const Series bars = histogram_on(sample_axis(mean, 4 * exact.width), "", samples);
    const double height = bars.y[fine_bins / 2];
    return {exact, fit_width({gaussian_shape, mean, height, 4 * exact.width}, bars.x, bars.y),
            fit_width({cauchy_shape, mean, height, 4 * exact.width}, bars.x, bars.y)};
}

Panel mubw_panel(std::span<const double> samples, const MubwPeaks& peaks, const Axis& x,
                 const Axis& y) {
    const auto variance = [](const Peak& peak) { return peak.width * peak.width; };
    return {x,
            y,
            {histogram_on(x, "samples", samples),
             curve_on(x, format("Gaussian fit, V = %.3g", variance(peaks.gaussian)), peaks.gaussian,
                      red),
             curve_on(x, "Cauchy fit", peaks.cauchy, green),
             curve_on(x, format("exact V = %.3g", variance(peaks.exact)), peaks.exact, orange)}};
}

void draw_mubw(Study& study, const std::string& subject, std::span<const double> samples,
               const MubwPeaks& peaks) {
    const auto within = [&](double sigmas) {
        return sample_axis(peaks.exact.centre, sigmas * peaks.exact.width);
    };
    const std::string title = format("All %zu samples of mubw (", samples.size()) + subject + ")";
    save_plot(study, "figure2",
              {title, {mubw_panel(samples, peaks, within(4), {density_label, false, 0})}});

    const auto [lowest, highest] = std::ranges::minmax(samples);
    const double reach = 0.55 * (highest - lowest);
    const double one_sample = fine_bins / (2 * reach * static_cast<double>(samples.size()));
    const double height = peaks.gaussian.height;
    save_plot(study, "figure3",
              {title,
               {mubw_panel(samples, peaks, within(25), {density_label, false, 0, height / 1000}),
                mubw_panel(samples, peaks, sample_axis((lowest + highest) / 2, reach),
                           {density_label, true, one_sample / 3, 3 * height})}});
}

/// Every basis is complete, so each has the exact trace as its mean.
std::vector<double> variance_by_basis(std::span<const double> samples, std::uint64_t p) {
    std::vector<double> variances = block_variances(samples, p);
    for (double& variance : variances) variance *= 1 - 1.0 / static_cast<double>(p);
    return variances;
}

void save_bases(Study& study, const LoadedConfiguration& cnfg,
                const std::vector<double>& variances) {
    const Run& run = study.job.run;
    const std::vector<std::uint64_t> quiet = quiet_bases(run.size, run.model.m);
    const Series first{
        format("a = 0: %.3g", variances[0]), Style::points, {0}, {variances[0]}, {}, red};
    std::vector<Series> series{{"other bases"}, {"bases of mubq"}, first};
    series[1].colour = orange;
    std::vector<NamedRow> rows;
    for (std::size_t a = 0; a < variances.size(); ++a) {
        const bool is_quiet = std::ranges::binary_search(quiet, a);
        rows.push_back({{{"a", a}, {"variance", variances[a]}, {"quiet", is_quiet}}});
        if (a > 0)
            add_point(series[is_quiet], static_cast<double>(a) / variances.size(), variances[a]);
    }
    save_table(study, "bases", {{"cnfg", std::to_string(cnfg.number)}}, rows);
    save_plot(study, "bases",
              {"The variance of mubw, basis by basis (" + cnfg.title + ")",
               {{{"basis, a / p", false, -0.02, 1.02},
                 logarithmic_y_axis("variance in the basis", series),
                 series}}});
}

void describe_mubw(Study& study, const LoadedConfiguration& cnfg) {
    const Probes probes = make_probes(ProbeKind::mubw, cnfg.ratio.n);
    const std::vector<double> samples = all_mubw_samples(probes.n, cnfg.ratio.data);
    const double trace = dense_trace(cnfg.ratio);
    const double variance = probe_variance(probes, cnfg.ratio.data);
    const MubwPeaks peaks = fit_peaks(samples, trace, variance);

    const Moments all = moments_of(samples);
    const Moments rest = moments_of(std::span(samples).subspan(probes.p));
    const std::vector<double> by_basis = variance_by_basis(samples, probes.p);
    const auto [lowest, highest] = std::ranges::minmax(samples);
    save_quantities(study, cnfg, "histograms",
                    {{"exact_trace", trace},
                     {"mean", all.mean},
                     {"exact_variance", variance},
                     {"variance", all.m2 / static_cast<double>(all.count)},
                     {"kurtosis", excess_kurtosis(all)},
                     {"lowest", lowest},
                     {"highest", highest},
                     {"gaussian_fit_variance", std::pow(peaks.gaussian.width, 2)},
                     {"cauchy_fit_width", peaks.cauchy.width},
                     {"variance_of_a0", by_basis[0]},
                     {"variance_without_a0", rest.m2 / static_cast<double>(rest.count)},
                     {"kurtosis_without_a0", excess_kurtosis(rest)}});
    draw_mubw(study, cnfg.title, samples, peaks);
    save_bases(study, cnfg, by_basis);
}

// ---- Samples of gauss

void describe_gauss(Study& study, const LoadedConfiguration& cnfg, const Probes& probes,
                    const std::vector<double>& solved) {
    const std::vector<double> samples =
        spectral_gauss_samples(cnfg.ratio, study.parameters.gauss_samples, study.job.run.seed);
    const double trace = dense_trace(cnfg.ratio);
    const double variance = probe_variance(probes, cnfg.ratio.data);
    const Moments moments = moments_of(samples);
    const Moments solved_moments = moments_of(solved);
    const double distance = kolmogorov_distance(samples, solved);
    save_quantities(study, cnfg, "gauss",
                    {{"exact_trace", trace},
                     {"mean", moments.mean},
                     {"mean_of_solves", solved_moments.mean},
                     {"exact_variance", variance},
                     {"variance", sample_variance(moments)},
                     {"variance_of_solves", sample_variance(solved_moments)},
                     {"kurtosis", excess_kurtosis(moments)},
                     {"kolmogorov_distance", distance}});
    if (distance > 1.95)
        announce_warning(study.job,
                         "the samples from eigenvalues and from solves differ by more than chance "
                         "gives once in 1000 times; is res in [Solver] small enough?");

    const Axis x = sample_axis(trace, 4.5 * std::sqrt(variance));
    Series points = histogram_on(x, format("%zu from solves", solved.size()), solved, coarse_bins);
    points.style = Style::points;
    points.colour = black;
    save_plot(
        study, "figure4",
        {"Samples of gauss (" + cnfg.title + ")",
         {{x,
           {density_label, false, 0},
           {histogram_on(x, format("%zu from eigenvalues", samples.size()), samples),
            curve_on(x, format("exact V = %.5g", variance), normal_density(trace, variance), red),
            points}}}});
}

}  // namespace

void study_mubw_samples(Study& study, const LoadedConfiguration& cnfg) {
    announce(study.job, "\nAll samples of mubw (" + cnfg.title + ")");
    on_root(study.job.team, [&] { describe_mubw(study, cnfg); });
}

void study_gauss_samples(Study& study, const LoadedConfiguration& cnfg) {
    announce(study.job, "\nSamples of gauss (" + cnfg.title + ")");
    const Estimator gauss = prepare_estimator(study, cnfg, method_named("gauss"));
    const std::vector<double> solved =
        draw_samples(gauss, {0, study.parameters.gauss_solves}, study.job.lattice.across);
    on_root(study.job.team,
            [&] { describe_gauss(study, cnfg, gauss.tracer.sampler.probes, solved); });
}

}  // namespace opencusp
