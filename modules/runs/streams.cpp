#include "runs/streams.h"

#include <charconv>

#include "random/digest.h"
#include "runs/chain.h"

namespace opencusp {
namespace {

std::string model_text(const Run& run) {
    std::string text;
    for (const auto& [name, value] : defining_parameters(model_parameters(run)))
        text += format("%s %s\n", name.c_str(), value.c_str());
    return text;
}

/// That of the first of these tables that has rows.
std::optional<std::uint64_t> stream_of_tables(const Run& run,
                                              const std::vector<std::string>& kinds) {
    for (const std::string& kind : kinds)
        if (const std::optional<Parameters> header = read_header(table_path(run, kind))) {
            const std::string text = find_parameter(*header, "stream").value_or("0");
            std::uint64_t stream = 0;
            std::from_chars(text.data(), text.data() + text.size(), stream);
            return stream;
        }
    return {};
}

std::uint64_t measuring_stream(const Run& run, const Ensemble& ensemble,
                               const std::vector<std::string>& kinds) {
    if (run.asked_stream) return *run.asked_stream;
    if (const auto stream = stream_of_tables(run, kinds)) return *stream;
    // Stream 0 has Gaussian fields of its own, and all tables of a run must see the same.
    if (ensemble.source == Source::gaussian && stream_of_tables(run, {"trace", "measure"}) == 0)
        return 0;
    return default_stream(run, ensemble.name + "\n" + ensemble_chain(run, ensemble));
}

}  // namespace

std::uint64_t default_stream(const Run& run, const std::string& more) {
    return text_digest(run.name + "\n" + model_text(run) + more);
}

Run measuring_run(const ReplicaFiles& replica, const std::vector<std::string>& kinds,
                  MPI_Comm comm) {
    Run run = replica.run;
    // Also on a stream that the input names, each replica needs probes of its own.
    run.seed += std::max(replica.number, 0);
    std::uint64_t stream = 0;
    on_root(comm, [&] { stream = measuring_stream(run, replica.ensemble, kinds); });
    broadcast(comm, stream);
    run.given_seed = run.seed;
    run.stream = stream;
    run.repeats_first_release = stream == 0;
    if (stream != 0) run.seed = scrambled(scrambled(run.seed) + stream);
    return run;
}

std::uint64_t gaussian_seed(const Run& run) {
    if (run.stream == 0) return run.seed;
    return text_digest(model_text(run) + std::to_string(run.given_seed));
}

}  // namespace opencusp
