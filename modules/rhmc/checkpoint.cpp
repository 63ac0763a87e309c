// The chain in the attributes of a configuration file, and the ways to start from one.
#include <algorithm>
#include <bit>
#include <utility>

#include "rhmc/run.h"
#include "runs/streams.h"

namespace opencusp {
namespace {

std::string integrator_name(Integrator integrator) {
    return integrator_names()[static_cast<int>(integrator)];
}

/// What a tuning is good for.
Attributes algorithm_attributes(const Model& model, const HmcParameters& hmc) {
    Attributes attributes = model_attributes(model);
    attributes["mu"] = hmc.mu;
    attributes["preconditioner"] = std::int64_t{hmc.preconditioner};
    attributes["fourier_acceleration"] = std::int64_t{hmc.fourier_acceleration};
    attributes["integrator"] = integrator_name(hmc.integrator);
    return attributes;
}

/// What -a must not change.
Attributes fixed_attributes(const Run& run, const Generation& generation) {
    Attributes attributes = algorithm_attributes(run.model, generation.hmc);
    attributes["seed"] = static_cast<std::int64_t>(run.seed);
    attributes["nth"] = std::int64_t{generation.schedule.nth};
    attributes["dtr_cnfg"] = std::int64_t{generation.schedule.dtr_cnfg};
    return attributes;
}

/// All that `chain_of` looks at.
Attributes chain_attributes(const Run& run, const Generation& generation, const ChainState& chain) {
    Attributes attributes = fixed_attributes(run, generation);
    attributes["stream"] = static_cast<std::int64_t>(chain.stream);
    attributes["trajectory"] = std::int64_t{chain.trajectory};
    return attributes;
}

Attribute range_attribute(SpectralRange range) {
    return std::vector<double>{range.lo, range.hi};
}

SpectralRange stored_range(const ConfigurationInfo& info, const std::string& name) {
    const std::vector<double> ends = list_attribute(info, name);
    if (ends.size() != 2 || !(0 < ends[0] && ends[0] <= ends[1]))
        bad_input("%s: the attribute %s is not an interval", info.path.c_str(), name.c_str());
    return {ends[0], ends[1]};
}

Tuning stored_tuning(const ConfigurationInfo& info) {
    Tuning tuning;
    tuning.step = real_attribute(info, "step");
    if (!(tuning.step > 0)) bad_input("%s: the attribute step is not positive", info.path.c_str());
    tuning.turns = static_cast<int>(integer_attribute(info, "step_turns"));
    tuning.direction = static_cast<int>(integer_attribute(info, "step_direction"));
    tuning.seen = stored_range(info, "spectrum_seen");
    tuning.range = stored_range(info, "range");
    return tuning;
}

/// All but the fields.
Checkpoint stored_state(const ConfigurationInfo& info) {
    Checkpoint checkpoint;
    ChainState& chain = checkpoint.chain;
    chain.spectrum = stored_range(info, "spectrum");
    chain.seed = integer_attribute(info, "seed");
    chain.stream = integer_attribute(info, "stream");
    chain.trajectory = static_cast<int>(integer_attribute(info, "trajectory"));
    chain.failures = static_cast<int>(integer_attribute(info, "failures"));
    chain.tuning = stored_tuning(info);
    if (chain.trajectory > 0) checkpoint.row = list_attribute(info, "table_row");
    return checkpoint;
}

/// The defaults have changed between releases, and a chain should not change with them.
void keep_defaults(Job& job, const ConfigurationInfo& info, HmcParameters& hmc) {
    const auto integrator = info.attributes.find("integrator");
    if (integrator == info.attributes.end()) return;
    if (hmc.other_default &&
        integrator->second == Attribute(integrator_name(hmc.other_default->integrator))) {
        hmc = HmcParameters(*hmc.other_default);
        log_line(job.log, "The run keeps its integrator %s, and the defaults that go with it",
                 integrator_name(hmc.integrator).c_str());
    }
    // Release 1.0.0 did not store it, and had this default on every lattice.
    const double tolerance =
        info.attributes.contains("tolerance") ? real_attribute(info, "tolerance") : 1e-8;
    if (!hmc.keeps_tolerance || hmc.action.tolerance == tolerance) return;
    hmc.action.tolerance = tolerance;
    log_line(job.log, "The run keeps its tolerance of %g", tolerance);
}

void require_same_run(const ConfigurationInfo& info, const Run& run, const Generation& generation) {
    const char* const path = info.path.c_str();
    if (!info.attributes.contains("trajectory"))
        bad_input(
            "%s holds no chain to continue. Start from it with -c, in a run of another name and "
            "ensemble.",
            path);
    require_same_model(info.path, as_parameters(info.attributes), model_parameters(run));
    const auto settings = [](Extent size, const Attributes& attributes) {
        Parameters texts{{"size", format("%d %d", size[dir_t], size[dir_s])}};
        for (const auto& [name, value] : attributes)
            if (!owner_of_coupling(name)) texts.push_back({name, attribute_text(value)});
        return texts;
    };
    const auto in = first_difference(settings(run.size, fixed_attributes(run, generation)),
                                     settings(info.size, info.attributes), Match::exactly);
    if (!in) return;
    if (in->second.empty()) bad_input("%s has no attribute %s", path, in->name.c_str());
    bad_input(
        "%s was made with %s %s, but the input has %s. -a cannot change that: restore it, or start "
        "a run of another name and ensemble.",
        path, in->name.c_str(), in->second.c_str(), in->first.c_str());
}

/// None, with a warning, if the file is damaged.
std::optional<Checkpoint> read_checkpoint(Job& job, Generation& generation,
                                          const ChainRecord& record, int number) {
    const std::string path = checkpoint_path(job.run, generation.ensemble, number);
    const auto succeeds = [&](const std::function<void()>& read) {
        try {
            read();
            return true;
        } catch (const Error& error) {
            if (error.status != exit_bad_input) throw;
            announce_warning(job, format("passing over a damaged checkpoint: %s", error.what()));
            return false;
        }
    };
    ConfigurationInfo info;
    if (!succeeds([&] { info = inspect_configuration(job.team, path); })) return {};
    keep_defaults(job, info, generation.hmc);
    require_same_run(info, job.run, generation);
    on_root(job.team, [&] {
        const std::string cause = why_foreign(job.run, generation, record, info, number);
        if (!cause.empty())
            bad_input(
                "the run %s cannot continue from %s: %s. Move the file away, or choose another "
                "ensemble in [Configurations]; -c starts a new chain from a file.",
                job.run.name.c_str(), path.c_str(), cause.c_str());
    });
    Checkpoint checkpoint = stored_state(info);
    if (!succeeds([&] { checkpoint.chain.fields = read_configuration(job.lattice, path); }))
        return {};
    return checkpoint;
}

/// A hash of every bit of the fields, which does not depend on the grid.
std::uint64_t branch_key(const Bosons& fields) {
    const Lattice& lattice = *fields.lattice;
    std::uint64_t sum = 0;
    for (std::int64_t n = 0; n < lattice.local_volume; ++n)
        for (int k = 0; k < boson_width; ++k)
            sum += random_bits({std::bit_cast<std::uint64_t>(fields.site(n)[k])},
                               boson_width * global_site(lattice, n) + k)[0];
    MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_UINT64_T, MPI_SUM, lattice.comm);
    return sum;
}

/// The stream of a chain that starts from a file. It differs from that of the chain that wrote the
/// file, from those that start from other files, and between runs.
std::uint64_t branch_stream(const ConfigurationInfo& info, const Bosons& fields,
                            std::uint64_t stream) {
    RandomStream parent{branch_key(fields)};
    if (info.attributes.contains("stream")) parent.chain = integer_attribute(info, "stream");
    return random_bits(parent, stream)[0];
}

}  // namespace

