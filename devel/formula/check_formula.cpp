// Recorded formulas and their derivatives, against the same formulas written by hand.
#include <cmath>
#include <numbers>

#include "formula/series.h"
#include "support/check.h"

namespace opencusp::symbolic {

TEST_CASE("a routine gives a formula, and its first and second derivatives") {
    Record record;
    const std::vector<Symbol> inputs{input(record, 0), input(record, 7), input(record, 3)};
    const Symbol X = inputs[0], Y = inputs[1];
    const Symbol f = 3 * X * X * Y - sqrt(2 - X * Y) / (4 * Y) + 5;
    const std::vector<Symbol> first = derivatives(f, inputs);
    const std::vector<Symbol> outputs{
        f, first[0], first[1], first[2], derivatives(first[0], inputs)[0], 2.5};
    const Routine routine = compile(outputs);
    CHECK(inputs_of(routine) == std::vector{0, 7});

    const auto x_of = [](int k) { return 0.1 + 0.02 * k; };
    const double y = 0.7;
    std::vector<Batch> slots;
    const Loader load = [&](int number, Batch& values) {
        for (int k = 0; k < batch_size; ++k) values.at[k] = number == 0 ? x_of(k) : y;
    };
    run(routine, load, slots);
    for (int k = 0; k < batch_size; ++k) {
        const double x = x_of(k), root = std::sqrt(2 - x * y);
        const std::vector<double> expected{3 * x * x * y - root / (4 * y) + 5,
                                           6 * x * y + 1 / (8 * root),
                                           3 * x * x + x / (8 * y * root) + root / (4 * y * y),
                                           0,
                                           6 * y + y / (16 * root * root * root),
                                           2.5};
        for (std::size_t j = 0; j < expected.size(); ++j) {
            const auto [slot, factor] = routine.outputs[j];
            CHECK(std::abs(factor * slots[slot].at[k] - expected[j]) < 1e-14);
        }
    }
}

TEST_CASE("a series has the Taylor coefficients that repeated derivatives give") {
    Record record;
    const Symbol held = input(record, 0);
    const std::vector<Symbol> variables{input(record, 1), input(record, 2)};
    const Symbol X = variables[0], Y = variables[1];
    const Symbol f = held * X * X * Y - sqrt(2 - X * Y) / (4 * Y + held) + atan(3 * X * Y - held);
    const auto point = [](int number) { return 0.3 + 0.2 * number; };
    const Taylor series = expand(compile({&f, 1}), point, 1, highest_order)[0];
    CHECK(series.size() == 15);
    for (const auto& [monomial, coefficient] : series) {
        Symbol derivative = f;
        std::array<int, 2> power{};
        for (int k = 0; k < monomial.degree; ++k) {
            const int variable = monomial.inputs.at(k) - 1;
            derivative = derivatives(derivative, variables).at(variable) / ++power.at(variable);
        }
        CHECK(std::abs(coefficient - evaluate(compile({&derivative, 1}), point)[0]) < 1e-13);
    }
}

TEST_CASE("the arctangent has its value and its slope") {
    Record record;
    const Symbol x = input(record, 0), f = atan(-2 * x);
    const std::array outputs{f, derivatives(f, {&x, 1})[0]};
    const std::vector<double> values = evaluate(compile(outputs), [](int) { return 0.5; });
    CHECK(std::abs(values[0] + std::numbers::pi / 4) < 1e-15);
    CHECK(std::abs(values[1] + 1) < 1e-15);
}

TEST_CASE("an operation is recorded once, whatever its sign and order") {
    Record record;
    const Symbol x = input(record, 0), y = input(record, 1);
    CHECK((x * y).node == (-2 * y * x).node);
    CHECK((x - y).node == (3 * y - 3 * x).node);
    CHECK((x * y - y * x).factor == 0);
    CHECK((1 * x + 0 * y).node == x.node);
    CHECK(record.nodes.size() == 5);
}

}  // namespace opencusp::symbolic
