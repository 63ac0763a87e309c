// The tables and the text that a scan ends with.
#include <cmath>

#include "scan/fits.h"

namespace opencusp {
namespace {

/// The columns of a fit with these parameters, and its row.
std::vector<std::string> fit_columns(std::vector<std::string> columns,
                                     const std::vector<std::string>& names) {
    for (const std::string& name : names) columns.insert(columns.end(), {name, name + "_error"});
    columns.insert(columns.end(), {"chi2", "dof", "Q"});
    for (std::size_t k = 0; k < names.size(); k++)
        for (std::size_t j = k + 1; j < names.size(); j++)
            columns.push_back("cov_" + names[k] + "_" + names[j]);
    return columns;
}

void add_fit_row(Row row, const std::optional<LinearFit>& if_any, std::vector<Row>& rows) {
    if (!if_any) return;
    const LinearFit& fit = *if_any;
    const int n = static_cast<int>(fit.parameters.size());
    for (int k = 0; k < n; k++) row.insert(row.end(), {fit.parameters[k], parameter_error(fit, k)});
    row.insert(row.end(), {fit.chi_squared, 1.0 * fit.freedom, fit.Q});
    for (int k = 0; k < n; k++)
        for (int j = k + 1; j < n; j++) row.push_back(fit.covariance[k][j]);
    rows.push_back(row);
}

Parameters scan_parameters(const Scan& scan, const Warnings& warnings) {
    Parameters parameters = lasting_parameters(scan);
    parameters.insert(parameters.begin(), {"discretisations", join(scan.discretisations)});
    parameters.insert(parameters.end(),
                      {{"replicas", number_text(scan.points.front().rule.replicas)},
                       {"order", number_text(scan.order)},
                       {"g_min", number_text(scan.g_min)},
                       {"Ns_min", number_text(scan.Ns_min)},
                       {"first", number_text(scan.options.first)}});
    for (const Parameter& warning : warning_parameters(warnings)) parameters.push_back(warning);
    return parameters;
}

std::vector<std::string> point_columns(const Scan& scan) {
    std::vector<std::string> columns{
        "Nt",     "Ns",      "g",     "Lm",   "f",       "error", "f_loops", "discretisation",
        "target", "tau_int", "first", "last", "f_string"};
    for (std::size_t k = 0; k < measured_masses(scan); k++) {
        const std::string name = std::string("mass_") + mass_fields[k];
        columns.insert(columns.end(), {name, name + "_error"});
        if (k == 0) columns.push_back(name + "_loops");
        columns.insert(columns.end(), {name + "_first", name + "_last"});
    }
    return columns;
}

Row point_row(const Scan& scan, int discretisation, const Spacing& spacing,
              const PointValue& value) {
    const auto& [g, estimate, target, range, masses] = value;
    Row row{1.0 * spacing.size[dir_t],
            1.0 * spacing.size[dir_s],
            g,
            spacing.model.Lm,
            estimate.f,
            estimate.error,
            two_loop_cusp_anomaly(spacing.loops, g),
            1.0 * discretisation,
            target,
            estimate.tau_int,
            1.0 * range.first,
            1.0 * range.last,
            exact_cusp_anomaly(g)};
    for (std::size_t k = 0; k < measured_masses(scan); k++) {
        row.insert(row.end(), {masses[k].value, masses[k].error});
        if (k == 0) row.push_back(masses[k].loops);
        row.insert(row.end(), {masses[k].first, masses[k].last});
    }
    return row;
}

std::string parameter_text(const LinearFit& fit, int k) {
    return value_with_error(fit.parameters[k], parameter_error(fit, k));
}

std::string quality_text(const LinearFit& fit) {
    if (fit.freedom == 0) return "no degree of freedom";
    return format("chi^2/dof %.2f/%d, Q %.2g", fit.chi_squared, fit.freedom, fit.Q);
}

std::string values_text(const Extrapolation& approach) {
    std::string text = format("  %5s %5s %8s %16s %11s %16s %7s\n", "Nt", "Ns", "g", "f - 4g",
                              "two loops", "difference", "sigma");
    for (const Spacing& spacing : approach.spacings)
        for (const auto& [g, estimate, target, range, masses] : spacing.values) {
            const double loops = two_loop_cusp_anomaly(spacing.loops, g);
            text += format(
                "  %5d %5d %8g %16s %11.5f %16s %7.1f\n", spacing.size[dir_t], spacing.size[dir_s],
                g, value_with_error(estimate.f - 4 * g, estimate.error).c_str(), loops - 4 * g,
                value_with_error(estimate.f - loops, estimate.error).c_str(),
                (estimate.f - loops) / estimate.error);
        }
    return text;
}

std::string masses_text(const Scan& scan, const Extrapolation& approach) {
    std::string text =
        "\n  Masses in lattice units. Each is a mean of effective masses, and not a pole.\n"
        "  One loop has the same rows t and the same weights as mass_x.\n" +
        format("  %5s %8s %8s %14s %9s %6s", "Ns", "g", "t", "mass_x", "one loop", "sigma");
    for (std::size_t k = 1; k < measured_masses(scan); k++)
        text += format(" %12s", (std::string("mass_") + mass_fields[k]).c_str());
    for (const Spacing& spacing : approach.spacings)
        for (const PointValue& value : spacing.values) {
            const Mass& x = value.masses[0];
            text += format("\n  %5d %8g %8s %14s %9.5f %6.1f", spacing.size[dir_s], value.g,
                           format("%g to %g", x.first, x.last).c_str(),
                           value_with_error(x.value, x.error).c_str(), x.loops,
                           (x.value - x.loops) / x.error);
            for (const Mass& mass : std::span(value.masses).subspan(1, measured_masses(scan) - 1))
                text += format(" %12s", value_with_error(mass.value, mass.error).c_str());
        }
    return text + "\n";
}

std::string coupling_text(const Scan& scan, const Extrapolation& approach) {
    std::string text = "\n  Fits of f - 4g = f1 + f2 / g";
    for (int k = 2; k <= scan.order; k++) text += format(" + f%d / g^%d", k + 1, k);
    if (scan.g_min > 0) text += format(", from g = %g up", scan.g_min);
    text += "; in brackets, lattice perturbation theory:\n";
    for (const Spacing& spacing : approach.spacings) {
        text += format("  N = %-4d", spacing.size[dir_s]);
        if (!spacing.fit) {
            text += format("no fit: it needs %d values of g\n", scan.order + 1);
            continue;
        }
        const LinearFit& fit = *spacing.fit;
        text += format("f1 %s [%.5f], f2 %s [%.3f], ", parameter_text(fit, 0).c_str(),
                       spacing.loops.f1, parameter_text(fit, 1).c_str(), spacing.loops.f2);
        for (int k = 2; k <= scan.order; k++)
            text += format("f%d %s, ", k + 1, parameter_text(fit, k).c_str());
        text += quality_text(fit) + "\n";
    }
    return text;
}

std::string limit_text(const Scan& scan, const Extrapolation& approach) {
    std::string text = "\n";
    if (approach.limit) {
        const LinearFit& fit = *approach.limit;
        const double box = one_loop_limit(approach.spacings.front().size, scan.run.model.Lm);
        const double systematic = systematic_error(approach.truncation);
        const double error = limit_error(approach);
        text += "  Fit of f1(N) = f1 + (a + b ln N) / N^2";
        if (scan.Ns_min > 0) text += format(", from N = %d up", scan.Ns_min);
        text += format(", with no perturbative input:\n  f1 %s, a %s, b %s, %s\n",
                       parameter_text(fit, 0).c_str(), parameter_text(fit, 1).c_str(),
                       parameter_text(fit, 2).c_str(), quality_text(fit).c_str());
        for (const auto& [change, variant] : approach.variants)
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
                      systematic, approach.truncation.spacing, approach.truncation.coupling);
        text += format(
            "  One loop in this box gives %.5f at zero spacing; the fit is %+.1f errors from "
            "that.\n"
            "  String theory's -3 ln 2 / pi = %.5f is for infinite volume. The fit differs from "
            "it\n"
            "  by %s, of which the box accounts for %.5f.\n",
            box, (fit.parameters[0] - box) / error, string_one_loop(),
            value_with_error(fit.parameters[0] - string_one_loop(), error).c_str(),
            box - string_one_loop());
    }
    if (!approach.objection.empty())
        text += "  No continuum limit can be claimed, even of f1: " + approach.objection + ".\n";
    return text;
}

/// From N = 16 to 32, a logarithm adds as much as from 8 to 16, and N^2 four times as much.
std::string f2_text(const Extrapolation& approach) {
    Model model = approach.spacings.front().model;
    model.Lm = 4;
    std::vector<double> f2;
    for (const int N : {8, 16, 32}) {
        model.m = model.Lm / N;
        f2.push_back(loop_coefficients({2 * N, N}, model).f2);
    }
    const double ratio = std::abs((f2[2] - f2[1]) / (f2[1] - f2[0]));
    const char* const name = approach.discretisation.c_str();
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

std::vector<ResultFile> scan_tables(const Scan& scan, const std::vector<Extrapolation>& approaches,
                                    const Warnings& warnings) {
    const double Lm = scan.run.model.Lm;
    std::vector<Row> points, fits, limits;
    for (const Extrapolation& approach : approaches) {
        const double number = approach.number;
        for (const Spacing& spacing : approach.spacings) {
            const double Nt = spacing.size[dir_t], Ns = spacing.size[dir_s];
            for (const PointValue& value : spacing.values)
                points.push_back(point_row(scan, approach.number, spacing, value));
            add_fit_row({Nt, Ns, number, spacing.loops.f1, spacing.loops.f2}, spacing.fit, fits);
        }
        if (!approach.limit) continue;
        add_fit_row({number, approach.objection.empty() ? 1.0 : 0.0,
                     one_loop_limit(approach.spacings.front().size, Lm)},
                    approach.limit, limits);
        limits.back().push_back(systematic_error(approach.truncation));
    }
    std::vector<std::string> coefficients;
    for (int k = 0; k <= scan.order; k++) coefficients.push_back(format("f%d", k + 1));
    std::vector<std::string> limit_columns =
        fit_columns({"discretisation", "claimed", "f1_loops"}, {"f1", "a", "b"});
    limit_columns.emplace_back("f1_systematic");
    const auto table = [&](const char* kind, const std::vector<std::string>& columns,
                           const std::vector<Row>& rows, const Parameters& remarks = {}) {
        TableHeader header{scan_parameters(scan, warnings), columns};
        std::ranges::copy(remarks, std::back_inserter(header.parameters));
        return text_file(table_path(scan.run, kind), rows.empty() ? "" : table_text(header, rows));
    };
    return {table("scan", point_columns(scan), points,
                  {{"masses",
                    "means of effective masses over the rows t from _first to _last; not poles"}}),
            table("fits",
                  fit_columns({"Nt", "Ns", "discretisation", "f1_loops", "f2_loops"}, coefficients),
                  fits),
            table("limit", limit_columns, limits)};
}

std::string extrapolation_text(const Scan& scan, const Extrapolation& approach) {
    return format("\n%s, Lm = %g\n", approach.discretisation.c_str(), scan.run.model.Lm) +
           values_text(approach) + masses_text(scan, approach) + coupling_text(scan, approach) +
           limit_text(scan, approach) + f2_text(approach);
}

}  // namespace opencusp
