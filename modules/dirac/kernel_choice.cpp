// The comparison of the tuned kernels with the cell.
#include "dirac/operator.h"

#include "dirac/plain_kernel.h"
#include "model/tuned.h"

namespace opencusp {
namespace {

using KernelPair = std::tuple<Kernels<float>, Kernels<double>>;

KernelPair named_kernels(const std::string& name, const RecordedCell& cell) {
    if (name == "wilson")
        return {wilson_kernel::kernels<float>(cell), wilson_kernel::kernels<double>(cell)};
    if (name == "staggered")
        return {staggered_kernel::kernels<float>(cell), staggered_kernel::kernels<double>(cell)};
    fail("there is no tuned_operator called \"%s\"", name.c_str());
}

/// O, its adjoint, B and P on a random vector, and the derivative of O by the fields.
std::vector<std::vector<Complex>> trial_results(const Kernels<double>* tuned, const Model& model) {
    const Lattice lattice = trial_lattice();
    const Bosons fields = trial_fields(lattice);
    const Dirac dirac = make_dirac_with(tuned, model, fields);
    Spinor x = make_spinor(lattice), y = x;
    fill_gaussian({.major = 1}, x);
    std::vector<std::vector<Complex>> results;
    const auto keep = [&](const auto& field) {
        results.emplace_back(field.data.begin(), field.data.end());
    };
    for (const auto apply :
         {&apply_dirac<double>, &apply_dirac_adjoint<double>, &apply_mass_term}) {
        apply(dirac, x, y);
        keep(y);
    }

    FreeInverse P = make_free_inverse(lattice, model);
    P.z = {0.3, -0.5, 0.2, 0.7, -0.4, 0.6};
    apply_in_momentum_space(
        P.fft, x, y, tuned ? std::bind_front(tuned->P, std::cref(P)) : plain_inverse_action(P));
    keep(y);

    DiracVariation variation = make_dirac_variation(lattice);
    Bosons gradient = make_bosons(lattice);
    fill_gaussian({.major = 2}, y);
    add_variation(dirac, 1, x, y, variation);
    add_pulled_back(pull_back_with(tuned, model), model, padded(fields), variation.by_coefficient,
                    gradient);
    keep(gradient);
    return results;
}

/// Both precisions have one source, so that one comparison serves.
std::optional<KernelPair> kernels_that_agree(const Model& model) {
    const std::string& name = discretisation_of(model).tuned_operator;
    if (name.empty()) return {};
    KernelPair kernels = named_kernels(name, cell_of(model));
    if (!std::ranges::equal(trial_results(&std::get<Kernels<double>>(kernels), model),
                            trial_results(nullptr, model), same_result<std::vector<Complex>>))
        return {};
    return kernels;
}

}  // namespace

template <class Real>
const Kernels<Real>* tuned_kernels(const Model& model) {
    const std::optional<KernelPair>& kernels = once_for_couplings<kernels_that_agree>(model);
    return kernels ? &std::get<Kernels<Real>>(*kernels) : nullptr;
}

template const Kernels<float>* tuned_kernels(const Model&);
template const Kernels<double>* tuned_kernels(const Model&);

std::vector<std::string> overruled_kernels(const Model& model) {
    const Discretisation& discretisation = discretisation_of(model);
    std::vector<std::string> warnings;
    const auto overruled = [&](const std::string& what) {
        warnings.push_back("the tuned " + what + " differs from the cell of " +
                           discretisation.name +
                           ", so the plain one is used. It follows the cell, and is slower");
    };
    if (!discretisation.tuned_operator.empty() && tuned_kernels<double>(model) == nullptr)
        overruled("kernel of the fermion operator");
    if (discretisation.tuned_force && !uses_tuned_force(model)) overruled("bosonic force");
    return warnings;
}

}  // namespace opencusp
