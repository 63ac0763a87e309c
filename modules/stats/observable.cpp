// Averages, and linear error propagation.
#include <algorithm>
#include <functional>

#include "opencusp/utils.h"
#include "stats/chains.h"

namespace opencusp {
namespace {

void require_same_configurations(const Samples& a, const Samples& b) {
    if (!std::ranges::equal(a, b, {}, &History::number, &History::number))
        fail("observables on different configurations cannot be combined");
}

}  // namespace

Observable average_in_place(Samples samples) {
    Moments moments;
    for (const History& chain : samples) {
        if (chain.value.empty() || chain.value.size() != chain.number.size())
            fail("a chain needs measurements, and one configuration number for each");
        if (std::ranges::adjacent_find(chain.number, std::greater_equal{}) != chain.number.end())
            fail("the configuration numbers of a chain must ascend");
        for (const double x : chain.value) add_sample(moments, x);
    }
    if (moments.count == 0) fail("an average needs measurements");
    Observable mean{moments.mean, std::move(samples)};
    for (History& chain : mean.fluctuations)
        for (double& x : chain.value) x -= mean.value;
    return mean;
}

Observable reweighted_in_place(Samples samples, const Samples& weights) {
    // Weighting x - <x> instead of x changes nothing, but keeps a large mean from cancelling.
    Observable mean = average_in_place(std::move(samples));
    Samples& chains = mean.fluctuations;
    Moments top, bottom;
    for (std::size_t r = 0; r < chains.size(); r++)
        for (std::size_t i = 0; i < chains[r].value.size(); i++) {
            add_sample(top, weights[r].value[i] * chains[r].value[i]);
            add_sample(bottom, weights[r].value[i]);
        }
    const double shift = top.mean / bottom.mean;
    mean.value += shift;
    for (std::size_t r = 0; r < chains.size(); r++)
        for (std::size_t i = 0; i < chains[r].value.size(); i++)
            chains[r].value[i] = (chains[r].value[i] - shift) * weights[r].value[i] / bottom.mean;
    return mean;
}

Observable average(const Samples& samples) {
    return average_in_place(samples);
}

Observable reweighted_average(const Samples& samples, const Samples& weights) {
    require_same_configurations(samples, weights);
    for (const History& chain : weights)
        if (chain.value.size() != chain.number.size()) fail("each measurement needs one weight");
    return reweighted_in_place(samples, weights);
}

Observable derived(double value, const std::vector<double>& gradient,
                   const std::vector<Observable>& arguments) {
    if (arguments.empty() || gradient.size() != arguments.size())
        fail("a derived observable needs one derivative for each argument");
    Observable result{value, arguments.front().fluctuations};
    for (History& chain : result.fluctuations) std::ranges::fill(chain.value, 0);
    for (std::size_t k = 0; k < arguments.size(); k++) {
        const Samples& term = arguments[k].fluctuations;
        require_same_configurations(result.fluctuations, term);
        for (std::size_t r = 0; r < term.size(); r++)
            for (std::size_t i = 0; i < term[r].value.size(); i++)
                result.fluctuations[r].value[i] += gradient[k] * term[r].value[i];
    }
    return result;
}

Observable linear_combination(const std::vector<double>& factors,
                              const std::vector<Observable>& terms) {
    double value = 0;
    for (std::size_t k = 0; k < terms.size(); k++) value += factors[k] * terms[k].value;
    return derived(value, factors, terms);
}

}  // namespace opencusp
