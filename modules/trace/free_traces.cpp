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

}  // namespace

FreeTraces free_traces(const Dirac& dirac, const FreeInverse& P) {
    const Background background = make_background(P);
    return first_order_traces(background, dirac, difference_from_constant(background, dirac));
}

SecondOrderTraces second_order_traces(const Dirac& dirac, const FreeInverse& P) {
    const Background background = make_background(P);
    const Insertion W = difference_from_constant(background, dirac);
    const BlockStencil B0 = constant_stencil(cell_of(dirac.model).B, P.model, P.z);
    BlockKernel PB0P = background.P;
    for (std::size_t p = 0; p < PB0P.size(); ++p)
        PB0P[p] = background.P[p] * at_momentum(B0, background.phases[p]) * background.P[p];
    return {first_order_traces(background, dirac, W), bubble(background, W, W, PB0P)};
}

void add_free_gradient(const Dirac& dirac, const FreeInverse& P, double weight, Bosons& gradient) {
    const Background background = make_background(P);
    std::vector<double> weights = trace_weights(background, cell_of(dirac.model).O, background.P);
    for (double& value : weights) value *= weight;
    Field<double> seeds(*gradient.lattice, static_cast<int>(weights.size()));
    for_each_site(*seeds.lattice,
                  [&](int t, int s) { std::ranges::copy(weights, seeds.site(t, s)); });
    add_pulled_back(cell_of(dirac.model).pull_back, dirac.model, *dirac.parts->fields, seeds,
                    gradient);
}

}  // namespace opencusp
