// What the functions of opencusp.h share: they turn exceptions into a status and a message.
#pragma once

#include <cstdio>

#include "opencusp/opencusp.h"
#include "opencusp/utils.h"

namespace opencusp {

static_assert(int{OPENCUSP_FAILURE} == exit_failure &&
              int{OPENCUSP_BAD_ARGUMENT} == exit_bad_input);

struct Status {
    int code = OPENCUSP_OK;
    const char* text = "";
};

/// Reports the Status that `work` returns, or what it throws.
template <class Work>
int status_of(opencusp_message* message, const Work& work) noexcept {
    const auto report = [&](int status, const char* text) {
        if (message != nullptr) std::snprintf(message->text, sizeof message->text, "%s", text);
        return status;
    };
    try {
        const Status status = work();
        return report(status.code, status.text);
    } catch (const Error& error) {
        return report(error.status, error.what());
    } catch (const std::exception& error) {
        return report(OPENCUSP_FAILURE, error.what());
    } catch (...) {
        return report(OPENCUSP_FAILURE, "the operator threw an exception");
    }
}

/// A valid result, with a warning if its error deserves one. `is_rough`: it rests on few data.
inline Status valid_result(std::int64_t samples, bool is_rough, int estimator, double tolerance) {
    if (samples == 1) return {OPENCUSP_OK, "there is only one sample, which has no error"};
    if (is_rough)
        return {OPENCUSP_OK,
                "the error rests on few samples, or on few elements of the matrix, and may be too "
                "small; take more products or samples"};
    if (tolerance > 0 && (estimator == OPENCUSP_MUB || estimator == OPENCUSP_MUBW))
        return {OPENCUSP_OK,
                "mub and mubw can have rare, far outliers, and a tolerance favours runs that have "
                "missed them; use z4"};
    return {};
}

/// Calls one of the caller's operators. If it fails on any rank, all throw.
template <class Operator, class... Arguments>
void call_operator(MPI_Comm comm, const char* name, Operator apply, Arguments... arguments) {
    share_errors(comm, [&] {
        if (const int code = apply(arguments...); code != 0)
            fail("the %s returned %d on rank %d", name, code, rank_in(comm));
    });
}

inline void require_running_mpi() {
    int initialised = 0;
    int finalised = 0;
    MPI_Initialized(&initialised);
    MPI_Finalized(&finalised);
    if (initialised == 0 || finalised != 0) bad_input("MPI is not running; call MPI_Init first");
}

}  // namespace opencusp
