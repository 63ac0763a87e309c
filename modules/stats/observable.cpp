// Averages, and linear error propagation.
#include <algorithm>
#include <functional>

#include "opencusp/stats.h"
#include "opencusp/utils.h"

namespace opencusp {
namespace {

void require_same_configurations(const Samples& a, const Samples& b) {
    if (!std::ranges::equal(a, b, {}, &History::number, &History::number))
        fail("observables on different configurations cannot be combined");
}

}  // namespace

Observable average(const Samples& samples) {
    Moments moments;
    for (const History& chain : samples) {
        if (chain.value.empty() || chain.value.size() != chain.number.size())
            fail("a chain needs measurements, and one configuration number for each");
        if (std::ranges::adjacent_find(chain.number, std::greater_equal{}) != chain.number.end())
            fail("the configuration numbers of a chain must ascend");
        for (const double x : chain.value) add_sample(moments, x);
    }
    if (moments.count == 0) fail("an average needs measurements");
    Observable mean{moments.mean, samples};
    for (History& chain : mean.fluctuations)
        for (double& x : chain.value) x -= mean.value;
    return mean;
}

Observable reweighted_average(const Samples& samples, const Samples& weights) {
    require_same_configurations(samples, weights);
    // Weighting x - <x> instead of x changes nothing, but keeps a large mean from cancelling.
    Observable plain = average(samples);
    Samples& product = plain.fluctuations;
    for (std::size_t r = 0; r < product.size(); r++)
        for (std::size_t i = 0; i < product[r].value.size(); i++)
            product[r].value[i] *= weights[r].value[i];
    const Observable top = average(product);
    const Observable bottom = average(weights);
    const double ratio = top.value / bottom.value;
    return derived(plain.value + ratio, {1 / bottom.value, -ratio / bottom.value}, {top, bottom});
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

}  // namespace opencusp
