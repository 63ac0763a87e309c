// Single samples, and their average to a given count or error.
#include <algorithm>
#include <cinttypes>
#include <cmath>

#include "opencusp/probes.h"
#include "probes/averages.h"
#include "utils/ranks.h"

namespace opencusp {
namespace {

/// The samples that a rank takes before all compare notes. More would delay the progress line.
constexpr std::int64_t longest_round = 16;

/// Re x^+ y, in blocks, so that the rounding error stays small for long vectors.
double real_product(std::span<const Complex> x, std::span<const Complex> y) {
    constexpr std::size_t block = 1024;
    double sum = 0;
    for (std::size_t begin = 0; begin < x.size(); begin += block) {
        double part = 0;
        for (std::size_t k = begin; k < std::min(begin + block, x.size()); ++k)
            part += x[k].real() * y[k].real() + x[k].imag() * y[k].imag();
        sum += part;
    }
    return sum;
}

std::int64_t fewest_samples(const SampleRule& rule) {
    if (rule.tolerance == 0) return rule.count;
    return std::max(rule.count,
                    std::clamp(rule.limit, fewest_samples_to_stop, least_freedom_to_stop + 1));
}

/// The number of samples that the rule is expected to need. It is the number at hand, if they do.
std::int64_t expected_samples(const SampleRule& rule, const SampleAverage& average) {
    if (average.count < fewest_samples(rule)) return fewest_samples(rule);
    if (rule.tolerance == 0 || average.count >= rule.limit) return average.count;
    return std::min(rule.limit, samples_for_tolerance(average, rule.tolerance));
}

/// The samples `numbers`, of which each rank takes an equal part.
std::vector<Sample> take_round(MPI_Comm across, int ranks, Range numbers,
                               const std::function<Sample(std::int64_t)>& sample) {
    const std::int64_t count = numbers.end - numbers.begin;
    const std::int64_t each = (count + ranks - 1) / ranks;
    const std::int64_t first = each * rank_in(across);
    std::vector<Sample> round(each * ranks);
    share_group_errors(across, [&] {
        for (std::int64_t k = first; k < std::min(first + each, count); ++k)
            round[k] = sample(numbers.begin + k);
    });
    MPI_Allgather(MPI_IN_PLACE, 0, MPI_DATATYPE_NULL, round.data(),
                  static_cast<int>(each * sizeof(Sample)), MPI_BYTE, across);
    round.resize(count);
    return round;
}

}  // namespace

Sample take_sample(const Sampler& sampler, const Probe& probe, const MatrixAction& M) {
    Sample sample{probe.a, probe.b};
    const bool is_zero = static_cast<std::uint64_t>(probe.a) == sampler.probes.p &&
                         static_cast<std::uint64_t>(probe.b) >= sampler.probes.n;
    if (is_zero) return sample;

    const auto length = static_cast<std::int64_t>(sampler.indices.size());
    sampler.x.resize(length);
    sampler.Mx.resize(length);
    run_threads(sampler.threads, [&](int thread) {
        const Range part = part_of(length, sampler.threads, thread);
        fill_probe(sampler.probes, probe,
                   std::span(sampler.indices).subspan(part.begin, part.end - part.begin),
                   std::span(sampler.x).subspan(part.begin, part.end - part.begin));
    });
    sample.iterations = M(sampler.x, sampler.Mx);
    sample.estimate = global_sum(sampler.comm, real_product(sampler.x, sampler.Mx));
    if (!std::isfinite(sample.estimate))
        fail("sample %" PRIu64 " of the trace is not finite: the operator gave NaN or infinity",
             probe.key.number + 1);
    return sample;
}

TraceEstimate average_samples(MPI_Comm across, const SampleRule& rule,
                              const std::function<Sample(std::int64_t number)>& sample,
                              const SampleObserver& observer) {
    if (rule.count < 1 || std::max(rule.count, rule.limit) > most_samples)
        bad_input("the number of samples must lie between 1 and %" PRId64, most_samples);
    if (!(rule.tolerance >= 0)) bad_input("the tolerance of a trace cannot be negative or NaN");
    const int ranks = ranks_in(across);

    TraceEstimate estimate;
    TermMoments term;
    for (std::int64_t done = 0, expected = fewest_samples(rule); done < expected;) {
        // Samples beyond the first that meets the tolerance are wasted, so approach it by halves.
        const bool is_certain = done < fewest_samples(rule);
        const std::int64_t wanted =
            is_certain
                ? expected - done
                : ranks * std::max<std::int64_t>(1, (expected - done) / (2 * std::int64_t{ranks}));
        const std::int64_t count = ranks == 1 ? 1 : std::min(wanted, ranks * longest_round);
        for (const Sample& next : take_round(across, ranks, {done, done + count}, sample)) {
            estimate.samples.push_back(next);
            add_to_term(term, next.estimate);
            const SampleAverage average = average_of({&term, 1});
            estimate.mean = average.mean;
            estimate.error = average.error;
            expected = expected_samples(rule, average);
            if (++done == expected) break;
        }
        if (observer) observer(done, expected);
    }
    return estimate;
}

}  // namespace opencusp
