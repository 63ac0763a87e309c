// The masses of ln z, theta and eta.
#include "analysis/results.h"
#include "report/synthetic.h"

using namespace opencusp;

namespace {

/// At Lm = 4, with these further sections. Returns the summary.
std::string measure_masses(const Scratch& scratch, const std::string& lattice,
                           const std::string& sections) {
    put_file(
        scratch, "run.in",
        "[Run name]\nname run\n[Lattice parameters]\nLm 4\n" + lattice + "\n" + seed_section() +
            "[Analysis]\nplots none\nplateau 0 0\n[Measurements]\nspectrum no\ndeterminant no\n" +
            sections);
    if (contains(sections, "[MD")) REQUIRE(run_command(scratch, "cusp-rhmc -i run.in").status == 0);
    REQUIRE(run_command(scratch, "cusp-measure -i run.in").status == 0);
    return analyse(scratch).out;
}

}  // namespace

TEST_CASE("a fermion's effective mass is exact for one state, and so is its fluctuation") {
    const double from_middle = GENERATE(1, 1.5, 500), M = GENERATE(0.05, 1.2);
    const auto row = [&](double d) {
        const auto C = [&](double mass) {
            return std::cosh(mass * d) / std::cosh(mass * from_middle);
        };
        return average({History{{1, 2}, {C(M - 1e-6), C(M + 1e-6)}}});
    };
    const Observable outer = row(from_middle), inner = row(from_middle - 1);
    const Observable mass = fermion_mass(outer, inner, from_middle).value_or(outer);
    CHECK(relative_error(mass.value, M) < 1e-8);
    CHECK(relative_error(mass.fluctuations[0].value[1], 1e-6) < 1e-5);
    CHECK(!fermion_mass(inner, outer, from_middle));
}

TEST_CASE("in the vacuum every effective mass of a fermion is the tree-level one") {
    const std::string discretisation = GENERATE("wilson", "staggered");
    const int Nt = GENERATE(4, 9);
    CAPTURE(discretisation, Nt);
    const Scratch scratch;
    const std::string summary =
        measure_masses(scratch, format("size %d 4\ng 50\ndiscretisation ", Nt) + discretisation,
                       "[Configurations]\nsource vacuum\nlast 2\n");
    CHECK(contains(summary, "no mass of lnz"));
    const double tree = std::acosh(1 + 1 / 8.0);  // 2 cosh M - 2 = m^2/4
    const Table slices = read_table(scratch / "dat/run.slices.dat");
    for (const std::string name : {"mass_theta", "mass_eta"}) {
        CHECK(relative_error(header_result(scratch, name + "_tree"), tree) < 1e-14);
        CHECK(relative_error(result(scratch, name), tree) < 1e-7);
        const std::vector<double>& masses = table_column(slices, name);
        CHECK((std::isnan(masses.front()) && std::isnan(masses.back())));
        for (std::size_t t = 1; t + 1 < masses.size(); t++)
            CHECK(relative_error(masses[t], tree) < 1e-7);
    }
}

TEST_CASE("Gaussian fields give ln z its tree-level mass") {
    const Scratch scratch;
    measure_masses(scratch, "size 256 4\ng 100000",
                   "fermion_sources 0\n[Configurations]\nsource gaussian\nlast 300\n");
    const double tree = std::acosh(1 + 1 / 2.0);  // 2 cosh M - 2 = m^2
    CHECK(relative_error(header_result(scratch, "mass_lnz_tree"), tree) < 1e-14);
    CHECK(agrees(result_mean(scratch, "mass_lnz"), {tree}, 0.12 * tree));
}

TEST_CASE("at g = 200 the simulated masses are within 5% of their tree-level values") {
    const std::string discretisation = GENERATE("wilson", "staggered");
    const Scratch scratch;
    measure_masses(scratch, "size 32 4\ng 200\ndiscretisation " + discretisation,
                   "fermion_sources 1\n[MD trajectories]\nnth 20\nntr 260\ndtr_cnfg 1\n");
    // So short a run tells little of ln z, which the Gaussian fields test more sharply.
    for (const auto& [name, resolution] :
         std::map<std::string, double>{{"mass_lnz", 0.8}, {"mass_theta", 0.1}, {"mass_eta", 0.1}}) {
        CAPTURE(discretisation, name);
        const double tree = header_result(scratch, name + "_tree");
        CHECK(
            lies_between(result_mean(scratch, name), 0.95 * tree, 1.05 * tree, resolution * tree));
    }
}
