#include <cmath>
#include <cstdio>
#include <ctime>
#include <iostream>
#include <sstream>
#include "discretisations/discretisation.h"
#include "opencusp/stats.h"
#include "update/chain.h"
#include "trace/control_values.h"
using namespace opencusp;
// time_try DISC N g COUNT 'KNOB=1;tau 2;...' ...
int main(int argc, char** argv) {
    Program program{"t", "", "", {}, true};
    return run_program(argc, argv, program, [](const Arguments& arguments) {
        const auto& w = arguments.operands;
        const int N = std::stoi(w[1]), count = std::stoi(w[3]);
        const Extent size{2 * N, N};
        const Model model = make_model(size, std::stod(w[2]), knob("LM", 12), w[0]);
        const Lattice lattice = make_lattice(MPI_COMM_SELF, size);
        const auto dyn = [&](const std::string& lines) {
            Input input = parse_input("[HMC parameters]\n" + lines + "\n");
            return make_dynamics(lattice, model, read_hmc_parameters(input, size, model));
        };
        const std::string path = "/dev/shm/try-" + w[0] + w[1] + "-" + w[2] + ".h5";
        if (!file_exists(path)) {
            Dynamics d = dyn("");
            ChainState c = start_chain(d, gaussian_configuration(lattice, model, 1, 0), 1, 0);
            while (c.trajectory < 25) advance_chain(d, c, true);
            write_configuration(path, c.fields, {});
        }
        const Bosons start = read_configuration(lattice, path);
        for (std::size_t k = 4; k < w.size(); ++k) {
            std::stringstream in(w[k]);
            std::string item, lines;
            std::vector<std::string> set;
            while (std::getline(in, item, ';'))
                if (auto e = item.find('='); e != item.npos) { set.push_back(item.substr(0, e)); setenv(set.back().c_str(), item.c_str() + e + 1, 1); }
                else lines += item + "\n";
            Dynamics d = dyn(lines);
            ChainState c = start_chain(d, start, 1, 0);
            c.trajectory = 100;
            c.tuning.seen = {c.spectrum.lo / 1.3, c.spectrum.hi * 1.1};
            set_ranges(d, c.tuning.range, force_range(c.tuning));
            counts.clear();
            double dH2 = 0, lo = 0, hi = 0, steps = 0, acc = 0;
            std::map<std::string, History> h;
            const auto t0 = std::clock();
            FILE* out = getenv("DUMP") ? fopen(getenv("DUMP"), "w") : nullptr;
            Tracer tracer = make_tracer(lattice, model, {.rule = {.count = (int)knob("NSRC", 4)}, .solver = {.stop = {1e-4}}, .may_choose_second_order = false});
            for (int j = 0; j < count; ++j) {
                const Trajectory t = advance_chain(d, c, false);
                if (out) {
                    Bosons G;
                    const double T = estimate_trace_and_gradient(tracer, c.fields, j + 1, G).mean;
                    std::vector<double> row = controls(model, c.fields, G);
                    row.insert(row.begin(), {1.0 * t.accepted, bosonic_mass_derivative(model, c.fields) - (16 * lattice.volume - T) / 2});
                    std::vector<float> all(row.begin(), row.end());
                    all[1] = row[1] - model.g * model.m * model.m * lattice.volume;
                    all.insert(all.end(), c.fields.data.begin(), c.fields.data.end());
                    all.insert(all.end(), G.data.begin(), G.data.end());
                    fwrite(all.data(), 4, all.size(), out); fflush(out);
                }
                dH2 += t.dH * t.dH / count; acc += (1 - std::tanh(std::abs(t.dH) / 2)) / count; lo += c.spectrum.lo / count; hi += c.spectrum.hi / count; steps += 1.0 * t.steps / count;
                for (auto [name, v] : {std::pair{"z2", mean_z_squared(c.fields)}, {"SB", bosonic_action(model, c.fields)}}) { h[name].value.push_back(v); h[name].number.push_back(j + 1); }
            }
            std::printf("%-70s %6.1f ms dH %.3f acc %.2f n %.1f Q[%.3f %.2f] poles %zu/%zu it hb %.0f f %.0f a %.0f", w[k].c_str(), 1e3 * (std::clock() - t0) / CLOCKS_PER_SEC / count, std::sqrt(dH2), acc, steps, lo, hi, d.heat_bath.shift.size(), d.force.shift.size(), counts["heat bath"] / count, counts["force"] / count, counts["the solve for the action"] / count);
            if (count >= 100) for (auto& [name, x] : h) std::printf(" tau %s %.2f", name.c_str(), gamma_method(average({x})).tau_int);
            std::printf("\n"); std::fflush(stdout);
            for (auto& s : set) unsetenv(s.c_str());
        }
    });
}
