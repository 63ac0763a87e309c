#include "formula/routine.h"

#include <algorithm>
#include <cmath>

namespace opencusp::symbolic {
namespace {

/// The nodes or slots that a step reads.
std::vector<int*> operands(Routine::Step& step) {
    switch (step.operation) {
        case Operation::sum:
            return {&step.a, &step.b, &step.c};
        case Operation::product:
            return {&step.a, &step.b};
        case Operation::reciprocal:
        case Operation::root:
        case Operation::arctangent:
            return {&step.a};
        default:
            return {};
    }
}

/// A step for each node, on nodes.
std::vector<Routine::Step> all_steps(std::span<const Symbol> outputs) {
    std::vector<Routine::Step> steps{{Operation::one, 0, 0, 0, 0, 1, 0}};
    for (const Symbol output : outputs)
        for (int k = static_cast<int>(steps.size()); k <= output.node; ++k) {
            const Node& node = output.record->nodes[k];
            steps.push_back({node.operation, k, node.a, node.b, 0, 1, node.factor});
        }
    return steps;
}

/// How often each node is read, by the outputs and by the steps that these need.
std::vector<int> count_uses(std::vector<Routine::Step>& steps, std::span<const Symbol> outputs) {
    std::vector<int> uses(steps.size());
    for (const Symbol output : outputs) ++uses[output.node];
    for (std::size_t k = steps.size(); k-- > 0;)
        if (uses[k] > 0)
            for (const int* node : operands(steps[k])) ++uses[*node];
    return uses;
}

void fuse_products(std::vector<Routine::Step>& steps, const std::vector<int>& uses) {
    const auto is_lone_product = [&](int k) {
        return steps[k].operation == Operation::product && uses[k] == 1;
    };
    for (Routine::Step& sum : steps) {
        if (sum.operation != Operation::sum || uses[sum.to] == 0) continue;
        if (!is_lone_product(sum.b) && is_lone_product(sum.a)) {
            std::swap(sum.a, sum.b);
            std::swap(sum.scale, sum.factor);
        }
        if (!is_lone_product(sum.b)) continue;
        sum.c = steps[sum.b].b;
        sum.b = steps[sum.b].a;
    }
}

template <class Formula>
void fill(Batch& to, const Formula& formula) {
#pragma omp simd
    for (int k = 0; k < batch_size; ++k) to.at[k] = formula(k);
}

}  // namespace

Routine compile(std::span<const Symbol> outputs) {
    std::vector<Routine::Step> steps = all_steps(outputs);
    fuse_products(steps, count_uses(steps, outputs));
    std::vector<int> uses = count_uses(steps, outputs);

    Routine routine;
    std::vector<int> slot_of(steps.size());
    std::vector<int> spare;
    for (Routine::Step step : steps) {
        if (step.to == 0 || uses[step.to] == 0) continue;
        for (int* const node : operands(step)) {
            if (--uses[*node] == 0 && *node != 0) spare.push_back(slot_of[*node]);
            *node = slot_of[*node];
        }
        if (spare.empty()) spare.push_back(routine.slots++);
        step.to = slot_of[step.to] = spare.back();
        spare.pop_back();
        routine.steps.push_back(step);
    }
    for (const Symbol output : outputs)
        routine.outputs.push_back({slot_of[output.node], output.factor});
    return routine;
}

std::vector<int> inputs_of(const Routine& routine) {
    std::vector<int> numbers;
    for (const Routine::Step& step : routine.steps)
        if (step.operation == Operation::input) numbers.push_back(step.a);
    std::ranges::sort(numbers);
    return numbers;
}

[[gnu::flatten]] void run(const Routine& routine, const Loader& load, std::vector<Batch>& slots) {
    slots.resize(routine.slots);
    slots[0].at.fill(1);
    for (const Routine::Step& step : routine.steps) {
        Batch& to = slots[step.to];
        if (step.operation == Operation::input) {
            load(step.a, to);
            continue;
        }
        const auto &a = slots[step.a].at, &b = slots[step.b].at, &c = slots[step.c].at;
        const double scale = step.scale, factor = step.factor;
        if (step.operation == Operation::sum)
            fill(to, [&](int k) { return scale * a[k] + factor * b[k] * c[k]; });
        else if (step.operation == Operation::product)
            fill(to, [&](int k) { return a[k] * b[k]; });
        else if (step.operation == Operation::reciprocal)
            fill(to, [&](int k) { return 1 / a[k]; });
        else if (step.operation == Operation::root)
            fill(to, [&](int k) { return std::sqrt(factor * a[k]); });
        else
            fill(to, [&](int k) { return std::atan(factor * a[k]); });
    }
}

std::vector<double> evaluate(const Routine& routine,
                             const std::function<double(int number)>& input) {
    std::vector<Batch> slots;
    run(
        routine, [&](int number, Batch& values) { values.at.fill(input(number)); }, slots);
    std::vector<double> values;
    values.reserve(routine.outputs.size());
    for (const auto [slot, factor] : routine.outputs) values.push_back(factor * slots[slot].at[0]);
    return values;
}

}  // namespace opencusp::symbolic
