// The section [Lattice parameters].
#include "cell/recording.h"
#include "discretisations/discretisation.h"
#include "model/couplings.h"

namespace opencusp {
namespace {

Section open_lattice_section(Input& input) {
    std::vector<std::string> tags{"size", "g", "Lm", "discretisation", "discretization"};
    for (const Discretisation* known : named_discretisations())
        for (const Coupling& row : known->cell->couplings)
            if (owner_of_coupling(row.name) == known) tags.push_back(row.name);
    return open_section(input, "Lattice parameters", tags);
}

void refuse_foreign_couplings(const Section& section, const Discretisation& own) {
    for (const Discretisation* other : named_discretisations())
        for (const Coupling& row : other->cell->couplings)
            if (has_tag(section, row.name) && !find_coupling(own.cell->couplings, row.name))
                refuse_tag(section, row.name,
                           row.name + " is " + row.what + " of " + other->name +
                               ", and the discretisation " + own.name +
                               " has none; remove this line, or change the discretisation");
}

}  // namespace

std::string discretisation_tag(const Section& section) {
    if (!has_tag(section, "discretization")) return "discretisation";
    if (has_tag(section, "discretisation"))
        refuse_tag(section, "discretization",
                   "discretization and discretisation are two spellings of one tag; give only one");
    return "discretization";
}

Model read_model(Input& input, Extent& size) {
    const Section section = open_lattice_section(input);
    const std::vector<int> sides = read_integers(section, "size", 2, {4, longest_side});
    size = {sides[dir_t], sides[dir_s]};
    const double g = read_real(section, "g", above(0, 1e12));
    const double Lm = read_real(section, "Lm", above(0, 1e6));
    const std::vector<std::string> names = discretisation_names();
    Model model = make_model(
        size, g, Lm, names[read_keyword(section, discretisation_tag(section), names, names[0])]);

    refuse_foreign_couplings(section, discretisation_of(model));
    for (const Coupling& row : cell_of(model).couplings) {
        const std::vector<double> values = read_reals(
            section, row.name, static_cast<int>(row.when_absent.size()), {}, row.when_absent);
        if (const auto error = error_from([&] { set_coupling(model, row.name, values); }))
            refuse_tag(section, row.name, error->what());
    }
    require_bounded(model, input.path);
    return model;
}

}  // namespace opencusp
