// The input section [Trace].
#include "input/lines.h"
#include "opencusp/job.h"
#include "trace/trace_job.h"

namespace opencusp {
namespace {

/// With more probes than this, the fit and the second order pay for their set-up.
constexpr std::int64_t most_quick_probes = 8;

SampleRule read_rule(const Section& section) {
    SampleRule rule;
    rule.count = read_long_integer(section, "nsrc", {1, most_samples}, rule.count);
    if (has_tag(section, "tolerance")) {
        rule.tolerance = read_real(section, "tolerance", above(0));
        const std::int64_t fewest = std::max(rule.count, fewest_samples_to_stop);
        rule.limit =
            read_long_integer(section, "nsrc_max", {static_cast<double>(fewest), most_samples},
                              std::max(rule.limit, fewest));
    } else if (has_tag(section, "nsrc_max")) {
        refuse_tag(section, "nsrc_max",
                   "nsrc_max limits the probes that a tolerance adds; give one, or use nsrc alone");
    }
    return rule;
}

}  // namespace

std::string residual_text(const TraceMethod& method) {
    return method.solves_to_noise ? "auto" : number_text(method.solver.stop.res);
}

TraceParameters read_trace(Input& input, std::uint64_t seed) {
    return read_trace(input, seed, {});
}

TraceParameters read_trace(Input& input, std::uint64_t seed, const Parameters& earlier) {
    const Section section = open_section(
        input, "Trace",
        {"estimator", "subtract", "operator", "nsrc", "tolerance", "nsrc_max", "controls"});
    std::vector<std::string> estimators = probe_names();
    estimators.emplace_back("exact");
    const int estimator = read_keyword(section, "estimator", estimators, "mubq");

    TraceParameters parameters;
    TraceMethod& method = parameters.method;
    parameters.exact = estimators[estimator] == "exact";
    if (!parameters.exact) method.estimator = static_cast<ProbeKind>(estimator);
    method.matrix =
        static_cast<TraceOperator>(read_keyword(section, "operator", {"ratio", "normal"}, "ratio"));

    const bool is_normal = method.matrix == TraceOperator::normal;
    const bool is_plain = is_normal || has_tag(section, "estimator");
    method.subtract = static_cast<Subtraction>(
        read_keyword(section, "subtract", subtraction_names(), is_plain ? "none" : "auto"));
    if (is_normal && method.subtract != Subtraction::none)
        refuse_tag(section, "subtract",
                   "a subtraction approximates O^-1, and operator normal has no inverse in it; "
                   "use subtract none, or leave it out");

    parameters.controls = read_switch(section, "controls", !is_normal);
    if (is_normal && parameters.controls)
        refuse_tag(
            section, "controls",
            "the controls need O^-1, and operator normal has no inverse in it; leave this tag out");

    method.rule = read_rule(section);
    const bool has_few_probes =
        parameters.controls && method.rule.tolerance == 0 && method.rule.count <= most_quick_probes;
    if (method.subtract == Subtraction::automatic && !has_tag(section, "subtract") &&
        find_parameter(earlier, "subtract").value_or(has_few_probes ? "quick" : "") == "quick") {
        method.subtract = Subtraction::quick;
        note_setting(section, "subtract", "quick");
    }

    method.solver = read_solver(input);
    const Section solver{&input, "Solver"};
    method.solves_to_noise = has_tag(solver, "res") ? is_automatic(solver, "res")
                                                    : !is_plain && find_parameter(earlier, "res") !=
                                                                       residual_text(method);
    if (method.solves_to_noise) note_setting(solver, "res", residual_text(method));
    method.seed = seed;
    return parameters;
}

}  // namespace opencusp
