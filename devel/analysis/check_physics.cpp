#include "opencusp/archive.h"
#include "report/synthetic.h"

using namespace opencusp;

namespace {

void write_input(const Scratch& scratch, double g, int configurations, int step, double mu) {
    put_file(scratch, "run.in",
             format("[Run name]\nname run\n[Lattice parameters]\nsize 8 4\ng %g\nLm 4\n"
                    "[MD trajectories]\nnth 40\nntr %d\ndtr_cnfg %d\n[HMC parameters]\nmu %g\n"
                    "[Measurements]\nspectrum no\ndeterminant no\nfermion_sources 0\n"
                    "weight stochastic\nweight_tolerance 0.2\n[Trace]\nnsrc 2\n"
                    "[Analysis]\nplots none\n",
                    g, 40 + step * configurations, step, mu) +
                 seed_section());
}

void run_programs(const Scratch& scratch, const std::vector<std::string>& programs) {
    for (const std::string& program : programs) {
        const Outcome outcome = run_command(scratch, "cusp-" + program + " -i run.in");
        INFO(outcome.err);
        REQUIRE(outcome.status == 0);
    }
}

Measurand reference(const std::string& name) {
    const std::string table = "averages-8x4-g30-Lm4.dat";
    return {reference_value(table, name, "value"), reference_value(table, name, "error")};
}

}  // namespace

TEST_CASE("at g = 200, f and the mass of x are those of perturbation theory") {
    const Scratch scratch;
    write_input(scratch, 200, 600, 1, 0);
    run_programs(scratch, {"rhmc", "trace", "analyse"});
    // f1 and f2 are those of lattice perturbation theory. The next order adds about 8 / g^2 to f,
    // and the first adds less than 0.6 / g to the mass and 2 / g^2 beyond -0.558 / g to z2.
    const double f = 800 - 0.909186 - 0.278872 / 200, tree = 2 * std::asinh(std::sqrt(0.5) / 2);
    CHECK(lies_between(result_mean(scratch, "f"), f, f + 0.0004, 0.01));
    CHECK(lies_between(result_mean(scratch, "f_plain"), f, f + 0.0004, 0.2));
    CHECK(lies_between(result_mean(scratch, "mass_x"), tree, tree + 0.003, 0.01));
    CHECK(lies_between(result_mean(scratch, "z2"), 1 - 0.557742 / 200, 1 - 0.557742 / 200 + 5e-5,
                       3e-4));

    // cusp-measure sums over time slices what cusp-trace gives as modes.
    const double of_modes = result(scratch, "mass_x_plain"), before = result(scratch, "f");
    run_programs(scratch, {"measure"});
    remove_file(scratch / "dat/run.modes.dat");
    analyse(scratch);
    CHECK(relative_error(result(scratch, "mass_x"), of_modes) < 1e-9);
    CHECK(relative_error(result(scratch, "f"), before) < 1e-13);
}

TEST_CASE("configurations made at g = 50 and passed off as g = 55 get the controls' warning") {
    const Scratch scratch;
    write_input(scratch, 50, 1600, 1, 0);
    run_programs(scratch, {"rhmc"});
    const Lattice lattice = make_lattice(MPI_COMM_SELF, {8, 4});
    for (int k = 1; k <= 1600; k++) {
        const std::string path = scratch / format("cnfg/runn%d.h5", k);
        write_configuration(path, read_configuration(lattice, path), {});
    }
    remove_file(scratch / "dat/run.rhmc.dat");
    write_input(scratch, 55, 1600, 1, 0);
    run_programs(scratch, {"trace"});
    CHECK(warns(scratch, "the mean of a control must be 0"));
}

TEST_CASE("reweighting takes a run with mu > 0 to the reference averages for mu = 0") {
    const Scratch scratch;
    write_input(scratch, 30, 400, 2, 0.3);
    run_programs(scratch, {"rhmc", "measure", "trace", "analyse"});
    for (const auto& [name, resolution] : std::map<std::string, double>{
             {"f", 0.1}, {"S_B", 12}, {"mdSB_dm", 3}, {"trace", 2}, {"z2", 0.008}}) {
        CAPTURE(name);
        CHECK(agrees(result_mean(scratch, name), reference(name), resolution));
    }
    CHECK(agrees(result_mean(scratch, "f_plain"), reference("f"), 0.3));
    CHECK(agrees(result_mean(scratch, "z2_plain"), reference("z2"), 0.03));
    // Without the weights, z2 is off by more than those checks allow.
    const double z2 = reference("z2").value;
    CHECK(lies_between(result_mean(scratch, "traj_z2"), z2 + 0.02, z2 + 0.027, 0.012));
}
