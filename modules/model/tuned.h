// Tuned code never overrules a cell. Before its first use it is compared with the cell on a tiny
// lattice, and where the two differ, the plain code runs.
#pragma once

#include <map>
#include <mutex>
#include <tuple>

#include "cell/recording.h"
#include "discretisations/discretisation.h"

namespace opencusp {

/// What the comparison takes. Each rank has its own.
Lattice trial_lattice();
Bosons trial_fields(const Lattice& lattice);

/// Whether two results agree to rounding. NaN does not.
template <class Numbers>
bool same_result(const Numbers& tuned, const Numbers& plain) {
    double difference = 0, size = 0;
    for (std::size_t k = 0; k < plain.size(); ++k) {
        difference += std::norm(tuned[k] - plain[k]);
        size += std::norm(plain[k]);
    }
    return difference <= 1e-24 * size;
}

/// make(model), computed once for each discretisation and set of couplings. The g and m that `make`
/// gets are near 1, so that no term of the action is too small to show.
template <auto make>
const auto& once_for_couplings(Model model) {
    using Key = std::tuple<std::shared_ptr<const RecordedCell>, std::string, bool, CellParameters>;
    static std::map<Key, decltype(make(model))> known;
    static std::mutex turn;

    model.g = 1.3;
    model.m = 0.7;
    const Discretisation& it = discretisation_of(model);
    const Key key{it.cell, it.tuned_operator, it.tuned_force, cell_parameters(model)};
    const std::scoped_lock lock(turn);
    const auto found = known.find(key);
    return (found != known.end() ? found : known.emplace(key, make(model)).first)->second;
}

/// `add_bosonic_gradient` for wilson, staggered and improved.
void add_tuned_force(const Model& model, const Bosons& fields, double weight, Bosons& gradient);

/// Whether the discretisation asks for that, and it agrees with the cell.
bool uses_tuned_force(const Model& model);

}  // namespace opencusp
