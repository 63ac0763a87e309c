// The tables and the text of several points, and of the fits to them.
#include <algorithm>
#include <cmath>

#include "discretisations/discretisation.h"
#include "report/output.h"
#include "utils/text.h"

namespace opencusp {
namespace {

/// A *.scan.dat with these columns, and after them those of the masses that the values have.
std::string points_table(const Parameters& parameters, std::string_view columns,
                         const CuspValues& values) {
    std::vector<NamedRow> rows;
    for (const CuspValue& value : values) {
        const Model& model = value.run.model;
        const double g = model.g, tree = tree_cusp_anomaly(g);
        const std::map<std::string_view, double> known{
            {"Nt", value.run.size[dir_t]},
            {"Ns", value.run.size[dir_s]},
            {"g", g},
            {"Lm", model.Lm},
            {"am", model.m},
            {"r", find_parameter(model_parameters(model), "r") ? model.r : 0},
            {"mu", value.mu},
            {"discretisation", discretisation_number(parameters, model)},
            {"f", value.f},
            {"error", value.error},
            {"f_over_4g", value.f / tree},
            {"f_over_4g_error", value.error / tree},
            {"f_one_loop", one_loop_f(value)},
            {"f_loops", value.loops ? two_loop_cusp_anomaly(*value.loops, g) : NAN},
            {"f_continuum", continuum_cusp_anomaly(g)},
            {"f_string", exact_cusp_anomaly(g)},
            {"target", value.target},
            {"tau_int", value.tau_int},
            {"first", value.first},
            {"last", value.last}};
        auto& cells = rows.emplace_back().cells;
        for (const std::string_view name : split_words(columns))
            cells.emplace_back(name, known.at(name));
        for (std::size_t k = 0; k < value.masses.size(); k++) {
            const Mass& mass = value.masses[k];
            const std::string name = format("mass_%s", mass_fields[k]);
            extend(cells, {{name, mass.value}, {name + "_error", mass.error}});
            if (k == 0) cells.emplace_back(name + "_loops", mass.loops);
            extend(cells, {{name + "_first", mass.first}, {name + "_last", mass.last}});
        }
    }
    return named_table(parameters, rows);
}

/// The row, followed by the fit. Its parameters take the first of the names.
NamedRow with_fit(NamedRow row, const LinearFit& fit, const std::vector<std::string>& names) {
    auto& cells = row.cells;
    const int n = static_cast<int>(fit.parameters.size());
    for (int k = 0; k < n; k++)
        extend(cells,
               {{names[k], fit.parameters[k]}, {names[k] + "_error", parameter_error(fit, k)}});
    extend(cells, {{"chi2", fit.chi_squared}, {"dof", fit.freedom}, {"Q", fit.Q}});
    for (int k = 0; k < n; k++)
        for (int j = k + 1; j < n; j++)
            cells.emplace_back("cov_" + names[k] + "_" + names[j], fit.covariance[k][j]);
    return row;
}

std::string parameter_text(const LinearFit& fit, int k) {
    return value_with_error(fit.parameters[k], parameter_error(fit, k));
}

std::string quality_text(const LinearFit& fit) {
    if (fit.freedom == 0) return "no degree of freedom";
    return format("chi^2/dof %.2f/%d, Q %.2g", fit.chi_squared, fit.freedom, fit.Q);
}

std::string values_text(const Extrapolation& lattices) {
    std::string text = format("  %5s %5s %8s %16s %11s %16s %7s\n", "Nt", "Ns", "g", "f - 4g",
                              "two loops", "difference", "sigma");
    for (const Spacing& spacing : lattices.spacings)
        for (const CuspValue& value : spacing.values) {
            const double g = value.run.model.g, tree = tree_cusp_anomaly(g);
            const double loops = two_loop_cusp_anomaly(spacing.loops, g);
            text += format("  %5d %5d %8g %16s %11.5f %16s %7.1f\n", spacing.size[dir_t],
                           spacing.size[dir_s], g,
                           value_with_error(value.f - tree, value.error).c_str(), loops - tree,
                           value_with_error(value.f - loops, value.error).c_str(),
                           (value.f - loops) / value.error);
        }
    return text;
}

std::string masses_text(const Extrapolation& lattices) {
    std::string text =
        "\n  Masses in lattice units. Each is a mean of effective masses, and not a pole.\n"
        "  One loop has the same rows t and the same weights as mass_x.\n" +
        format("  %5s %8s %8s %14s %9s %6s", "Ns", "g", "t", "mass_x", "one loop", "sigma");
    for (std::size_t k = 1; k < lattices.spacings[0].values[0].masses.size(); k++)
        text += format(" %12s", format("mass_%s", mass_fields[k]).c_str());
    for (const Spacing& spacing : lattices.spacings)
        for (const CuspValue& value : spacing.values) {
            const Mass& x = value.masses[0];
            text += format("\n  %5d %8g %8s %14s %9.5f %6.1f", spacing.size[dir_s],
                           value.run.model.g, format("%g to %g", x.first, x.last).c_str(),
                           value_with_error(x.value, x.error).c_str(), x.loops,
                           (x.value - x.loops) / x.error);
            for (const Mass& mass : std::span(value.masses).subspan(1))
                text += format(" %12s", value_with_error(mass.value, mass.error).c_str());
        }
    return text + "\n";
}

std::string coupling_text(const Extrapolation& lattices) {
    const auto [order, g_min, Ns_min] = lattices.choices;
    std::string text = "\n  Fits of f - 4g = f1 + f2 / g";
    for (int k = 2; k <= order; k++) text += format(" + f%d / g^%d", k + 1, k);
    if (g_min > 0) text += format(", from g = %g up", g_min);
    text += "; in brackets, lattice perturbation theory:\n";
    for (const Spacing& spacing : lattices.spacings) {
        text += format("  N = %-4d", spacing.size[dir_s]);
        if (!spacing.fit) {
            text += format("no fit: it needs %d values of g\n", order + 1);
            continue;
        }
        const LinearFit& fit = *spacing.fit;
        text += format("f1 %s [%.5f], f2 %s [%.3f], ", parameter_text(fit, 0).c_str(),
                       spacing.loops.f1, parameter_text(fit, 1).c_str(), spacing.loops.f2);
        for (int k = 2; k <= order; k++)
            text += format("f%d %s, ", k + 1, parameter_text(fit, k).c_str());
        text += quality_text(fit) + "\n";
    }
    return text;
}

std::string rest_text(const Extrapolation& lattices) {
    std::string text;
    for (const Spacing& spacing : lattices.spacings)
        if (const std::optional<LinearFit>& rest = spacing.rest)
            text += format("  N = %-4df3 %s, f4 %s, %s\n", spacing.size[dir_s],
                           parameter_text(*rest, 0).c_str(), parameter_text(*rest, 1).c_str(),
                           quality_text(*rest).c_str());
    if (text.empty()) return "";
    if (const std::optional<double> g = controlled_from(lattices))
        text += format("  From g = %g up, every lattice is within %g of two loops.\n", *g,
                       tolerated_rest);
    return "\n  Fits of f less two loops = f3 / g^2 + f4 / g^3, at all g:\n" + text;
}

std::string limit_text(const Extrapolation& lattices) {
    std::string text = "\n";
    if (lattices.limit) {
        const LinearFit& fit = *lattices.limit;
        const Spacing& first = lattices.spacings.front();
        const double box = one_loop_limit(first.size, first.model.Lm);
        const double systematic = systematic_error(lattices.truncation);
        const double error = limit_error(lattices);
        text += "  Fit of f1(N) = f1 + (a + b ln N) / N^2";
        if (const int N = lattices.choices.Ns_min; N > 0) text += format(", from N = %d up", N);
        text += format(", with no perturbative input:\n  f1 %s, a %s, b %s, %s\n",
                       parameter_text(fit, 0).c_str(), parameter_text(fit, 1).c_str(),
                       parameter_text(fit, 2).c_str(), quality_text(fit).c_str());
        for (const auto& [change, variant] : lattices.variants)
            text += format("  f1 %s %s\n", parameter_text(variant, 0).c_str(), change.c_str());
        text +=
            std::isnan(systematic)
                ? "  These errors are statistical only: the systematic one needs another g.\n"
                : format(
                      "  The limit is f1 = %s, with the statistical error %.2g and the systematic "
                      "error %.2g.\n"
                      "  The latter has %.2g from cutting off the series in the spacing, and %.2g "
                      "from that in 1/g.\n",
                      value_with_error(fit.parameters[0], error).c_str(), parameter_error(fit, 0),
                      systematic, lattices.truncation.spacing, lattices.truncation.coupling);
        text += format(
            "  One loop in this box gives %.5f at zero spacing; the fit is %+.1f errors from "
            "that.\n"
            "  String theory's -3 ln 2 / pi = %.5f is for infinite volume. The fit differs from "
            "it\n"
            "  by %s, of which the box accounts for %.5f.\n",
            box, (fit.parameters[0] - box) / error, string_one_loop,
            value_with_error(fit.parameters[0] - string_one_loop, error).c_str(),
            box - string_one_loop);
    }
    if (!lattices.objection.empty())
        text += "  No continuum limit can be claimed, even of f1: " + lattices.objection + ".\n";
    return text;
}

/// From N = 16 to 32, a logarithm adds as much as from 8 to 16, and N^2 four times as much.
std::string f2_text(const Extrapolation& lattices) {
    Model model = lattices.spacings.front().model;
    model.Lm = 4;
    std::vector<double> f2;
    for (const int N : {8, 16, 32}) {
        model.m = model.Lm / N;
        f2.push_back(loop_coefficients({2 * N, N}, model).f2);
    }
    const double ratio = std::abs((f2[2] - f2[1]) / (f2[1] - f2[0]));
    const char* const name = discretisation_of(model).name.c_str();
    const std::string verdict =
        ratio > 0.75
            ? format("No continuum limit can be claimed beyond one loop: the f2 of %s %s", name,
                     ratio > 1.5 ? "diverges like a power of N" : "grows like ln N")
            : format(
                  "The scan takes no limit of f2. That of %s changes less and less at first, "
                  "and its plot shows whether it settles",
                  name);
    return format("  %s.\n  At Lm = 4 it is %.2f, %.2f and %.2f for N = 8, 16 and 32.\n",
                  verdict.c_str(), f2[0], f2[1], f2[2]);
}

}  // namespace

double discretisation_number(const Parameters& parameters, const Model& model) {
    const std::string list = find_parameter(parameters, "discretisations").value_or("");
    const std::vector<std::string_view> names = split_words(list);
    return std::ranges::find(names, discretisation_of(model).name) - names.begin();
}

std::string operator_name(const Model& model) {
    const std::string text = operator_text(model);
    return text.empty() ? discretisation_of(model).name : text;
}

std::string scan_table(const CuspValues& values) {
    std::vector<std::string> names;
    Parameters couplings;  // those that have no column
    Warnings warnings;
    for (const CuspValue& value : values) {
        names.push_back(value.run.name);
        for (const auto& [name, text] : model_parameters(value.run.model))
            if (name != "r" && owner_of_coupling(name) != nullptr)
                couplings.push_back({format("%s_of_run_%zu", name.c_str(), names.size()), text});
        extend(warnings, value.warnings);
    }
    Parameters parameters{{"runs", join(names)}, {"discretisations", join(discretisation_names())}};
    extend(parameters, couplings);
    return points_table(with_warnings(parameters, warnings),
                        "g Nt Ns Lm r mu am f error f_over_4g f_over_4g_error f_one_loop "
                        "f_continuum discretisation f_loops",
                        values);
}

std::string scan_text(const CuspValues& values) {
    std::string text = format("\n%-8s %-10s %-15s %-8s %-16s %-16s %-16s %s\n", "g", "size",
                              "discretisation", "a m", "f", "4g + f1 + f2/g", "f / (4g)", "run");
    for (const CuspValue& value : values) {
        const Run& run = value.run;
        const double g = run.model.g, tree = tree_cusp_anomaly(g);
        text += format(
            "%-8g %-10s %-15s %-8.4g %-16s %-16s %-16s %s%s\n", g,
            format("%dx%d", run.size[dir_t], run.size[dir_s]).c_str(),
            operator_name(run.model).c_str(), run.model.m,
            value_with_error(value.f, value.error).c_str(),
            value.loops ? format("%.4f", two_loop_cusp_anomaly(*value.loops, g)).c_str() : "-",
            value_with_error(value.f / tree, value.error / tree).c_str(), run.name.c_str(),
            value.warnings.empty() ? "" : "  (see its warnings)");
    }
    return text;
}

std::vector<ResultFile> extrapolation_tables(const Run& run, const Parameters& parameters,
                                             const std::vector<Extrapolation>& all) {
    CuspValues values;
    std::vector<NamedRow> fits, limits;
    for (const Extrapolation& lattices : all) {
        const Spacing& first = lattices.spacings.front();
        const double number = discretisation_number(parameters, first.model);
        for (const auto& [size, model, its_values, loops, fit, rest] : lattices.spacings) {
            extend(values, its_values);
            const NamedRow row{{{"Nt", size[dir_t]},
                                {"Ns", size[dir_s]},
                                {"discretisation", number},
                                {"f1_loops", loops.f1},
                                {"f2_loops", loops.f2}}};
            if (!fit) continue;
            fits.push_back(with_fit(row, *fit, {"f1", "f2", "f3", "f4", "f5"}));
            extend(fits.back().cells, {{"rest", rest ? rest->parameters[0] : NAN},
                                       {"rest_error", rest ? parameter_error(*rest, 0) : NAN}});
        }
        const std::optional<LinearFit>& limit = lattices.limit;
        if (!limit) continue;
        const NamedRow row{{{"discretisation", number},
                            {"claimed", lattices.objection.empty()},
                            {"f1_loops", one_loop_limit(first.size, first.model.Lm)}}};
        limits.push_back(with_fit(row, *limit, {"f1", "a", "b"}));
        limits.back().cells.emplace_back("f1_systematic", systematic_error(lattices.truncation));
    }
    Parameters with_remark = parameters;
    with_remark.push_back(
        {"masses", "means of effective masses over the rows t from _first to _last; not poles"});
    const char* const columns =
        "Nt Ns g Lm f error f_loops discretisation target tau_int first last f_string";
    return {text_file(table_path(run, "scan"), points_table(with_remark, columns, values)),
            text_file(table_path(run, "fits"), named_table(parameters, fits)),
            text_file(table_path(run, "limit"), named_table(parameters, limits))};
}

std::string extrapolation_text(const Extrapolation& lattices) {
    const Model& model = lattices.spacings.front().model;
    return format("\n%s, Lm = %g\n", discretisation_of(model).name.c_str(), model.Lm) +
           values_text(lattices) + masses_text(lattices) + coupling_text(lattices) +
           rest_text(lattices) + limit_text(lattices) + f2_text(lattices);
}

}  // namespace opencusp
