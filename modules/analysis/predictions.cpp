// What lattice perturbation theory expects for the results of one point.
#include <cmath>

#include "analysis/results.h"
#include "loops/loops_job.h"
#include "model/tree_level.h"

namespace opencusp {
namespace {

/// Up to this volume the coefficients take under a second, and so are not looked for in files.
constexpr double quick_volume = 256 * 128;

/// At one loop, up to a constant, which no effective mass sees. Empty if g is so small that a mode
/// has no positive variance.
std::vector<double> predicted_correlator(const Run& run, const Loops& loops) {
    const int Nt = run.size[dir_t];
    std::vector<double> correlator(Nt / 2 + 1);
    for (int k = 1; k < Nt; k++) {
        const double p = momentum(run.size, Boundary::periodic, dir_t, k);
        const double kernel =
            run.model.g * tree_kernel(run.model, Excitation::x, p, 0) + loops.sigma_x[k];
        if (!(kernel > 0)) return {};
        for (int t = 0; t <= Nt / 2; t++) correlator[t] += std::cos(p * t) / kernel;
    }
    return correlator;
}

/// With the plateau and the weights of the measured mass.
void predict_masses(const Run& run, const Loops& loops, Channel& x, PointResults& results) {
    const int Nt = run.size[dir_t];
    const std::vector<double> C = predicted_correlator(run, loops);
    if (C.empty()) return;
    for (int t = 0; t <= last_effective_mass(Nt); t++)
        x.predicted.push_back(cosh_mass(C[t] - C.back(), C[t + 1] - C.back(), Nt, t));
    if (x.weights.empty()) return;
    double mass = 0;
    for (int t = x.first; t <= plateau_end(x); t++) mass += x.weights[t - x.first] * x.predicted[t];
    if (!std::isnan(mass)) results.predicted["mass_x"] = mass;
}

}  // namespace

void add_predictions(const Run& run, PointResults& results) {
    if (find_average(results, "f") == nullptr && find_average(results, "z2") == nullptr &&
        find_average(results, "traj_z2") == nullptr && results.channels.empty())
        return;
    const bool is_quick = volume_of(run.size) <= quick_volume;
    try {
        results.loops = is_quick ? loop_coefficients(run.size, run.model) : read_loops(run);
        if (!results.loops) results.why_no_loops = "on a lattice this large, run cusp-loops first";
    } catch (const Error& error) {
        results.why_no_loops = error.what() + std::string(is_quick ? "" : "; run cusp-loops again");
    }
    if (!results.loops) return;
    const Loops& loops = *results.loops;
    for (const char* name : {"f", "f_plain"})
        results.predicted[name] = two_loop_cusp_anomaly(loops, run.model.g);
    for (const char* name : {"z2", "z2_plain", "traj_z2"})
        results.predicted[name] = 1 + loops.z2_1 / run.model.g;
    for (Channel& channel : results.channels)
        if (channel.field == "x") predict_masses(run, loops, channel, results);
}

double predicted_value(const PointResults& results, const std::string& name) {
    const auto found = results.predicted.find(name);
    return found == results.predicted.end() ? NAN : found->second;
}

}  // namespace opencusp