int configuration_number(const Schedule& schedule, int trajectory) {
    const int since = trajectory - schedule.nth;
    return since > 0 && since % schedule.dtr_cnfg == 0 ? since / schedule.dtr_cnfg : 0;
}

std::int64_t trajectory_of(const Schedule& schedule, int configuration) {
    return schedule.nth + std::int64_t{configuration} * schedule.dtr_cnfg;
}

std::string checkpoint_path(const Run& run, const Ensemble& ensemble, int number) {
    return number > 0 ? configuration_path(ensemble, number)
                      : run.dat_dir + "/" + run.name + ".checkpoint.h5";
}

Parameters chain_settings(const Run& run, const Generation& generation) {
    Attributes attributes = fixed_attributes(run, generation);
    if (generation.hmc.other_default) attributes.erase("integrator");
    return select_parameters(
        as_parameters(attributes),
        {"seed", "nth", "dtr_cnfg", "mu", "preconditioner", "fourier_acceleration", "integrator"});
}

std::string chain_name(const Run& run, const Generation& generation, const ChainState& chain) {
    return chain_of(run.size, chain_attributes(run, generation, chain));
}

std::string write_checkpoint(const Job& job, const Claim& claim, const Generation& generation,
                             const Checkpoint& checkpoint) {
    const ChainState& chain = checkpoint.chain;
    Attributes attributes = chain_attributes(job.run, generation, chain);
    attributes["chain"] = chain_name(job.run, generation, chain);
    attributes["run"] = job.run.name;
    attributes["tolerance"] = generation.hmc.action.tolerance;
    attributes["spectrum"] = range_attribute(chain.spectrum);
    attributes["failures"] = std::int64_t{chain.failures};
    attributes["step"] = chain.tuning.step;
    attributes["step_turns"] = std::int64_t{chain.tuning.turns};
    attributes["step_direction"] = std::int64_t{chain.tuning.direction};
    attributes["spectrum_seen"] = range_attribute(chain.tuning.seen);
    attributes["range"] = range_attribute(chain.tuning.range);
    if (chain.trajectory > 0) attributes["table_row"] = checkpoint.row;

    const int number = configuration_number(generation.schedule, chain.trajectory);
    std::string path = checkpoint_path(job.run, generation.ensemble, number);
    on_root(job.team, [&] {
        if (number > 0 && file_exists(path))
            fail(
                "%s has appeared, and this run did not write it. Move it away, and continue with "
                "-a.",
                path.c_str());
    });
    replace_claimed_file(job.team, claim, path, [&](const std::string& temporary) {
        write_configuration(temporary, chain.fields, attributes);
    });
    return path;
}

