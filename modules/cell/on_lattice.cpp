#include "cell/on_lattice.h"

#include <algorithm>
#include <cmath>

namespace opencusp {
namespace {

using symbolic::Batch;
using symbolic::batch_size;

/// Runs the routine on each site, and writes its outputs to place(t, s).
template <class Place>
void run_on_sites(const symbolic::Routine& routine, const Model& model, const PaddedField& fields,
                  const Field<double>* seeds, const Place& place) {
    const Lattice& lattice = *fields.lattice;
    const CellParameters parameters = cell_parameters(model);
    for_each_part(lattice, (lattice.local_volume - 1) / batch_size + 1, [&](Range batches) {
        std::array<const double*, batch_size> bosons{}, seed{};
        const symbolic::Loader load = [&](int number, Batch& values) {
            if (number < input_fields) return values.at.fill(parameters[number]);
            const auto [step, field] = field_input(number);
            const bool is_seed = number >= input_seeds;
            const auto& from = is_seed ? seed : bosons;
            const std::ptrdiff_t offset =
                is_seed ? number - input_seeds : fields.distance(step[dir_t], step[dir_s]) + field;
            for (int k = 0; k < batch_size; ++k) values.at[k] = from[k][offset];
        };
        std::vector<Batch> slots;
        std::array<decltype(place(0, 0)), batch_size> to{};
        for (std::int64_t batch = batches.begin; batch < batches.end; ++batch) {
            for (int k = 0; k < batch_size; ++k) {  // the last site fills up the last batch
                const std::int64_t n = std::min(batch * batch_size + k, lattice.local_volume - 1);
                const int t = n / lattice.local[dir_s], s = n % lattice.local[dir_s];
                bosons[k] = fields.site(t, s);
                to[k] = place(t, s);
                if (seeds != nullptr) seed[k] = seeds->site(n);
            }
            run(routine, load, slots);
            for (std::size_t j = 0; j < routine.outputs.size(); ++j) {
                const auto [slot, factor] = routine.outputs[j];
                for (int k = 0; k < batch_size; ++k) to[k][j] = factor * slots[slot].at[k];
            }
        }
    });
}

}  // namespace

template <class Real>
Field<Real> evaluate_on_sites(const symbolic::Routine& routine, const Model& model,
                              const PaddedField& fields) {
    Field<Real> values(*fields.lattice, static_cast<int>(routine.outputs.size()));
    run_on_sites(routine, model, fields, nullptr, [&](int t, int s) { return values.site(t, s); });
    return values;
}

template Field<float> evaluate_on_sites(const symbolic::Routine&, const Model&, const PaddedField&);
template Field<double> evaluate_on_sites(const symbolic::Routine&, const Model&,
                                         const PaddedField&);

void add_pulled_back(const PullBack& pull_back, const Model& model, const PaddedField& fields,
                     const Field<double>& seeds, Bosons& gradient) {
    PaddedField by_input = make_padded(*fields.lattice, static_cast<int>(pull_back.fields.size()));
    run_on_sites(pull_back.routine, model, fields, &seeds,
                 [&](int t, int s) { return by_input.site(t, s); });
    fill_frame(by_input);

    // Each site collects from the cells that have used its fields.
    std::vector<std::pair<int, std::ptrdiff_t>> sources;
    sources.reserve(pull_back.fields.size());
    for (const auto& [step, field] : pull_back.fields)
        sources.emplace_back(field, std::ssize(sources) - by_input.distance(step[0], step[1]));
    for_each_site(*fields.lattice, [&](int t, int s) {
        const double* const from = by_input.site(t, s);
        double* const to = gradient.site(t, s);
        for (const auto& [field, offset] : sources) to[field] += from[offset];
    });
}

std::string undefined_place(const RecordedCell& cell, const Model& model,
                            const PaddedField& fields) {
    const Lattice& lattice = *fields.lattice;
    const int count = static_cast<int>(cell.divisor_names.size());
    if (count == 0) return "";
    const Field<double> lengths = evaluate_on_sites(cell.divisors, model, fields);

    // A short vector makes those NaN that are built from it, and these come later in the cell.
    double first = INFINITY;
    for (std::int64_t n = 0; n < lattice.local_volume; ++n)
        for (int k = 0; k < count; ++k)
            if (!(lengths.site(n)[k] >= shortest_divisor))
                first = std::min<double>(first, k * lattice.volume + global_site(lattice, n));
    first = global_min(lattice.comm, first);
    if (std::isinf(first)) return "";
    const auto code = static_cast<std::int64_t>(first);
    const std::int64_t site = code % lattice.volume;
    return format("|%s| is below %g in the cell (t, s) = (%d, %d)",
                  cell.divisor_names[code / lattice.volume].c_str(), shortest_divisor,
                  int(site / lattice.size[dir_s]), int(site % lattice.size[dir_s]));
}

}  // namespace opencusp
