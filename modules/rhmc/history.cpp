// The table of a run, with a row for each trajectory.
#include <algorithm>

#include "fields/sums.h"
#include "rhmc/run.h"
#include "tables/tables.h"

namespace opencusp {
namespace {

/// The correlator of x at p_s = 0 and a distance of Nt / 4, a probe of the slowest modes of x.
double distant_x_correlator(const Bosons& fields) {
    const Lattice& lattice = *fields.lattice;
    const int Nt = lattice.size[dir_t];
    const std::vector<double> slice = sums_over_slices(lattice, [&](int t, int s) {
        return std::array{fields.site(t, s)[field_x], fields.site(t, s)[field_x + 1]};
    });
    double sum = 0;
    for (int k = 0; k < 2 * Nt; ++k) sum += slice[k] * slice[(k + 2 * (Nt / 4)) % (2 * Nt)];
    return sum / lattice.volume;
}

/// The stream for the header: that which makes the chain again if the input names it.
std::optional<std::string> stream_text(const Job& job, const Generation& generation,
                                       const ChainState& chain, const Table& history) {
    const std::string first = std::to_string(first_stream(job, generation));
    const bool is_branch = chain.trajectory == 0 && !generation.start_file.empty();
    if (row_count(history) == 0) return is_branch ? first : std::to_string(chain.stream);
    const auto stated = find_parameter(history.header.parameters, "stream");
    const bool is_changed = job.run.asked_stream && (stated || *job.run.asked_stream != 0);
    return is_changed ? first : stated;
}

/// A configuration's row follows its file to the disk. So a row shows that the file was written,
/// and to make it again would put a second one beside a copy that may differ. Release 1.0.0 wrote
/// the row first.
void require_configurations(Job& job, const Generation& generation, const ChainRecord& record,
                            int done, int rows_end) {
    const Schedule& schedule = generation.schedule;
    const auto newest_by = [&](int trajectory) {
        return std::max(trajectory - schedule.nth, 0) / schedule.dtr_cnfg;
    };
    const bool is_old = !find_parameter(record.history.header.parameters, chain_parameter);
    const int newest = newest_by(rows_end);
    for (int number = newest_by(done) + 1; number <= newest; ++number) {
        if (record.damaged.contains(number)) continue;
        const std::string path = configuration_path(generation.ensemble, number);
        if (!is_old || trajectory_of(schedule, number) < rows_end)
            bad_input(
                "%s reaches trajectory %d, but the configuration %s is not there. Bring it back, "
                "or check cnfg_dir. To make the chain again after trajectory %d instead, delete "
                "the table's later rows.",
                record.history.path.c_str(), rows_end,
                configuration_path(generation.ensemble, newest).c_str(), done);
        announce_warning(job, "the configuration " + path + " is not there, and is made again");
    }
    const std::string path = configuration_path(generation.ensemble, newest_by(done));
    if (newest_by(done) > 0 && !file_exists(path))
        announce_warning(job, "the newest configuration, " + path +
                                  ", is not there; the chain goes on from " +
                                  checkpoint_path(job.run));
}

ChainTable history_table(const Job& job, const Generation& generation, const ChainState& chain,
                         const Table& history) {
    Parameters parameters = common_parameters(job.run, generation.ensemble);
    if (const auto stream = stream_text(job, generation, chain, history))
        parameters.push_back({"stream", *stream});
    const Parameters settings = select_parameters(chain_settings(job.run, generation),
                                                  {"nth", "dtr_cnfg", "mu", "preconditioner"});
    parameters.insert(parameters.end(), settings.begin(), settings.end());
    return chain_table(job.run, job.append, table_path(job.run, "rhmc"),
                       {parameters, history_columns()}, chain_name(job.run, generation, chain));
}

int last_row_of(const Table& history) {
    return row_count(history) == 0 ? 0 : static_cast<int>(table_column(history, "traj").back());
}

}  // namespace

std::vector<std::string> history_columns() {
    return {"traj",  "dH",    "accepted", "S_B",   "mdSB_dm",    "z2",    "x_corr",
            "Q_min", "Q_max", "length",   "nstep", "iterations", "failed"};
}

Row history_row(const Model& model, const ChainState& chain, const Trajectory& trajectory) {
    return {static_cast<double>(chain.trajectory),
            trajectory.dH,
            trajectory.accepted ? 1.0 : 0.0,
            bosonic_action(model, chain.fields),
            bosonic_mass_derivative(model, chain.fields),
            mean_z_squared(chain.fields),
            distant_x_correlator(chain.fields),
            chain.spectrum.lo,
            chain.spectrum.hi,
            trajectory.length,
            static_cast<double>(trajectory.steps),
            static_cast<double>(trajectory.iterations),
            trajectory.failure.empty() ? 0.0 : 1.0};
}

void inspect_history(Job& job, const Generation& generation, const ChainState& chain,
                     const ChainRecord& record) {
    const ChainTable table = history_table(job, generation, chain, record.history);
    inspect_table(table.path, table.header, job.append);
    require_configurations(job, generation, record, chain.trajectory, last_row_of(record.history));
}

ChainTable open_history(Job& job, const Claim& claim, const Generation& generation,
                        const Checkpoint& checkpoint, const ChainRecord& record) {
    const ChainState& chain = checkpoint.chain;
    const double fields = fields_fingerprint(chain.fields);
    ChainTable table;
    on_root(job.team, [&] {
        const auto open = [&](const Table& history) {
            table = history_table(job, generation, chain, history);
            open_claimed_table(job, claim, table);
        };
        open(record.history);
        const int rows_end = last_row_of(record.history), done = chain.trajectory;
        if (rows_end > done) {
            announce(job,
                     format("%s: the trajectories %d to %d have no checkpoint, and are done again",
                            job.run.name.c_str(), done + 1, rows_end));
            drop_rows_after(table.file, done);
            if (done == 0) open({});  // the header may be that of another start
        }
        if (rows_end < done) append_chain_rows(table, {checkpoint.row}, fields);
        if (rows_end < done - 1)
            announce_warning(job, format("%s has lost the trajectories %d to %d",
                                         table.path.c_str(), rows_end + 1, done - 1));
    });
    return table;
}

}  // namespace opencusp
