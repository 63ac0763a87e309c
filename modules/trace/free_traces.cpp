#include "trace/subtraction.h"

#include <algorithm>
#include <numeric>

#include "dirac/kernel.h"
#include "trace/bubble.h"

namespace opencusp {
namespace {

Insertion difference_from_constant(const Background& background, const Dirac& dirac) {
    return make_insertion(background, cell_of(dirac.model).O, *dirac.parts->fields,
                          Part::less_constant);
}

/// Tr(B P O P) is Tr(B P) + Tr(B P W P).
FreeTraces first_order_traces(const Background& background, const Dirac& dirac,
                              const Insertion& W) {
    const Insertion B =
        make_insertion(background, cell_of(dirac.model).B, *dirac.parts->fields, Part::whole);
    const std::vector<double> weights =
        trace_weights(background, cell_of(dirac.model).B, background.P);
    const double BP = std::inner_product(weights.begin(), weights.end(), B.totals.begin(), 0.0);
    return {BP, BP + bubble(background, B, W, background.P)};
}

double second_order_trace(const Background& background, const Insertion& W) {
    const BlockStencil B0 =
        constant_stencil(cell_of(background.model).B, background.model, background.z);
    BlockKernel PB0P = background.P;
    for (std::size_t p = 0; p < PB0P.size(); ++p)
        PB0P[p] = background.P[p] * at_momentum(B0, background.phases[p]) * background.P[p];
    return bubble(background, W, W, PB0P);
}

}  // namespace

FreeTraces free_traces(const Dirac& dirac, const FreeInverse& P) {
    const Background background = make_background(P);
    return first_order_traces(background, dirac, difference_from_constant(background, dirac));
}

SecondOrderTraces second_order_traces(const Dirac& dirac, const FreeInverse& P) {
    const Background background = make_background(P);
    const Insertion W = difference_from_constant(background, dirac);
    return {first_order_traces(background, dirac, W), second_order_trace(background, W)};
}

void add_exact_parts(Tracer& tracer, Field<double>* subtracted) {
    tracer.exact_part = 0;
    if (!tracer.subtracts && subtracted == nullptr) return;
    const Dirac& dirac = tracer.solver.dirac;
    const Background background = make_background(tracer.P);
    Insertion W;
    if (tracer.subtracts) {
        W = difference_from_constant(background, dirac);
        const auto [BP, BPOP] = first_order_traces(background, dirac, W);
        tracer.exact_part = static_cast<double>(tracer.sampler.probes.n) - tracer.alpha * BP -
                            tracer.beta * (BP - BPOP);
        if (tracer.gamma != 0)
            tracer.exact_part -= tracer.gamma * second_order_trace(background, W);
    }
    if (subtracted == nullptr) return;

    const auto [alpha, beta] = variation_shares(tracer);
    const std::vector<double> of_P =
        trace_weights(background, cell_of(dirac.model).O, background.P);
    const Lattice& lattice = *tracer.P.fft.lattice;
    *subtracted = beta != 0 ? bubble_gradient(background, W, W)
                            : Field<double>(lattice, static_cast<int>(of_P.size()));
    for (std::int64_t n = 0; n < lattice.local_volume; ++n) {
        double* const site = subtracted->site(n);
        for (std::size_t k = 0; k < of_P.size(); ++k) site[k] = alpha * of_P[k] - beta * site[k];
    }
}

}  // namespace opencusp
