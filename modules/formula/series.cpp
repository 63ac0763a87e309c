#include "formula/series.h"

#include <algorithm>
#include <cmath>

#include "opencusp/utils.h"

namespace opencusp::symbolic {
namespace {

/// sum += factor a b, up to this order.
void add_product(Taylor& sum, Coefficient factor, const Taylor& a, const Taylor& b, int order) {
    for (const auto& [left, x] : a)
        for (const auto& [right, y] : b) {
            Monomial both{left.degree + right.degree};
            if (both.degree > order) break;
            std::ranges::merge(std::span(left.inputs).first(left.degree),
                               std::span(right.inputs).first(right.degree), both.inputs.begin());
            sum[both] += factor * x * y;
        }
}

/// a^exponent by the binomial series, where `leading` is that power of a's constant term.
Taylor power_of(Taylor a, double exponent, Coefficient leading, int order) {
    const Coefficient constant = constant_term(a);
    a.erase(Monomial{});
    Taylor term{{Monomial{}, leading}}, sum = term;
    for (int k = 0; k < order; ++k) {
        Taylor next;
        add_product(next, (exponent - k) / ((k + 1) * constant), term, a, order);
        term = std::move(next);
        add_scaled(sum, 1, term);
    }
    return sum;
}

/// With a = a0 + d and r = 1 / (1 + a0^2), the derivatives of atan at a0 are polynomials in r.
Taylor arctangent_of(Coefficient factor, Taylor a, int order) {
    const Coefficient a0 = factor * constant_term(a), r = 1 / (1 + a0 * a0);
    const std::array<Coefficient, highest_order> coefficients{
        r, -a0 * r * r, (a0 * a0 - 1.0L / 3) * r * r * r, a0 * (1 - a0 * a0) * r * r * r * r};
    a.erase(Monomial{});
    Taylor power{{Monomial{}, 1}}, sum{{Monomial{}, std::atan(a0)}};
    for (const Coefficient coefficient : coefficients) {
        Taylor next;
        add_product(next, factor, power, a, order);
        power = std::move(next);
        add_scaled(sum, coefficient, power);
    }
    return sum;
}

Taylor step_on_series(const Routine::Step& step, const std::vector<Taylor>& slots, int order) {
    const Taylor& a = slots[step.a];
    if (step.operation == Operation::reciprocal)
        return power_of(a, -1, 1 / constant_term(a), order);
    if (step.operation == Operation::root)
        return power_of(a, 0.5, std::sqrt(step.factor * constant_term(a)), order);
    if (step.operation == Operation::arctangent) return arctangent_of(step.factor, a, order);
    Taylor result;
    if (step.operation == Operation::product) {
        add_product(result, 1, a, slots[step.b], order);
    } else {
        add_scaled(result, step.scale, a);
        add_product(result, step.factor, slots[step.b], slots[step.c], order);
    }
    return result;
}

}  // namespace

Monomial without(Monomial monomial, int k) {
    std::shift_left(monomial.inputs.begin() + k, monomial.inputs.end(), 1);
    monomial.inputs.back() = 0;
    --monomial.degree;
    return monomial;
}

void add_scaled(Taylor& sum, Coefficient factor, const Taylor& a) {
    for (const auto& [monomial, coefficient] : a) sum[monomial] += factor * coefficient;
}

Coefficient constant_term(const Taylor& a) {
    return a.empty() || a.begin()->first.degree > 0 ? 0 : a.begin()->second;
}

Taylor terms_of_degree(const Taylor& a, int degree) {
    return {a.lower_bound({degree}), a.lower_bound({degree + 1})};
}

std::vector<Taylor> expand(const Routine& routine, const std::function<double(int number)>& input,
                           int first_variable, int order) {
    if (order < 0 || order > highest_order) fail("a series cannot have the order %d", order);
    std::vector<Taylor> slots(routine.slots);
    slots[0] = {{Monomial{}, 1}};
    for (const Routine::Step& step : routine.steps) {
        Taylor result;
        if (step.operation == Operation::input) {
            result[{}] = input(step.a);
            if (step.a >= first_variable && order > 0) result[{1, {step.a}}] = 1;
        } else {
            result = step_on_series(step, slots, order);
        }
        std::erase_if(result, [](const auto& term) { return term.second == 0; });
        slots[step.to] = std::move(result);
    }
    std::vector<Taylor> outputs;
    for (const auto [slot, factor] : routine.outputs) {
        outputs.emplace_back();
        if (factor != 0) add_scaled(outputs.back(), factor, slots[slot]);
    }
    return outputs;
}

}  // namespace opencusp::symbolic
