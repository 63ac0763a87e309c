// More of communicators than utils.h offers. Here, and for `rank_in`, `share_errors` and the sums
// and extrema, MPI_COMM_NULL stands for a process that is alone, and that need not have started
// MPI.
#pragma once

#include "opencusp/utils.h"

namespace opencusp {

int ranks_in(MPI_Comm comm);

/// `share_errors` for work that is collective over parts of `comm`. Any exception but an Error may
/// have struck one rank while its partners wait for it, and so goes straight to `run_program`.
inline void share_group_errors(MPI_Comm comm, const std::function<void()>& work) {
    std::optional<Error> held;
    try {
        work();
    } catch (const Error& error) {
        held = error;
    }
    share_errors(comm, [&] {
        if (held) throw Error(*held);
    });
}

}  // namespace opencusp
