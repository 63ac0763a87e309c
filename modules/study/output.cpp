// A study's tables and plots.
#include "study/comparisons.h"

namespace opencusp {

void save_table(Study& study, const std::string& kind, const Parameters& own,
                const std::vector<NamedRow>& rows, const std::string& label_column) {
    Parameters parameters = common_parameters(study.job.run, study.ensemble);
    parameters.insert(parameters.end(), own.begin(), own.end());
    parameters.insert(parameters.end(), study.origin.begin(), study.origin.end());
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

}  // namespace opencusp
