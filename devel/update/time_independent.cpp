// The CPU time that an independent configuration costs on one core: the time of a trajectory, times
// 2 tau_int of the slowest of S_B, z^2 and the x correlator.
//
// The chains that are compared take turns, and have the same random numbers.
//
//     time_independent improved   improved against staggered
//     time_independent volume     192x96 against 96x48
//     time_independent Nt Ns g TRAJECTORIES 'tau 3' 'integrator omf4' ...      one chain at Lm = 4
#include <cmath>
#include <cstdio>
#include <ctime>
#include <deque>

#include "discretisations/discretisation.h"
#include "opencusp/stats.h"
#include "rhmc/run.h"

using namespace opencusp;

namespace {

struct Contestant {
    Extent size;
    Model model;
    std::vector<std::string> lines{};  ///< of [HMC parameters]
};

struct TimedChain {
    Dynamics dynamics;
    ChainState state{};
    std::map<std::string, History> histories{};
    double seconds = 0;
};

struct Cost {
    double seconds = 0;
    double relative_error = 0;
};

void time_trajectory(TimedChain& chain) {
    const std::clock_t started = std::clock();
    const Trajectory trajectory = advance_chain(chain.dynamics, chain.state, false);
    const Row row = history_row(chain.dynamics.model, chain.state, trajectory);
    chain.seconds += static_cast<double>(std::clock() - started) / CLOCKS_PER_SEC;
    const std::vector<std::string> columns = history_columns();
    for (std::size_t column = 0; column < row.size(); ++column) {
        chain.histories[columns[column]].number.push_back(chain.state.trajectory);
        chain.histories[columns[column]].value.push_back(row[column]);
    }
}

Cost print_cost(const Contestant& contestant, const TimedChain& chain) {
    const auto mean = [&](const char* name) { return average({chain.histories.at(name)}); };
    const double seconds = chain.seconds / std::ssize(chain.histories.at("dH").value);
    const Extent size = contestant.size;
    const Model& model = contestant.model;
    std::printf("%s, %d x %d, g = %g, Lm = %g, %s\n", discretisation_of(model).name.c_str(),
                size[dir_t], size[dir_s], model.g, model.Lm,
                contestant.lines.empty() ? "defaults" : join(contestant.lines, ", ").c_str());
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
    return cost;
}

void compare_costs(int trajectories, const std::vector<Contestant>& contestants) {
    std::deque<Lattice> lattices;
    std::vector<TimedChain> chains;
    for (const auto& [size, model, lines] : contestants) {
        const Lattice& lattice = lattices.emplace_back(make_lattice(MPI_COMM_SELF, size));
        Input input = parse_input("[HMC parameters]\n" + join(lines, "\n") + "\n");
        TimedChain& chain = chains.emplace_back(
            TimedChain{make_dynamics(lattice, model, read_hmc_parameters(input, size, model))});
        chain.state =
            start_chain(chain.dynamics, gaussian_configuration(lattice, model, 1, 0), 1, 0);
        while (chain.state.trajectory < 50) advance_chain(chain.dynamics, chain.state, true);
    }
    for (int k = 0; k < trajectories; ++k)
        for (TimedChain& chain : chains) time_trajectory(chain);

    const Cost first = print_cost(contestants[0], chains[0]);
    if (chains.size() == 1) return;
    const Cost second = print_cost(contestants[1], chains[1]);
    const double ratio = second.seconds / first.seconds;
    std::printf("the second over the first: %.2f +- %.2f\n", ratio,
                ratio * std::hypot(first.relative_error, second.relative_error));
}

Contestant in_large_box(int N, double g, const char* discretisation) {
    return {{2 * N, N}, make_model({2 * N, N}, g, 12, discretisation)};
}

}  // namespace

int main(int argc, char** argv) {
    Program program{"time_independent",
                    "[improved | volume | Nt Ns g TRAJECTORIES ['TAG VALUE'...]]",
                    "Times an independent configuration.",
                    {},
                    true};
    return run_program(argc, argv, program, [](const Arguments& arguments) {
        const std::vector<std::string>& words = arguments.operands;
        if (words == std::vector<std::string>{"improved"})
            return compare_costs(
                2000, {in_large_box(24, 20, "staggered"), in_large_box(24, 20, "improved")});
        if (words == std::vector<std::string>{"volume"})
            return compare_costs(
                300, {in_large_box(48, 40, "improved"), in_large_box(96, 40, "improved")});
        if (words.size() < 4)
            bad_input("give improved, volume, or Nt, Ns, g and the number of trajectories");
        const Extent size{std::stoi(words[0]), std::stoi(words[1])};
        compare_costs(
            std::stoi(words[3]),
            {{size, make_model(size, std::stod(words[2]), 4), {words.begin() + 4, words.end()}}});
    });
}
