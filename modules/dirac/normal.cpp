// The positive operators O^+ O and K^+ K.
#include <cmath>

#include "opencusp/dirac.h"

namespace opencusp {

LinearOperator normal_operator(const Dirac& dirac) {
    return [&dirac, work = Spinor()](const Spinor& in, Spinor& out) mutable {
        if (work.data.empty()) work = make_spinor(*in.lattice);
        apply_dirac(dirac, in, work);
        apply_dirac_adjoint(dirac, work, out);
    };
}

Smoother make_smoother(const Lattice& lattice, const Model& model) {
    const Fft fft = make_fft(lattice, spinor_width, Boundary::antiperiodic);
    const auto power_of_d = [&](double power) {
        return tabulate(fft, [&](double p_t, double p_s) {
            return std::pow(vacuum_d(model, p_t, p_s), power);
        });
    };
    return {fft, power_of_d(-0.25), power_of_d(-0.5)};
}

LinearOperator normal_operator(const Dirac& dirac, const Smoother& smoother) {
    return [&dirac, &smoother, work = make_spinor(*smoother.fft.lattice)](const Spinor& in,
                                                                          Spinor& out) mutable {
        apply_factor(smoother.fft, smoother.S, in, out);
        apply_dirac(dirac, out, work);
        apply_factor(smoother.fft, smoother.S_squared, work, work);
        apply_dirac_adjoint(dirac, work, out);
        apply_factor(smoother.fft, smoother.S, out, out);
    };
}

}  // namespace opencusp
