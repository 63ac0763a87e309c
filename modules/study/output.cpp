// A study's tables and plots.
#include <algorithm>
#include <cmath>

#include "model/couplings.h"
#include "study/comparisons.h"

namespace opencusp {

void save_table(Study& study, const std::string& kind, TableHeader header,
                const std::vector<Row>& rows, const std::vector<std::string>& labels) {
    const Parameters common = common_parameters(study.job.run, study.ensemble);
    header.parameters.insert(header.parameters.begin(), common.begin(), common.end());
    header.parameters.insert(header.parameters.end(), study.origin.begin(), study.origin.end());
    const std::string path = table_path(study.job.run, kind);
    replace_file(path, table_text(header, rows, labels));
    announce(study.job, "Table: " + path);
}

void save_plot(Study& study, const std::string& kind, const Plot& plot) {
    const PlotFormat type = study.parameters.plots;
    if (type == PlotFormat::none) return;
    const std::string stem = study.parameters.plot_dir + "/" + study.job.run.name + "." + kind;
    const std::string warning = draw_plot(stem, plot, type);
    if (warning.empty())
        announce(study.job, "Plot: " + stem + (type == PlotFormat::svg ? ".svg" : ".png"));
    else if (warning != study.plot_warning)
        announce_warning(study.job, study.plot_warning = warning);
}

Axis logarithmic_y_axis(const std::string& label, const std::vector<Series>& series) {
    double low = INFINITY;
    double high = 0;
    for (const Series& curve : series)
        for (std::size_t k = 0; k < curve.y.size(); ++k) {
            if (!(curve.y[k] > 0 && std::isfinite(curve.y[k]))) continue;
            const double error = curve.error.empty() ? 0 : std::fmax(curve.error[k], 0);
            low = std::min(low, std::max(curve.y[k] - error, curve.y[k] / 3));
            high = std::max(high, curve.y[k] + error);
        }
    if (high == 0) return {label, true};
    const double room = 1.05 * std::pow(high / low, 0.04);
    return {label, true, low / room, high * room};
}

std::string cnfg_text(const Study& study, const LoadedConfiguration& cnfg) {
    const Run& run = study.job.run;
    const Ensemble& ensemble = study.ensemble;
    std::string fields = format("%sn%d", ensemble.name.c_str(), cnfg.number);
    if (ensemble.source == Source::vacuum) fields = "vacuum";
    if (ensemble.source == Source::gaussian) fields = "Gaussian fields";
    if (const std::string name = operator_text(run.model); !name.empty())
        fields = name + ", " + fields;
    return format("%dx%d, g = %g, Lm = %g, %s", run.size[dir_t], run.size[dir_s], run.model.g,
                  run.model.Lm, fields.c_str());
}

}  // namespace opencusp
