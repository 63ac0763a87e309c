// The site-diagonal operators B and G5.
#include <algorithm>

#include "dirac/lanes.h"

namespace opencusp {
namespace {

/// B = W [ -J zeta (m/2) (exchange of theta and eta) + (to eta from eta) m dy/dm ].
[[gnu::flatten]] void mass_term_at_site(const double* c, double m, const Complex* in,
                                        Complex* out) {
    for_each_register<double>([&]<class L>(L) {
        const auto eta = L::constant(on_eta) * L::load(in);
        const auto other = exchanged<other_field>(L::template load<other_field>(in));
        const auto with_J = c[coefficient_mass_y + 1] * eta - m / 2 * c[coefficient_zeta] * other;
        L::store(out, L::add_W(c + coefficient_W, c[coefficient_mass_y] * eta + L::J(with_J)));
    });
}

}  // namespace

void apply_mass_term(const Dirac& dirac, const Spinor& in, Spinor& out) {
    for_each_site(*in.lattice, [&](int t, int s) {
        mass_term_at_site(dirac.coefficients.site(t, s), dirac.model.m, in.site(t, s),
                          out.site(t, s));
    });
}

void apply_gamma5(const Spinor& in, Spinor& out) {
    for_each_part(
        *in.lattice, in.lattice->local_volume, [&](Range sites) __attribute__((flatten)) {
            for (std::int64_t n = sites.begin; n < sites.end; ++n) {
                alignas(register_bytes) std::array<Complex, spinor_width> old;  // out may be in
                std::copy_n(in.site(n), spinor_width, old.begin());
                for_each_register<double>([&]<class L>(L) {
                    const auto partner = L::template load<other_block>(old.data());
                    L::store(out.site(n), L::constant(J_signs) * exchanged<other_block>(partner));
                });
            }
        });
}

}  // namespace opencusp
