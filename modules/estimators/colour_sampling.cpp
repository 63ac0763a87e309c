// Samples that probe each colour by itself, after Hutch++'s deflation if that is asked for.
//
// Every colour has a probe of its own, so the terms of a sample are independent and their variances
// add. The scatter of each term then gives the error. For few samples, see joint_probes.cpp.
#include <algorithm>
#include <cinttypes>
#include <numbers>
#include <numeric>

#include "estimators/estimators.h"
#include "probes/averages.h"

namespace opencusp {
namespace {

struct ColourSampler {
    const TraceProblem* problem = nullptr;
    const Probes* probes = nullptr;
    const Colouring* colouring = nullptr;
    Workspace work{};
    std::vector<Complex> entries{};
    std::vector<TermMoments> terms{};  ///< one for each colour
};

/// Probe `number` belongs to the colour number % colours, and is zero on all others.
void draw_coloured(ColourSampler& sampler, std::int64_t number, Vectors x) {
    const TraceProblem& problem = *sampler.problem;
    const Colouring& colouring = *sampler.colouring;
    const std::size_t colour = number % sampler.terms.size();
    const std::size_t begin = colouring.start[colour];
    const std::size_t size = colouring.start[colour + 1] - begin;
    const std::span<Complex> entries = std::span(sampler.entries).first(size);
    const ProbeKey key{problem.seed, problem.matrix, static_cast<std::uint64_t>(number)};
    fill_probe(*sampler.probes, draw_probe(MPI_COMM_NULL, *sampler.probes, key),
               std::span(colouring.indices).subspan(begin, size), entries);

    std::span<const std::size_t> places;
    if (!colouring.places.empty()) {
        places = std::span(colouring.places).subspan(begin, size);
        std::fill_n(x.data, x.length, 0);
    }
    const double real_factor = sampler.probes->kind == ProbeKind::gauss ? std::numbers::sqrt2 : 1;
    put_entries(problem.space, entries, places, real_factor, x);
}

void take_samples_up_to(ColourSampler& sampler, std::int64_t samples) {
    const VectorSpace& space = sampler.problem->space;
    const Workspace& work = sampler.work;
    const std::int64_t colours = std::ssize(sampler.terms);
    const std::int64_t end = samples * colours;
    for (std::int64_t first = sampler.terms[0].count * colours; first < end;
         first += work.x.count) {
        const Vectors x = work.x.part(0, std::min(work.x.count, end - first));
        const Vectors Mx = work.Mx.part(0, x.count);
        for (std::int64_t k = 0; k < x.count; ++k) draw_coloured(sampler, first + k, x.part(k, 1));
        project_out(space, work.deflated, x);
        sampler.problem->apply(x, Mx);
        const std::vector<double> products = real_products(space, x, Mx);
        for (std::int64_t k = 0; k < x.count; ++k)
            add_to_term(sampler.terms[(first + k) % colours], products[k]);
    }
}

/// Takes `goal` samples, and up to `limit` for a positive tolerance. Each step goes half of the way
/// that the error suggests, since the error is itself uncertain.
TraceOutcome sample_independently(ColourSampler sampler, std::int64_t goal, std::int64_t limit,
                                  double tolerance) {
    const VectorSpace& space = sampler.problem->space;
    share_errors(space.comm, [&] {
        sampler.entries.resize(space.indices.size());
        sampler.terms.resize(sampler.colouring->start.size() - 1);
    });
    SampleAverage average;
    while (average.count < goal) {
        take_samples_up_to(sampler, goal);
        average = average_of(sampler.terms);
        if (tolerance == 0) break;
        const std::int64_t missing = samples_for_tolerance(average, tolerance) - goal;
        goal = std::min({limit, 2 * goal, goal + (missing + 1) / 2});
    }
    const bool meets_rule = tolerance > 0 && average.count < limit;
    return {.trace = average.mean,
            .error = average.error,
            .freedom = average.freedom,
            .samples = average.count,
            .is_rough = average.count < fewest_trusted_samples && !meets_rule};
}

/// Finds the subspace to deflate, and returns the trace on it.
double deflate(const TraceProblem& problem, const Workspace& work) {
    const Vectors Q = work.deflated;
    if (Q.count == 0) return 0;
    sketch_range(problem, Q, work.x);
    double trace = 0;
    for (std::int64_t first = 0; first < Q.count; first += work.Mx.count) {
        const Vectors q = Q.part(first, std::min(work.Mx.count, Q.count - first));
        const Vectors Mq = work.Mx.part(0, q.count);
        problem.apply(q, Mq);
        for (const double term : real_products(problem.space, q, Mq)) trace += term;
    }
    return trace;
}

}  // namespace

Colouring make_colouring(const VectorSpace& space, std::span<const std::uint32_t> colours) {
    const double highest = colours.empty() ? 0 : *std::max_element(colours.begin(), colours.end());
    const auto range = static_cast<std::size_t>(1 + global_max(space.comm, highest));
    std::vector<double> population;
    share_errors(space.comm, [&] { population.resize(range); });
    for (const std::uint32_t colour : colours) ++population[colour];

    Colouring colouring;
    std::vector<std::size_t> next;  // where the next entry of each colour goes
    share_errors(space.comm, [&] {
        next.resize(range);
        std::exclusive_scan(population.begin(), population.end(), next.begin(), 0.0);
    });
    global_sum(space.comm, population);
    share_errors(space.comm, [&] {
        for (std::size_t colour = 0; colour < range; ++colour)
            if (population[colour] > 0 || range == 1) colouring.start.push_back(next[colour]);
        colouring.start.push_back(space.indices.size());
        colouring.indices = space.indices;
        if (colouring.start.size() == 2) return;
        colouring.places.resize(colours.size());
        for (std::size_t place = 0; place < colours.size(); ++place) {
            const std::size_t sorted = next[colours[place]]++;
            colouring.places[sorted] = place;
            colouring.indices[sorted] = space.indices[place];
        }
    });
    return colouring;
}

TraceOutcome sample_by_colours(const TraceProblem& problem, const Probes& probes,
                               const Colouring& colouring, const SamplingPlan& plan) {
    const VectorSpace& space = problem.space;
    const std::int64_t colours = std::ssize(colouring.start) - 1;
    const bool has_tolerance = plan.tolerance > 0;
    const std::int64_t budget = has_tolerance ? plan.max_products : plan.products;
    const std::int64_t fewest = has_tolerance ? 2 : 1;
    const std::int64_t limit = (budget - 2 * plan.deflation) / colours;
    if (limit < fewest)
        bad_input("%s is %" PRId64 ", but %" PRId64 " colour%s and a deflation of %" PRId64
                  " need at least %" PRId64,
                  has_tolerance ? "max_products" : "products", budget, colours,
                  colours == 1 ? "" : "s", plan.deflation, fewest * colours + 2 * plan.deflation);

    const std::int64_t block = std::min(problem.block, budget);
    std::vector<double> storage;
    const Vectors all = allocate_vectors(space, plan.deflation + 2 * block, storage);
    const Workspace work{all.part(0, plan.deflation), all.part(plan.deflation, block),
                         all.part(plan.deflation + block, block)};

    const double exact_part = deflate(problem, work);
    const std::int64_t goal =
        std::clamp((plan.products - 2 * plan.deflation) / colours, fewest, limit);
    const bool has_few_samples = limit > 1 && limit < fewest_trusted_samples;
    TraceOutcome outcome = plan.may_choose_probes && colours > 1 && has_few_samples
                               ? sample_jointly(problem, colouring, limit, work)
                               : sample_independently({&problem, &probes, &colouring, work}, goal,
                                                      limit, plan.tolerance);
    outcome.trace += exact_part;
    outcome.products = 2 * plan.deflation + outcome.samples * colours;
    return outcome;
}

}  // namespace opencusp
