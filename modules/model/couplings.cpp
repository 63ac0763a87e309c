// The table of couplings, and their values in a model.
#include "model/couplings.h"

#include <algorithm>

#include "cell/recording.h"
#include "discretisations/discretisation.h"
#include "input/lines.h"
#include "utils/text.h"

namespace opencusp {
namespace {

const Coupling& required_coupling(const Model& model, const std::string& name) {
    const Coupling* const row = find_coupling(cell_of(model).couplings, name);
    if (row == nullptr)
        bad_input("the discretisation %s has no coupling %s", discretisation_of(model).name.c_str(),
                  name.c_str());
    return *row;
}

void require_allowed(const Coupling& row, double value) {
    const auto [low, high, excludes_low] = row.bounds;
    if (row.allowed.empty() ? (excludes_low ? value > low : value >= low) && value <= high
                            : std::ranges::count(row.allowed, value) > 0)
        return;
    const std::string range = row.allowed.empty() ? format("between %g and %g", low, high)
                                                  : numbers_text(row.allowed, " or ");
    bad_input("%s %s is out of range: it must be %s", row.name.c_str(), number_text(value).c_str(),
              range.c_str());
}

}  // namespace

void add_coupling(std::vector<Coupling>& table, const Coupling& row) {
    for (const char* taken : {"size", "g", "Lm", "discretisation", "source", "ensemble", "seed",
                              "stream", "mu", "chain", "step", "range", "tolerance"})
        if (same_word(row.name, taken)) fail("a coupling cannot be called %s", taken);
    table.push_back(row);
    if (place_of_coupling(table, "") > most_coupling_numbers)
        fail("the couplings of a cell can have %d numbers at most", most_coupling_numbers);
}

const Coupling* find_coupling(const std::vector<Coupling>& table, const std::string& name) {
    for (const Coupling& row : table)
        if (same_word(row.name, name)) return &row;
    return nullptr;
}

int place_of_coupling(const std::vector<Coupling>& table, const std::string& name) {
    int place = 0;
    for (auto row = table.begin(); row != table.end() && !same_word(row->name, name); ++row)
        place += static_cast<int>(row->when_absent.size());
    return place;
}

const Discretisation* owner_of_coupling(const std::string& name) {
    for (const Discretisation* known : named_discretisations())
        if (find_coupling(known->cell->couplings, name) != nullptr) return known;
    return nullptr;
}

// The Wilson parameter has a member of its own in Model, which callers may set directly.
std::vector<double> coupling_values(const Model& model, const std::string& name) {
    const Coupling& row = required_coupling(model, name);
    if (row.name == "r") return {static_cast<double>(model.r)};
    std::vector<double> values = row.when_absent;
    int place = place_of_coupling(cell_of(model).couplings, name);
    for (double& value : values) value = model.couplings[place++].value_or(value);
    return values;
}

void set_coupling(Model& model, const std::string& name, const std::vector<double>& values) {
    const Coupling& row = required_coupling(model, name);
    if (values.size() != row.when_absent.size())
        bad_input("%s takes %zu values, and not %zu", row.name.c_str(), row.when_absent.size(),
                  values.size());
    for (const double value : values) require_allowed(row, value);
    std::ranges::copy(values,
                      model.couplings.begin() + place_of_coupling(cell_of(model).couplings, name));
    if (row.name != "r") return;
    model.r = static_cast<int>(values[0]);
    if (model.r != values[0]) fail("r is a whole number; a coupling of another name need not be");
}

Model model_like(const Model& model, Extent size, double g, const std::string& discretisation) {
    Model like = make_model(size, g, model.Lm, discretisation);
    for (const Coupling& row : cell_of(like).couplings)
        if (find_coupling(cell_of(model).couplings, row.name) != nullptr)
            set_coupling(like, row.name, coupling_values(model, row.name));
    return like;
}

}  // namespace opencusp
