// What all diagrams at one m are made of. They are counted per site, and without their powers of g.
#pragma once

#include "loops/propagators.h"

namespace opencusp {

// ---- bubbles.cpp: two propagators that run from a vertex at the origin to one at x

/// One line at x + ahead, times another at behind - x.
struct LinePair {
    int forward = 0;
    Extent ahead{};
    int backward = 0;
    Extent behind{};
    auto operator<=>(const LinePair&) const = default;
};

/// A function of x: the sum of these products, with their weights. Those of bosons need the wider
/// type: their vertices take differences of lines that hardly change from one site to the next.
struct Bubble {
    std::map<LinePair, Coefficient> bosons;
    std::map<LinePair, double> fermions;
};

/// bubble -= weight <Q(x) Q(0)>, where Q is the sum of the vertices, and each line joins the two.
void add_boson_bubble(Bubble& bubble, double weight, const Propagators& propagators,
                      const std::vector<BosonVertex>& vertices);

/// bubble += (weight / 2) Re Tr(P V(x) P V(0)), where V is the sum of the vertices.
void add_fermion_bubble(Bubble& bubble, double weight, const Propagators& propagators,
                        const std::vector<FermionVertex>& vertices);

/// The sums over s of the bubble times a third line, or of the bubble alone for `no_line`, for t
/// from 0 to Nt - 1.
std::vector<double> sum_over_slices(const Propagators& propagators, const Bubble& bubble,
                                    int third_line);

// ---- feynman_rules.cpp

/// The Jacobian for the direction of the mean of z^M is (1 + d) to this power.
constexpr double angle_count = 5;

struct FeynmanRules {
    double volume = 0;
    Taylor action;  ///< S2 + S3 + S4
    Taylor L_1;
    double L_2 = 0;  ///< in the vacuum
    ExpandedOperator O;
    Propagators propagators;

    // ---- What `close_loops` makes of these

    Taylor closed_bosons;    ///< the action, with one pair of legs joined
    Taylor closed_fermions;  ///< -(1/2) Re Tr(P O), and L_1, which is of the same order in g

    /// The force on a constant field at one loop, and the mean that the field takes in response.
    std::array<double, boson_width> tadpole{}, mean{};
};

FeynmanRules feynman_rules(Extent size, const Model& model);

/// For rules whose lines or volume have changed.
void close_loops(FeynmanRules& rules);

double mean_of_quadratic_terms(const FeynmanRules& rules, const Taylor& series);

/// Adds the bubbles of bosons and of fermions in a field's self-energy, with these weights.
void add_bubbles(Bubble& bubble, const FeynmanRules& rules, int field, double bosons,
                 double fermions);

/// The rest of that self-energy: loops at one vertex, L_1, and the means of the fields.
Kernel local_self_energy(const FeynmanRules& rules, int field);

/// All of it, summed over s, for t from 0 to Nt - 1.
std::vector<double> self_energy_slices(const FeynmanRules& rules, int field);

}  // namespace opencusp
