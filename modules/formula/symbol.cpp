#include "formula/symbol.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace opencusp::symbolic {
namespace {

Symbol recorded(Record* record, double factor, const Node& node) {
    const auto [known, is_new] = record->place.try_emplace(node, std::ssize(record->nodes));
    if (is_new) record->nodes.push_back(node);
    return {factor, known->second, record};
}

Symbol scaled(double factor, Symbol a) {
    a.factor *= factor;
    return a.factor == 0 ? Symbol() : a;
}

}  // namespace

Symbol input(Record& record, int number) {
    return recorded(&record, 1, {Operation::input, number});
}

Symbol operator+(Symbol a, Symbol b) {
    if (a.factor == 0) return b;
    if (b.factor == 0) return a;
    if (a.node == b.node) return scaled(a.factor + b.factor, {1, a.node, a.record});
    if (a.node > b.node) std::swap(a, b);
    return recorded(b.record, a.factor, {Operation::sum, a.node, b.node, b.factor / a.factor});
}

Symbol operator*(Symbol a, Symbol b) {
    if (a.node > b.node) std::swap(a, b);
    if (a.node == 0) return scaled(a.factor, b);
    return recorded(b.record, a.factor * b.factor, {Operation::product, a.node, b.node});
}

Symbol operator/(Symbol a, Symbol b) {
    if (b.node == 0) return scaled(1 / b.factor, a);
    return a * recorded(b.record, 1 / b.factor, {Operation::reciprocal, b.node});
}

Symbol operator/(double a, Symbol b) {
    return Symbol(a) / b;
}

Symbol operator-(Symbol a) {
    return scaled(-1, a);
}

Symbol operator-(Symbol a, Symbol b) {
    return a + -b;
}

Symbol sqrt(Symbol a) {
    if (a.node == 0) return std::sqrt(a.factor);
    return recorded(a.record, 1, {Operation::root, a.node, 0, a.factor});
}

Symbol atan(Symbol a) {
    if (a.node == 0) return std::atan(a.factor);
    return recorded(a.record, 1, {Operation::arctangent, a.node, 0, a.factor});
}

// The chain rule, from f back to the inputs: by[k] becomes the derivative of f by node k.
std::vector<Symbol> derivatives(Symbol f, std::span<const Symbol> inputs) {
    std::vector<Symbol> by(f.node + 1);
    by[f.node] = f.factor;
    const auto value = [&](int node) { return Symbol(1, node, f.record); };
    for (int k = f.node; k > 0; --k) {
        if (by[k].factor == 0) continue;
        const auto [operation, a, b, factor] = f.record->nodes[k];
        if (operation == Operation::sum) {
            by[a] = by[a] + by[k];
            by[b] = by[b] + factor * by[k];
        } else if (operation == Operation::product) {
            by[a] = by[a] + by[k] * value(b);
            by[b] = by[b] + by[k] * value(a);
        } else if (operation == Operation::reciprocal) {
            by[a] = by[a] - by[k] * (value(k) * value(k));
        } else if (operation == Operation::root) {
            by[a] = by[a] + factor / 2 * by[k] / value(k);
        } else if (operation == Operation::arctangent) {
            by[a] = by[a] + factor * by[k] / (1 + factor * factor * value(a) * value(a));
        }
    }
    std::vector<Symbol> result(inputs.size());
    std::ranges::transform(inputs, result.begin(),
                           [&](Symbol x) { return x.node <= f.node ? by[x.node] : Symbol(); });
    return result;
}

}  // namespace opencusp::symbolic
