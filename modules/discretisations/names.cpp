// The discretisations that an input file can name.
#include "discretisations/discretisation.h"
#include "input/lines.h"
#include "utils/lists.h"

namespace opencusp {

[[gnu::weak]] std::vector<const Discretisation*> further_discretisations() {
    return {};
}

const std::vector<const Discretisation*>& named_discretisations() {
    static const std::vector<const Discretisation*> them = [] {
        std::vector<const Discretisation*> all = further_discretisations();
        all.insert(all.begin(), {&wilson(), &staggered(), &improved()});
        return all;
    }();
    return them;
}

std::vector<std::string> discretisation_names() {
    return list_of(named_discretisations(), &Discretisation::name);
}

const Discretisation* find_discretisation(const std::string& name) {
    for (const Discretisation* known : named_discretisations())
        if (same_word(known->name, name)) return known;
    return nullptr;
}

Model make_model(Extent size, double g, double Lm, const std::string& discretisation) {
    Model model = make_model(size, g, Lm);
    model.discretisation = find_discretisation(discretisation);
    if (model.discretisation == nullptr)
        bad_input("unknown discretisation \"%s\"%s", discretisation.c_str(),
                  suggestion(discretisation, discretisation_names()).c_str());
    return model;
}

}  // namespace opencusp
