// Errors between groups of ranks.
#pragma once

#include "opencusp/utils.h"

namespace opencusp {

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
