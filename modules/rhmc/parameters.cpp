// The input sections of cusp-rhmc, and their defaults.
#include <algorithm>
#include <cmath>

#include "input/lines.h"
#include "model/tree_level.h"
#include "update/dynamics.h"

namespace opencusp {
namespace {

/// Two significant digits, so that the log shows a default as one would type it.
double tidy(double value) {
    return parse_number(format("%.2g", value)).value_or(value);
}

void read_momenta(const Section& section, const Model& model, HmcParameters& hmc) {
    // While the other modes stand still, the term in 1 / z^4 adds about this to m^2 for |z|.
    const double stiffening = 20 / model.g;
    const double m2 = mass_squared(model, Excitation::radial);
    hmc.fourier_acceleration = read_switch(section, "fourier_acceleration", true);
    hmc.inertia = read_real(section, "inertia", {1e-8, 1e8}, tidy(0.75 * m2 + 0.02 * stiffening));

    const double top_frequency_squared = hmc.fourier_acceleration
                                             ? std::max(4.0, (m2 + stiffening) / hmc.inertia)
                                             : std::max(1.0, (16 + m2 + stiffening) / hmc.inertia);
    const double phase = hmc.integrator == Integrator::gauss ? 1.6 : 1;
    hmc.inner_step = read_real(section, "inner_step", {1e-6, 100},
                               tidy(phase / std::sqrt(top_frequency_squared)));
}

void read_accuracies(const Section& section, Extent size, int nmx, HmcParameters& hmc) {
    if (!is_automatic(section, "range")) {
        const std::vector<double> ends = read_reals(section, "range", 2, above(0));
        if (ends[1] < 2 * ends[0] || ends[1] > 1e14 * ends[0])
            refuse_tag(section, "range",
                       "the upper end of range must be 2 to 1e14 times the lower");
        hmc.range = {ends[0], ends[1]};
    } else {
        note_setting(section, "range", "auto");
    }
    // A relative error in the action shifts S_F by up to that much for each mode.
    const double modes = static_cast<double>(spinor_width) * size[0] * size[1];
    hmc.action.tolerance =
        read_real(section, "tolerance", {1e-12, 1e-5}, tidy(std::clamp(1e-4 / modes, 1e-12, 1e-8)));
    hmc.keeps_tolerance = !has_tag(section, "tolerance");

    // The errors of a solve and of the force have no common sign, and grow only as the root of that
    // number. The other integrators keep the defaults of release 1.1.0, and with them its chains.
    const bool is_gauss = hmc.integrator == Integrator::gauss;
    const double root = std::sqrt(modes), res = tidy(std::min(1e-4 / root, 1e-8 * root));
    hmc.action.stop = {read_real(section, "res", {1e-14, 1e-5}, is_gauss ? res : 1e-8), nmx};
    hmc.force.tolerance =
        read_real(section, "force_tolerance", {1e-12, 0.1}, tidy((is_gauss ? 0.03 : 0.05) / root));
    hmc.force.stop = {
        read_real(section, "force_res", {1e-14, 0.1}, tidy((is_gauss ? 0.4 : 0.1) / root)), nmx};
}

HmcParameters read_hmc_section(Input& input, Extent size, const Model& model,
                               const std::string& default_integrator) {
    const Section section =
        open_section(input, "HMC parameters",
                     {"mu", "preconditioner", "tau", "tau_spread", "integrator", "nstep",
                      "acceptance", "fourier_acceleration", "inertia", "inner_step", "range",
                      "tolerance", "res", "force_tolerance", "force_res", "max_failures"});
    HmcParameters hmc;
    hmc.mu = read_real(section, "mu", {0, 100}, 0);
    hmc.preconditioner = read_switch(section, "preconditioner", true);
    hmc.tau = read_real(section, "tau", {1e-6, 1000}, 1.6);
    hmc.tau_spread = read_real(section, "tau_spread", {0, 0.9}, 0.25);
    hmc.integrator = static_cast<Integrator>(
        read_keyword(section, "integrator", integrator_names(), default_integrator));
    hmc.nstep = read_integer(section, "nstep", {0, 1e6}, 0);
    hmc.acceptance = read_real(section, "acceptance", {0.5, 0.99}, 0.87);
    read_momenta(section, model, hmc);
    const Section solver = open_section(input, "Solver", {"solver", "res", "nmx"});
    read_accuracies(section, size, read_integer(solver, "nmx", {1, 1e9}, StopRule{}.nmx), hmc);
    hmc.max_failures = read_integer(section, "max_failures", {1, 1e9}, 10);
    return hmc;
}

}  // namespace

HmcParameters read_hmc_parameters(Input& input, Extent size, const Model& model) {
    Input unlogged = input;
    HmcParameters other = read_hmc_section(unlogged, size, model, "omf2");
    // An nstep by itself counts steps of omf2, so that inputs from before gauss keep their meaning.
    const bool counts_steps = other.nstep > 0;
    if (counts_steps) other = read_hmc_section(unlogged, size, model, "gauss");
    HmcParameters hmc = read_hmc_section(input, size, model, counts_steps ? "omf2" : "gauss");
    if (other.integrator != hmc.integrator)
        hmc.other_default = std::make_shared<HmcParameters>(other);
    return hmc;
}

Schedule read_schedule(Input& input) {
    const Section section = open_section(input, "MD trajectories", {"nth", "ntr", "dtr_cnfg"});
    Schedule schedule;
    schedule.nth = read_integer(section, "nth", {0, 1e9});
    schedule.ntr = read_integer(section, "ntr", {1, 1e9});
    schedule.dtr_cnfg = read_integer(section, "dtr_cnfg", {1, 1e9});
    if (schedule.ntr < schedule.nth)
        refuse_tag(section, "ntr",
                   format("ntr counts the thermalisation too, so it must be at least nth = %d",
                          schedule.nth));
    return schedule;
}

}  // namespace opencusp