std::optional<Checkpoint> find_checkpoint(Job& job, Generation& generation, ChainRecord& record) {
    const Ensemble& ensemble = generation.ensemble;
    const std::vector<int> numbers =
        list_configurations(job.team, ensemble.cnfg_dir, ensemble.name);
    const std::string between = checkpoint_path(job.run);
    bool has_between = job.team.rank == 0 && file_exists(between);
    broadcast(job.team, has_between);
    if (numbers.empty() && !has_between) return {};

    const std::string last = has_between ? between : configuration_path(ensemble, numbers.back());
    if (!job.append)
        bad_input("%s exists. Continue the run with -a, or give it another name and ensemble.",
                  last.c_str());

    std::optional<Checkpoint> newest;
    for (auto number = numbers.rbegin(); number != numbers.rend() && !newest; ++number) {
        newest = read_checkpoint(job, generation, record, *number);
        if (!newest) record.damaged.insert(*number);
    }
    const std::string of_numbered = newest ? chain_name(job.run, generation, newest->chain) : "";
    if (has_between) {
        std::optional<Checkpoint> other = read_checkpoint(job, generation, record, 0);
        if (other && newest && chain_name(job.run, generation, other->chain) != of_numbered)
            bad_input(
                "%s and the configurations of %s belong to different chains. Move the stray "
                "files away.",
                between.c_str(), ensemble.name.c_str());
        if (other && (!newest || other->chain.trajectory > newest->chain.trajectory))
            newest = std::move(other);
    }
    if (!newest)
        bad_input(
            "%s is damaged, and there is no older checkpoint. Restore it, or remove the "
            "run's files to start again.",
            last.c_str());
    Tuning& tuning = newest->chain.tuning;
    tuning.range = hull(tuning.range, generation.hmc.range.value_or(tuning.range));
    return newest;
}

std::uint64_t first_stream(const Job& job, const Generation& generation) {
    if (job.run.asked_stream) return *job.run.asked_stream + job.lattice.group;
    const HmcParameters& hmc = generation.hmc;
    std::string text = generation.ensemble.name;
    for (const auto& [name, value] : fixed_attributes(job.run, generation))
        text += " " + attribute_text(value);
    const SpectralRange range = hmc.range.value_or(SpectralRange{});
    for (const double value :
         {hmc.inertia, hmc.tau, hmc.tau_spread, 1.0 * hmc.nstep, hmc.acceptance, hmc.inner_step,
          range.lo, range.hi, hmc.action.tolerance, hmc.action.stop.res, hmc.force.tolerance,
          hmc.force.stop.res})
        text += " " + number_text(value);
    return default_stream(job.run, text);
}

ChainState first_chain(Job& job, const Generation& generation, Dynamics& dynamics) {
    const Run& run = job.run;
    const HmcParameters& hmc = generation.hmc;
    const bool thermalises = generation.schedule.nth > 0;
    bool is_tuned = thermalises || hmc.nstep > 0;
    const std::uint64_t stream = first_stream(job, generation);
    ChainState chain;
    if (generation.start_file.empty()) {
        chain =
            start_chain(dynamics, gaussian_configuration(job.lattice, run.model, run.seed, stream),
                        run.seed, stream);
    } else {
        const std::string& path = generation.start_file;
        const ConfigurationInfo info = inspect_configuration(job.team, path);
        const Bosons fields = read_configuration_of(run.model, job.lattice, path);
        chain = start_chain(dynamics, fields, run.seed, branch_stream(info, fields, stream));

        const Attributes wanted = algorithm_attributes(run.model, hmc);
        if (!thermalises && std::includes(info.attributes.begin(), info.attributes.end(),
                                          wanted.begin(), wanted.end())) {
            chain.tuning = stored_tuning(info);
            chain.tuning.seen = hull(chain.tuning.seen, chain.spectrum);
            widen_range(hmc, chain.spectrum, chain.tuning);
            chain.tuning.range = hmc.range.value_or(chain.tuning.range);
            is_tuned = true;
        }
    }
    if (thermalises && !covers(chain.tuning.range, chain.spectrum)) {
        widen_range(hmc, chain.spectrum, chain.tuning);
        log_line(job.log, "Range widened to hold the spectrum of the start");
    }
    if (!is_tuned) announce_warning(job, "with nth 0 and no nstep, the step size is only a guess");
    return chain;
}

bool has_started_from_file(const Job& job, const Generation& generation, const ChainState& chain) {
    bool has_started = false;
    error_from([&] {
        const ConfigurationInfo info = inspect_configuration(job.team, generation.start_file);
        const Bosons fields = read_configuration(job.lattice, info.path);
        const std::uint64_t of_release_1 = job.lattice.group;
        for (const std::uint64_t stream : {first_stream(job, generation), of_release_1})
            has_started |= branch_stream(info, fields, stream) == chain.stream;
    });
    return has_started;
}

}  // namespace opencusp
