// The section [Measurements], and the regulator that the configurations state.
#include <algorithm>
#include <cmath>

#include "observables/measure_job.h"

namespace opencusp {
namespace {

constexpr Bounds mu_bounds{0, 1e6};

/// `auto` chooses an exact method up to these sizes.
constexpr double most_elimination_work = 64.0 * 32 * 32 * 32;  // Nt Ns^3
constexpr double most_dense_sites = 16 * 8;

/// `regulator`, with what the configuration's file says in its place.
Regulator stored_regulator(MPI_Comm comm, const Ensemble& ensemble, int number,
                           Regulator regulator) {
    if (ensemble.source != Source::stored) return regulator;
    const ConfigurationInfo info =
        inspect_configuration(comm, configuration_path(ensemble, number));
    if (info.attributes.contains("mu")) regulator.mu = real_attribute(info, "mu");
    if (info.attributes.contains("preconditioner"))
        regulator.preconditioned = integer_attribute(info, "preconditioner") != 0;
    if (!(regulator.mu >= mu_bounds.low && regulator.mu <= mu_bounds.high))
        bad_input("%s: the attribute mu is %g, but must lie between %g and %g", info.path.c_str(),
                  regulator.mu, mu_bounds.low, mu_bounds.high);
    return regulator;
}

const char* yes_or_no(bool value) {
    return value ? "yes" : "no";
}

std::string regulator_text(const Regulator& regulator) {
    return format("mu = %s and preconditioner = %s", number_text(regulator.mu).c_str(),
                  yes_or_no(regulator.preconditioned));
}

/// The first of the numbers that has a file, or 0. Those before it may be yet to be generated, or
/// may have been measured and removed. Collective.
int first_stored(MPI_Comm comm, const Ensemble& ensemble, const std::vector<int>& numbers) {
    if (ensemble.source != Source::stored || numbers.empty()) return 0;
    const std::vector<int> stored = list_configurations(comm, ensemble.cnfg_dir, ensemble.name);
    for (const int number : numbers)
        if (std::binary_search(stored.begin(), stored.end(), number)) return number;
    return 0;
}

Regulator read_regulator(MPI_Comm comm, const Section& section, const Ensemble& ensemble,
                         const std::vector<int>& numbers) {
    const Regulator typed{read_real(section, "mu", mu_bounds, 0),
                          read_switch(section, "preconditioner", true)};
    const int first = first_stored(comm, ensemble, numbers);
    if (first == 0) return typed;
    const Regulator stored = stored_regulator(comm, ensemble, first, typed);
    const auto adopt = [&](const std::string& tag, bool differs, const std::string& value) {
        if (!differs) return;
        if (has_tag(section, tag))
            refuse_tag(section, tag,
                       format("configuration %d was generated with %s = %s; leave this tag out",
                              first, tag.c_str(), value.c_str()));
        note_setting(section, tag, value);
    };
    adopt("mu", stored.mu != typed.mu, number_text(stored.mu));
    adopt("preconditioner", stored.preconditioned != typed.preconditioned,
          yes_or_no(stored.preconditioned));
    return stored;
}

bool read_determinant(const Section& section, Extent size) {
    const int choice = read_keyword(section, "determinant", {"auto", "yes", "no"}, "auto");
    if (choice != 0) return choice == 1;
    const bool affordable = size[dir_t] * std::pow(size[dir_s], 3) <= most_elimination_work;
    note_setting(section, "determinant", yes_or_no(affordable));
    return affordable;
}

WeightMethod read_weight_method(const Section& section, Extent size,
                                const MeasureParameters& parameters) {
    const std::vector<std::string> names{"exact", "stochastic", "no", "auto"};
    const int choice = read_keyword(section, "weight", names, "auto");
    if (names[choice] != "auto") return static_cast<WeightMethod>(choice);
    const bool small = 1.0 * size[dir_t] * size[dir_s] <= most_dense_sites;
    const bool exact = parameters.regulator.mu == 0 ||
                       (parameters.determinant && (small || !parameters.regulator.preconditioned));
    note_setting(section, "weight", names[exact ? 0 : 1]);
    return exact ? WeightMethod::exact : WeightMethod::stochastic;
}

}  // namespace

MeasureParameters read_measurements(Input& input, const Run& run, const Ensemble& ensemble,
                                    const std::vector<int>& numbers, MPI_Comm comm) {
    const Section section =
        open_section(input, "Measurements",
                     {"correlators", "fermion_sources", "symmetry", "spectrum", "determinant",
                      "weight", "weight_tolerance", "weight_sources", "mu", "preconditioner"});
    MeasureParameters parameters;
    parameters.correlators = read_switch(section, "correlators", true);
    parameters.fermion_sources =
        read_integer(section, "fermion_sources", {0, 1.0 * run.size[dir_t]}, 2);
    if (!parameters.correlators) parameters.fermion_sources = 0;
    parameters.symmetry = read_switch(section, "symmetry", false);
    parameters.spectrum = read_switch(section, "spectrum", true);
    parameters.determinant = read_determinant(section, run.size);
    parameters.regulator = read_regulator(comm, section, ensemble, numbers);
    parameters.weight = read_weight_method(section, run.size, parameters);

    WeightSampling& sampling = parameters.sampling;
    sampling.tolerance = read_real(section, "weight_tolerance", above(0, 1), sampling.tolerance);
    sampling.most_sources =
        read_integer(section, "weight_sources", {16, 1e6}, sampling.most_sources);
    parameters.solver = read_solver(input);
    sampling.nmx = parameters.solver.stop.nmx;
    parameters.header = section_parameters(input, section.name);
    if (!parameters.symmetry)  // so that the header is that of release 1.0.0
        parameters.header = without_parameter(parameters.header, "symmetry");
    return parameters;
}

void require_regulator(MPI_Comm comm, const Ensemble& ensemble, int number,
                       const Regulator& regulator) {
    const Regulator stored = stored_regulator(comm, ensemble, number, regulator);
    if (stored != regulator)
        bad_input(
            "%s was generated with %s, but the first configuration with %s. Measure the two "
            "ensembles in separate runs",
            configuration_path(ensemble, number).c_str(), regulator_text(stored).c_str(),
            regulator_text(regulator).c_str());
}

}  // namespace opencusp
