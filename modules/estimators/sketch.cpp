// A basis for the dominant part of a matrix's range, from its products with Gaussian vectors.
#include <algorithm>
#include <numbers>

#include "estimators/estimators.h"

namespace opencusp {
namespace {

/// The numbers of these probes lie beyond those of all samples.
constexpr std::uint64_t first_sketch_probe = std::uint64_t{1} << 62;
constexpr std::uint64_t first_spare_probe = std::uint64_t{1} << 63;

}  // namespace

void apply_in_blocks(const TraceProblem& problem, Vectors in, Vectors out) {
    for (std::int64_t first = 0; first < in.count; first += problem.block) {
        const std::int64_t count = std::min(problem.block, in.count - first);
        problem.apply(in.part(first, count), out.part(first, count));
    }
}

RangeFactors sketch_range(const TraceProblem& problem, Vectors Q, Vectors work) {
    const VectorSpace& space = problem.space;
    prepare_blas(space);
    const Probes probes = make_probes(ProbeKind::gauss, space.n);
    std::vector<Complex> entries;
    share_errors(space.comm, [&] { entries.resize(space.indices.size()); });
    const auto draw = [&](std::uint64_t number, Vectors x) {
        fill_probe(probes, {{problem.seed, problem.matrix, number}}, space.indices, entries);
        put_entries(space, entries, {}, std::numbers::sqrt2, x);
    };

    for (std::int64_t first = 0; first < Q.count; first += work.count) {
        const std::int64_t count = std::min(work.count, Q.count - first);
        for (std::int64_t k = 0; k < count; ++k)
            draw(first_sketch_probe + first + k, work.part(k, 1));
        apply_in_blocks(problem, work.part(0, count), Q.part(first, count));
    }
    const double unit = rescale(space, {Q.data, Q.count * Q.length});
    const auto spare = [&](std::int64_t k, Vectors x) { draw(first_spare_probe + k, x); };
    return {orthonormalise(space, Q, spare), unit};
}

}  // namespace opencusp
