#include "job/locks.h"

#include <algorithm>
#include <filesystem>
#include <utility>

#include "job/supervisor.h"
#include "utils/files.h"

namespace opencusp {
namespace {

std::string directory_of(const std::string& path) {
    return std::filesystem::path(path).parent_path();
}

std::string name_of(const std::string& path) {
    return std::filesystem::path(path).filename();
}

[[noreturn]] void refuse_as_locked(const Guarded& guarded) {
    fail("%s is locked: another job is writing it. Wait for that, stop it, or choose another name.",
         guarded.subject.c_str());
}

Claim supervisors_claim(const Job& job) {
    return job.supervisor != nullptr ? job.supervisor->claim : Claim{};
}

/// False if its lock file is there already.
bool add_lock(Job& job, Claim& claim, const Guarded& guarded) {
    make_directory(directory_of(guarded.lock));
    const std::optional<OutputFile> file = make_lock_file(guarded.lock, guarded.subject);
    if (!file) return false;
    warn_if_unlocked(job, *file);
    claim.locks.push_back({guarded.subject, *file});
    return true;
}

/// Says nothing unless it fails. A job that is running may remove a file between two looks at it,
/// so only a third failure counts.
void rehearse_quietly(Job& job, const std::function<void()>& rehearse) {
    std::optional<Error> error;
    Supervisor listener;
    const Log log = std::exchange(job.log, {});
    Supervisor* const supervisor = std::exchange(job.supervisor, &listener);
    for (int attempt = 0; attempt < 3; ++attempt) {
        listener.warnings.clear();
        error = error_from(rehearse);
        if (!error || error->status != exit_bad_input) break;
    }
    job.log = log;
    job.supervisor = supervisor;
    if (!error) return;
    announce_warnings(job, listener.warnings);
    throw Error(*error);
}

void shut_out_old_owner(const Claim& claim, const Guarded& guarded) {
    const std::vector<std::string> left =
        temporaries_in(directory_of(guarded.lock), guarded.covers);
    require_claim(claim);  // or else some could be those of a still newer job
    for (const std::string& path : left) remove_file(path);
    for (const std::string& path : guarded.tables) {
        std::error_code error;
        if (!std::filesystem::is_regular_file(path, error)) continue;
        replace_claimed_file(MPI_COMM_SELF, claim, path, [&](const std::string& copy) {
            replace_file(copy, read_file(path));
            std::filesystem::permissions(copy, std::filesystem::status(path).permissions(), error);
        });
    }
}

void take_over(Job& job, Claim& claim, const std::vector<Guarded>& wanted) {
    claim = supervisors_claim(job);
    for (const Guarded& guarded : wanted) {
        if (is_locked(guarded.lock)) refuse_as_locked(guarded);
        require_claim(claim);
        remove_file(guarded.lock);
        if (!add_lock(job, claim, guarded)) refuse_as_locked(guarded);
    }
    for (const Guarded& guarded : wanted) shut_out_old_owner(claim, guarded);
    log_line(job.log, "Taking over from a job that was killed, or whose lock is not seen here");
}

}  // namespace

Guarded guarded_ensemble(const Ensemble& ensemble) {
    return {
        "the ensemble " + ensemble.name + " in " + ensemble.cnfg_dir,
        path_in(ensemble.cnfg_dir, "." + ensemble.name + ".lock"),
        [name = ensemble.name](const std::string& file) { return ensemble_in_name(file) == name; }};
}

Guarded guarded_files(std::vector<std::string> tables, const std::vector<std::string>& others) {
    std::vector<std::string> paths = tables;
    extend(paths, others);
    const auto covers = [paths](const std::string& file) {
        return std::ranges::count(paths, file, name_of) > 0;
    };
    return {paths[0], path_in(directory_of(paths[0]), "." + name_of(paths[0]) + ".lock"), covers,
            std::move(tables)};
}

void with_claim(Job& job, const std::vector<Guarded>& wanted, const std::function<void()>& rehearse,
                const std::function<void(const Claim&)>& work) {
    Claim claim = supervisors_claim(job);
    bool was_free = true;
    on_root(job.team, [&] {
        require_claim(claim);
        for (const Guarded& guarded : wanted) {
            if (is_locked(guarded.lock)) refuse_as_locked(guarded);
            was_free = was_free && add_lock(job, claim, guarded);
        }
    });
    broadcast(job.team, was_free);
    if (!was_free) rehearse_quietly(job, rehearse);
    try {
        if (!was_free) on_root(job.team, [&] { take_over(job, claim, wanted); });
        work(claim);
    } catch (const Error&) {
        require_claim(claim);  // after a takeover, any other complaint would mislead
        throw;
    }
}

Claim claim_for_groups(const Job& job, const Claim& claim) {
    Claim watched;
    std::size_t count = claim.locks.size();
    broadcast(job.team, count);
    for (std::size_t k = 0; k < count; ++k) {
        Claim::Lock lock = job.team.rank == 0 ? claim.locks[k] : Claim::Lock{};
        broadcast(job.team, lock.subject);
        broadcast(job.team, lock.file.path);
        share_errors(job.team, [&] {
            if (job.lattice.comm.rank != 0) return;
            if (job.team.rank != 0) lock.file = open_to_watch(lock.file.path);
            watched.locks.push_back(lock);
        });
    }
    on_root(job.team, [&] { require_claim(claim); });  // so all have opened this job's files
    return watched;
}

void require_claim(const Claim& claim) {
    for (const auto& [subject, file] : claim.locks)
        if (!still_has_its_name(file))
            fail(
                "another job has taken over %s, since the lock did not keep it out, or %s was "
                "removed. This job stops, and the files are sound: leave them as they are.",
                subject.c_str(), file.path.c_str());
}

void replace_claimed_file(MPI_Comm comm, const Claim& claim, const std::string& path,
                          const std::function<void(const std::string&)>& write) {
    std::string temporary;
    on_root(comm, [&] { temporary = temporary_name(path); });
    try {
        write(temporary);
        on_root(comm, [&] {
            require_claim(claim);
            rename_into_place(temporary, path);
        });
    } catch (...) {
        error_from([&] { remove_file(temporary); });
        throw;
    }
}

void open_claimed_table(const Job& job, const Claim& claim, ChainTable& table) {
    table.file = open_locked(table.path, lock_patience, true);  // earlier releases hold this lock
    unlock(table.file);
    require_claim(claim);
    prepare_table(table.file, table.header, job.append);
}

void warn_if_unlocked(Job& job, const OutputFile& file) {
    const std::string cause = why_unlocked(file);
    if (cause.empty() || job.is_unlocked) return;
    job.is_unlocked = true;
    announce_warning(job, format("cannot lock %s: %s. The run goes on without a lock, so a second "
                                 "job on its files would not be refused, but would take over.",
                                 file.path.c_str(), cause.c_str()));
}

}  // namespace opencusp
