// Errors, communicators, threads and the clock.
#pragma once

#include <mpi.h>

#include <complex>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

namespace opencusp {

using Complex = std::complex<double>;

// ---- Errors

/// printf into a string.
[[gnu::format(printf, 1, 2)]] std::string format(const char* pattern, ...);

enum ExitStatus { exit_done = 0, exit_failure = 1, exit_bad_input = 2 };

/// The only exception that the library throws on purpose. A collective function throws it on
/// every rank of its communicator or on none.
struct Error : std::runtime_error {
    Error(ExitStatus exit_status, const std::string& message)
        : std::runtime_error(message), status(exit_status) {}
    ExitStatus status;
};

/// Throw an Error with status 2 or 1. The message gives the place, the cause and the cure.
[[noreturn, gnu::format(printf, 1, 2)]] void bad_input(const char* pattern, ...);
[[noreturn, gnu::format(printf, 1, 2)]] void fail(const char* pattern, ...);

// ---- Communicators

/// A communicator that is freed with its last copy. Converts to MPI_Comm.
struct Communicator {
    std::shared_ptr<MPI_Comm> handle;
    int rank = 0;
    int size = 1;
    operator MPI_Comm() const { return *handle; }
};

/// The ranks of `parent` that give the same colour, in their order there. Collective.
Communicator split_communicator(MPI_Comm parent, int colour = 0);

int rank_in(MPI_Comm comm);

/// Runs `work` on every rank. If it throws on some, all throw the Error of the lowest of those.
/// `work` may be collective only over ranks that fail together. Collective.
void share_errors(MPI_Comm comm, const std::function<void()>& work);

/// Runs `work` on rank 0 alone. If it throws, all ranks throw its Error. Collective.
void on_root(MPI_Comm comm, const std::function<void()>& work);

/// Gives every rank the root's value. Collective.
void broadcast(MPI_Comm comm, std::string& text, int root = 0);
void broadcast(MPI_Comm comm, std::vector<double>& values, int root = 0);

template <class Plain>
requires std::is_trivially_copyable_v<Plain>
void broadcast(MPI_Comm comm, Plain& value, int root = 0) {
    MPI_Bcast(&value, sizeof(Plain), MPI_BYTE, root, comm);
}

/// Sums and extrema over the ranks, the same on each. Collective.
void global_sum(MPI_Comm comm, std::span<double> values);
double global_sum(MPI_Comm comm, double value);
double global_max(MPI_Comm comm, double value);
double global_min(MPI_Comm comm, double value);

// ---- Threads

/// The indices begin .. end-1.
struct Range {
    std::int64_t begin = 0;
    std::int64_t end = 0;
};

/// Part k of 0 .. count-1, when that is cut into `parts` that differ in length by at most one.
inline Range part_of(std::int64_t count, int parts, int k) {
    return {count * k / parts, count * (k + 1) / parts};
}

/// The number of OpenMP threads that this rank may use.
int thread_limit();

/// Calls work(k) once for each k = 0 .. threads-1, side by side. `work` must not throw or use MPI.
void run_threads(int threads, const std::function<void(int)>& work);

// ---- Clock

/// Seconds since some fixed moment.
double wall_time();

}  // namespace opencusp
