// cusp-measure: the rows of one configuration, and the run over an ensemble.
#include <algorithm>
#include <cmath>

#include "discretisations/discretisation.h"
#include "observables/measure_job.h"
#include "opencusp/exact.h"

namespace opencusp {
namespace {

bool has_phase(const Model& model) {
    return !discretisation_of(model).is_gamma5_hermitian;
}

SurveyTable scalar_table(const Model& model) {
    SurveyTable table{"measure",
                      {"cnfg", "S_B", "mdSB_dm", "z2", "lambda_min", "lambda_max", "ln_det",
                       "pf_sign", "weight", "ln_weight", "ln_weight_error", "lnz"}};
    if (has_phase(model)) table.columns.emplace_back("det_phase");
    return table;
}

SurveyTable correlator_table() {
    return {"correlators", {"cnfg", "t", "x", "lnz", "theta", "eta"}};
}

std::vector<Row> correlator_rows(const Model& model, const MeasureParameters& parameters,
                                 int number, const Bosons& fields) {
    const int Nt = fields.lattice->size[dir_t];
    const BosonCorrelators bosons = boson_correlators(fields);
    FermionCorrelators fermions{Row(Nt, NAN), Row(Nt, NAN)};
    if (parameters.fermion_sources > 0) {
        DiracSolver solver = make_dirac_solver(*fields.lattice, model, parameters.solver);
        set_configuration(solver, fields);
        fermions = fermion_correlators(solver, parameters.fermion_sources);
    }
    std::vector<Row> rows(Nt);
    for (int t = 0; t < Nt; ++t)
        rows[t] = {1.0 * number,   1.0 * t,           bosons.x[t],
                   bosons.ln_z[t], fermions.theta[t], fermions.eta[t]};
    return rows;
}

SurveyTable symmetry_table() {
    return {"symmetry", {"cnfg", "x_re", "x_im", "xx_re", "xx_im", "x2"}};
}

/// The lattice means of x and x x, which the U(1) of x makes vanish on average, and of |x|^2.
Row symmetry_row(int number, const Bosons& fields) {
    const Lattice& lattice = *fields.lattice;
    Row row(symmetry_table().columns.size());
    for (std::int64_t n = 0; n < lattice.local_volume; ++n) {
        const Complex x(fields.site(n)[field_x], fields.site(n)[field_x + 1]), xx = x * x;
        const std::array terms{x.real(), x.imag(), xx.real(), xx.imag(), std::norm(x)};
        for (std::size_t k = 0; k < terms.size(); ++k) row[k + 1] += terms[k] / lattice.volume;
    }
    global_sum(lattice.comm, row);
    row[0] = number;
    return row;
}

WeightEstimate find_weight(const MeasureParameters& parameters, const Dirac& dirac,
                           const RandomStream& stream, double ln_det) {
    if (parameters.regulator.mu == 0) return {};
    if (parameters.weight == WeightMethod::none) return {NAN, NAN};
    if (parameters.weight == WeightMethod::stochastic)
        return stochastic_weight(dirac, parameters.regulator, stream, parameters.sampling);
    if (!parameters.determinant) ln_det = exact_determinant(dirac).ln_det;
    return {exact_ln_weight(dirac, parameters.regulator, ln_det)};
}

Measurement measure_configuration(const Run& run, const MeasureParameters& parameters, int number,
                                  const Bosons& fields) {
    const auto stream = [&](Purpose purpose) {
        return RandomStream{run.seed, purpose, static_cast<std::uint64_t>(number)};
    };
    const std::vector<std::string> columns = scalar_table(run.model).columns;
    Row row(columns.size(), NAN);  // what is not computed stays so
    const auto value = [&](const char* column) -> double& {
        return row.at(std::ranges::find(columns, column) - columns.begin());
    };
    value("cnfg") = number;
    value("S_B") = bosonic_action(run.model, fields);
    value("mdSB_dm") = bosonic_mass_derivative(run.model, fields);
    if (!std::isfinite(value("S_B") + value("mdSB_dm")))
        fail("the bosonic action overflows: a field is too large, or z too small");
    value("z2") = mean_z_squared(fields);
    value("lnz") = mean_ln_z(fields);
    std::string text = format("S_B = %.6f, z2 = %.6f", value("S_B"), value("z2"));

    if (parameters.spectrum) {
        const SpectrumReport spectrum = normal_spectrum(
            run.model, fields, stream(Purpose::spectrum), parameters.solver.stop.nmx);
        value("lambda_min") = spectrum.lowest;
        value("lambda_max") = spectrum.highest;
        text += format(", spectrum %.4g to %.4g", spectrum.lowest, spectrum.highest);
    }
    const Dirac dirac = make_dirac(run.model, fields);
    if (parameters.determinant) {
        const Determinant determinant = exact_determinant(dirac);
        value("ln_det") = determinant.ln_det;
        text += format(", ln_det = %.6f, ", determinant.ln_det);
        if (has_phase(run.model)) {
            value("det_phase") = determinant.phase;
            text += format("det_phase = %+.4f", determinant.phase);
        } else {
            value("pf_sign") = determinant.pf_sign;
            text += format("pf_sign = %+d", determinant.pf_sign);
        }
    }
    const WeightEstimate weight =
        find_weight(parameters, dirac, stream(Purpose::reweighting), value("ln_det"));
    value("weight") = std::exp(weight.ln_weight);
    value("ln_weight") = weight.ln_weight;
    value("ln_weight_error") = weight.error;
    if (parameters.regulator.mu > 0) text += format(", ln_weight = %.4f", weight.ln_weight);
    if (weight.sources > 0)
        text += format(" +- %.4f from %d sources", weight.error, weight.sources);

    Measurement measurement{{{row}}, text};
    if (parameters.correlators)
        measurement.rows.push_back(correlator_rows(run.model, parameters, number, fields));
    if (parameters.symmetry) measurement.rows.push_back({symmetry_row(number, fields)});
    return measurement;
}

/// "from 0.06 to 0.07".
std::string range_text(const std::vector<double>& values) {
    const auto [low, high] = std::minmax_element(values.begin(), values.end());
    return *low == *high ? format("%.7g", *low) : format("from %.7g to %.7g", *low, *high);
}

void summarise(Job& job, const MeasureParameters& parameters, const Table& table) {
    const std::size_t count = row_count(table);
    if (count == 0) return;
    announce(job,
             format("%zu configuration%s in %s", count, count == 1 ? "" : "s", table.path.c_str()));
    for (const char* name :
         {"S_B", "mdSB_dm", "z2", "lambda_min", "lambda_max", "ln_det", "ln_weight"}) {
        const std::vector<double>& values = table_column(table, name);
        announce(job, format("  %-11s %s", name,
                             std::isnan(values[0]) ? "not computed" : range_text(values).c_str()));
    }
    const char* const column = has_phase(job.run.model) ? "det_phase" : "pf_sign";
    const std::vector<double>& values = table_column(table, column);
    std::string text = "not computed (see \"determinant\" in [Measurements])";
    if (parameters.determinant)
        text = has_phase(job.run.model) ? range_text(values)
                                        : format("negative on %td", std::ranges::count(values, -1));
    announce(job, format("  %-11s %s", column, text.c_str()));
    if (parameters.correlators)
        announce(job, "Correlators in " + table_path(job.run, "correlators"));
    if (parameters.symmetry)
        announce(job, "Means of x and x x in " + table_path(job.run, "symmetry"));

    const std::vector<double>& errors = table_column(table, "ln_weight_error");
    const double largest = *std::max_element(errors.begin(), errors.end());
    if (largest > std::max(0.3, 2 * parameters.sampling.tolerance))
        announce_warning(job, format("the stochastic weights are noisy: ln_weight has errors up to "
                                     "%.2g. Move the tables of cusp-measure away, and run it with "
                                     "more weight_sources in [Measurements]",
                                     largest));
}

}  // namespace

double measurement_bytes(const MeasureParameters& parameters, const Model& model,
                         const Lattice& lattice) {
    constexpr double spinors = 8;  // the Lanczos vectors, or those of the stochastic weight
    const double a_site = sizeof(double) * boson_width + sizeof(Complex) * spinor_width * spinors +
                          dirac_solver_bytes_per_site();
    const bool exact_weight =
        parameters.regulator.mu > 0 && parameters.weight == WeightMethod::exact;
    double on_root = 0;
    if (parameters.determinant || exact_weight) on_root = exact_determinant_bytes(lattice.size);
    if (exact_weight && has_phase(model)) on_root *= 4;  // its slices are twice as large
    if (exact_weight && parameters.regulator.preconditioned)
        on_root = std::max(on_root, dense_matrix_bytes(lattice.size));
    return a_site * lattice.local_volume + (lattice.comm.rank == 0 ? on_root : 0);
}

bool measure_ensemble(Supervisor* supervisor, const Arguments& arguments, Input& input,
                      const Run& run, const Ensemble& ensemble) {
    MPI_Comm comm = ranks_of(supervisor);
    const std::vector<int> numbers = select_configurations(comm, ensemble);
    const MeasureParameters parameters = read_measurements(input, run, ensemble, numbers, comm);

    JobPlan plan;
    plan.kind = "measure";
    plan.ensemble = ensemble;
    plan.most_groups = std::max<int>(1, numbers.size());
    plan.bytes = [&](const Lattice& lattice) {
        return measurement_bytes(parameters, run.model, lattice);
    };

    Survey survey;
    survey.tables = {scalar_table(run.model)};
    if (parameters.correlators) survey.tables.push_back(correlator_table());
    if (parameters.symmetry) survey.tables.push_back(symmetry_table());
    survey.parameters = parameters.header;
    survey.measure = [&](int number, const Bosons& fields) {
        require_regulator(fields.lattice->comm, ensemble, number, parameters.regulator);
        return measure_configuration(run, parameters, number, fields);
    };
    return run_job(supervisor, arguments, input, run, plan, [&](Job& job) {
        summarise(job, parameters, run_survey(job, ensemble, survey));
    });
}

void run_measure_job(const Arguments& arguments) {
    for_each_ensemble(arguments, {"measure"},
                      std::bind_front(measure_ensemble, nullptr, std::cref(arguments)));
}

}  // namespace opencusp
