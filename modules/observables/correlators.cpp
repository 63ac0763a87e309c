// Time-slice correlators of the bosons and of the fermions.
#include <cmath>
#include <numeric>

#include "opencusp/observables.h"

namespace opencusp {
namespace {

/// The mean of value(site) over each time slice.
template <class T, class Value>
std::vector<double> slice_means(const Field<T>& field, const Value& value) {
    const Lattice& lattice = *field.lattice;
    std::vector<double> means(lattice.size[dir_t]);
    for (int t = 0; t < lattice.local[dir_t]; ++t)
        for (int s = 0; s < lattice.local[dir_s]; ++s)
            means[lattice.origin[dir_t] + t] += value(field.site(t, s)) / lattice.size[dir_s];
    global_sum(lattice.comm, means);
    return means;
}

std::vector<double> ln_z_by_slice(const Bosons& fields) {
    return slice_means(fields, [](const double* site) { return std::log(z_squared(site)) / 2; });
}

/// correlator(t) += the mean over t0 of X(t0) X(t0 + t).
void add_autocorrelation(const std::vector<double>& X, std::vector<double>& correlator) {
    const std::size_t Nt = X.size();
    for (std::size_t t = 0; t < Nt; ++t)
        for (std::size_t t0 = 0; t0 < Nt; ++t0) correlator[t] += X[t0] * X[(t0 + t) % Nt] / Nt;
}

/// 1 in one component of every site of time slice t0.
Spinor wall_source(const Lattice& lattice, int t0, int slot) {
    Spinor source = make_spinor(lattice);
    const int t = t0 - lattice.origin[dir_t];
    if (t >= 0 && t < lattice.local[dir_t])
        for (int s = 0; s < lattice.local[dir_s]; ++s) source.site(t, s)[slot] = 1;
    return source;
}

/// The correlator from the block after `sink_block` to that block.
std::vector<double> wall_correlator(const DiracSolver& solver, int sink_block, int sources) {
    const Lattice& lattice = *solver.dirac.coefficients.lattice;
    const int Nt = lattice.size[dir_t];
    std::vector<double> correlator(Nt);
    Spinor propagator = make_spinor(lattice);
    for (int k = 0; k < sources; ++k) {
        const int t0 = part_of(Nt, sources, k).begin;
        for (int i = 0; i < 4; ++i) {
            solve_dirac(solver, wall_source(lattice, t0, spinor_slot(sink_block + 1, i)),
                        propagator);
            const std::vector<double> sink = slice_means(propagator, [&](const Complex* site) {
                return -site[spinor_slot(sink_block, i)].imag();
            });
            for (int t = 0; t < Nt; ++t)
                correlator[t] += (t0 + t < Nt ? sink[t0 + t] : -sink[t0 + t - Nt]) / sources;
        }
    }
    return correlator;
}

}  // namespace

BosonCorrelators boson_correlators(const Bosons& fields) {
    const std::vector<double> zeros(fields.lattice->size[dir_t]);
    BosonCorrelators correlators{zeros, zeros};
    for (const int part : {field_x + 0, field_x + 1})
        add_autocorrelation(slice_means(fields, [&](const double* site) { return site[part]; }),
                            correlators.x);
    add_autocorrelation(ln_z_by_slice(fields), correlators.ln_z);
    return correlators;
}

double mean_ln_z(const Bosons& fields) {
    const std::vector<double> means = ln_z_by_slice(fields);
    return std::accumulate(means.begin(), means.end(), 0.0) / means.size();
}

FermionCorrelators fermion_correlators(const DiracSolver& solver, int sources) {
    constexpr int theta_block = 0;
    constexpr int eta_block = 2;
    return {wall_correlator(solver, theta_block, sources),
            wall_correlator(solver, eta_block, sources)};
}

}  // namespace opencusp
