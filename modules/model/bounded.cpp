// Whether the bosonic action is bounded below. It is followed far out along some rays, on which the
// fields repeat every two sites. For improved these rays decide; for a new term they may not.
#include <cmath>

#include "cell/recording.h"
#include "discretisations/discretisation.h"
#include "model/couplings.h"
#include "model/tree_level.h"

namespace opencusp {
namespace {

/// As a number k grows, z^6 is k^z_power everywhere; and then, on some of the sites, one field
/// is `factor` k^power.
struct Ray {
    const char* what;
    int z_power, field;
    double factor, power;
};

constexpr Ray rays[] = {{"z grows", 0, field_radial, 1, 1},
                        {"z shrinks", 0, field_radial, 1, -1},
                        {"z grows, and z^M is reversed", 1, field_radial, -1, 1},
                        {"z shrinks, and z^M is reversed", -1, field_radial, -1, -1},
                        {"x grows", 0, field_x, 1, 1},
                        {"z is large and x grows", 1, field_x, 1, 3},
                        {"z is small and x grows", -1, field_x, 1, 3},
                        {"phi grows", 0, field_phi, 1, 1},
                        {"Phi grows", 0, field_phi_I, 1, 1}};

/// The sites whose t and s are multiples of these.
constexpr std::pair<const char*, Extent> patterns[] = {{"on all sites", {1, 1}},
                                                       {"at every other t", {2, 1}},
                                                       {"at every other s", {1, 2}},
                                                       {"on single sites", {2, 2}}};

/// That of four cells.
double action_on_ray(const Model& model, const Ray& ray, Extent period, double k) {
    const CellParameters parameters = cell_parameters(model);
    const double z = std::pow(k, ray.z_power), moved = ray.factor * std::pow(k, ray.power);
    double sum = 0;
    for (const Extent cell : {Extent{0, 0}, {0, 1}, {1, 0}, {1, 1}}) {
        const auto input = [&](int number) -> double {
            if (number < input_fields) return parameters[number];
            const auto [step, field] = field_input(number);
            const auto is_on = [&, step = step](int mu) {
                return (cell[mu] + step[mu]) % period[mu] == 0;
            };
            if (field == ray.field && is_on(dir_t) && is_on(dir_s)) return moved;
            return field == field_radial ? z : 0;
        };
        double power_of_g = model.g;
        for (const double L : evaluate(cell_of(model).L, input)) {
            sum += power_of_g * L;
            power_of_g /= model.g;
        }
    }
    return sum;
}

}  // namespace

void require_bounded(const Model& model, const std::string& place) {
    for (const Ray& ray : rays)
        for (const auto& [where, period] : patterns) {
            const double far = action_on_ray(model, ray, period, 1e20);
            if (!(far < 0 && far < action_on_ray(model, ray, period, 1e10))) continue;
            const auto names = list_of(cell_of(model).couplings, &Coupling::name);
            bad_input(
                "%s: at g = %g the action of %s is not bounded below: it falls without limit where "
                "%s %s. Raise g, or change the couplings (%s).",
                place.c_str(), model.g, discretisation_of(model).name.c_str(), ray.what, where,
                join(names, ", ").c_str());
        }
}

}  // namespace opencusp
