// The CPU time that an independent configuration costs on one core: the time of a trajectory, times
// 2 tau_int of the slowest of S_B, z^2 and the x correlator.
//
// With no arguments it compares K with Fourier acceleration and plain O without it, each tuned,
// at 32 x 16, g = 50, Lm = 4. To try other parameters:
//
//     time_independent Nt Ns g TRAJECTORIES 'tau 3' 'integrator omf4' ...
#include <cmath>
#include <cstdio>
#include <ctime>

#include "opencusp/stats.h"
#include "update/run.h"

using namespace opencusp;

namespace {

struct Cost {
    double seconds = 0;
    double relative_error = 0;
};

Cost measure_cost(Extent size, double g, int trajectories, const std::vector<std::string>& lines) {
    const Lattice lattice = make_lattice(MPI_COMM_SELF, size);
    const Model model = make_model(size, g, 4);
    Input input = parse_input("[HMC parameters]\n" + join(lines, "\n") + "\n");
    Dynamics dynamics = make_dynamics(lattice, model, read_hmc_parameters(input, size, model));
    ChainState chain = start_chain(dynamics, gaussian_configuration(lattice, model, 1, 0), 1, 0);
    while (chain.trajectory < 50) advance_chain(dynamics, chain, true);

    std::map<std::string, History> histories;
    const std::vector<std::string> columns = history_columns();
    const std::clock_t started = std::clock();
    for (int k = 0; k < trajectories; ++k) {
        const Trajectory trajectory = advance_chain(dynamics, chain, false);
        const Row row = history_row(model, chain, trajectory);
        for (std::size_t column = 0; column < row.size(); ++column) {
            histories[columns[column]].number.push_back(k);
            histories[columns[column]].value.push_back(row[column]);
        }
    }
    const double seconds =
        static_cast<double>(std::clock() - started) / CLOCKS_PER_SEC / trajectories;
    const auto mean = [&](const char* name) { return average({histories.at(name)}); };

    std::printf("%d x %d, g = %g, %s\n", size[dir_t], size[dir_s], g,
                lines.empty() ? "defaults" : join(lines, ", ").c_str());
    std::printf("  a trajectory: %.4f s, %.1f steps, %.0f iterations, acceptance %.2f\n  tau_int:",
                seconds, mean("nstep").value, mean("iterations").value, mean("accepted").value);
    Estimate slowest;
    for (const char* const name : {"S_B", "z2", "x_corr"}) {
        const Estimate estimate = gamma_method(mean(name));
        std::printf("  %s %.2f +- %.2f", name, estimate.tau_int, estimate.tau_int_error);
        if (estimate.tau_int >= slowest.tau_int) slowest = estimate;
    }
    const Cost cost{2 * slowest.tau_int * seconds, slowest.tau_int_error / slowest.tau_int};
    std::printf("\n  an independent configuration: %.3f +- %.3f s\n", cost.seconds,
                cost.seconds * cost.relative_error);
    std::fflush(stdout);
    return cost;
}

void compare_with_plain() {
    const Cost fast = measure_cost({32, 16}, 50, 1000, {"nstep 2", "tau 1.8"});
    const Cost plain = measure_cost({32, 16}, 50, 600,
                                    {"preconditioner no", "fourier_acceleration no", "tau 2",
                                     "tau_spread 0.4", "inertia 0.06"});
    const double ratio = plain.seconds / fast.seconds;
    std::printf("ratio: %.1f +- %.1f\n", ratio,
                ratio * std::hypot(plain.relative_error, fast.relative_error));
}

}  // namespace

int main(int argc, char** argv) {
    Program program{"time_independent",
                    "[Nt Ns g TRAJECTORIES ['TAG VALUE'...]]",
                    "Times an independent configuration.",
                    {},
                    true};
    return run_program(argc, argv, program, [](const Arguments& arguments) {
        const std::vector<std::string>& words = arguments.operands;
        if (words.empty()) return compare_with_plain();
        if (words.size() < 4) bad_input("give Nt, Ns, g and the number of trajectories");
        measure_cost({std::stoi(words[0]), std::stoi(words[1])}, std::stod(words[2]),
                     std::stoi(words[3]), {words.begin() + 4, words.end()});
    });
}
