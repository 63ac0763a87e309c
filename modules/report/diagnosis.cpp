// Signs that an error cannot be trusted.
#include <cmath>
#include <cstdio>

#include "report/analysis.h"

namespace opencusp {
namespace {

/// Below this many tau_int a replica, tau_int comes out too small, and the error with it.
constexpr double least_length = 50;

/// Both are strict enough that a dozen observables in equilibrium seldom raise an alarm.
constexpr double drift_limit = 4.5;
constexpr double least_replica_q = 1e-3;

}  // namespace

void diagnose(const std::vector<Average>& averages, const std::vector<std::string>& replicas,
              Warnings& warnings) {
    std::vector<std::string> too_short, disagreeing;
    std::vector<std::vector<std::string>> drifting(replicas.size());
    for (const auto& [named, estimate, over_trajectories] : averages) {
        if (estimate.error == 0) continue;
        const double length =
            static_cast<double>(estimate.count) / replicas.size() / estimate.tau_int;
        if (length < least_length)
            too_short.push_back(format("%s (%.0f)", named.name.c_str(), length));
        if (estimate.replica_q < least_replica_q)
            disagreeing.push_back(format("%s (Q = %.1e)", named.name.c_str(), estimate.replica_q));
        for (std::size_t r = 0; r < replicas.size(); r++) {
            // Where one value prevails, as for the sign, the second half may show no noise at all.
            const double sigmas = std::abs(drift(named.observable.fluctuations[r]));
            if (sigmas > drift_limit && std::isfinite(sigmas))
                drifting[r].push_back(format("%s (%.1f sigma)", named.name.c_str(), sigmas));
        }
    }
    if (!too_short.empty())
        warnings.push_back(format(
            "the chain is too short for reliable errors: it spans fewer than %.0f tau_int of %s",
            least_length, join(too_short, ", ").c_str()));
    for (std::size_t r = 0; r < replicas.size(); r++)
        if (!drifting[r].empty())
            warnings.push_back(replicas[r] + " still drifts in " + join(drifting[r], ", ") +
                               "; leave out its start with \"first\"");
    if (!disagreeing.empty())
        warnings.push_back("the replicas disagree on " + join(disagreeing, ", "));
}

void print_warnings(const Warnings& warnings) {
    std::fflush(stdout);
    for (const std::string& warning : warnings)
        std::fprintf(stderr, "warning: %s\n", warning.c_str());
}

}  // namespace opencusp
