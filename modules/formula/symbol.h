// Arithmetic that is written down rather than done, and its derivatives.
//
// Code that computes with Symbols leaves a record of its operations, in which each distinct one
// stands once, and none that multiplies by 0 or 1. routine.h runs such a record on numbers.
#pragma once

#include <compare>
#include <map>
#include <span>
#include <vector>

namespace opencusp::symbolic {

enum class Operation {
    one,
    input,       ///< number a
    sum,         ///< a + factor b
    product,     ///< a b
    reciprocal,  ///< 1 / a
    root,        ///< sqrt(factor a)
    arctangent,  ///< atan(factor a)
};

/// An operation on earlier nodes.
struct Node {
    Operation operation = Operation::one;
    int a = 0;
    int b = 0;
    double factor = 0;
    auto operator<=>(const Node&) const = default;
};

/// Node 0 is the number 1.
struct Record {
    std::vector<Node> nodes{Node{}};
    std::map<Node, int> place;
};

/// A real number: factor times a node. It refers to its record, unless it is a constant.
struct Symbol {
    double factor = 0;
    int node = 0;
    Record* record = nullptr;

    Symbol(double constant = 0) : factor(constant) {}
    Symbol(double times, int place, Record* in) : factor(times), node(place), record(in) {}
};

/// The caller's variable with this number.
Symbol input(Record& record, int number);

Symbol operator+(Symbol a, Symbol b);
Symbol operator-(Symbol a, Symbol b);
Symbol operator*(Symbol a, Symbol b);
Symbol operator/(Symbol a, Symbol b);
Symbol operator/(double a, Symbol b);
Symbol operator-(Symbol a);
Symbol sqrt(Symbol a);
Symbol atan(Symbol a);

/// The derivatives of f by these inputs. All of them together cost about three times f.
std::vector<Symbol> derivatives(Symbol f, std::span<const Symbol> inputs);

}  // namespace opencusp::symbolic
