#include <cstdarg>
#include <cstdio>
#include <new>

#include "opencusp/utils.h"

namespace opencusp {
namespace {

[[gnu::format(printf, 1, 0)]] std::string format_list(const char* pattern, va_list arguments) {
    va_list again;
    va_copy(again, arguments);
    std::string text(std::vsnprintf(nullptr, 0, pattern, again), '\0');
    va_end(again);
    std::vsnprintf(text.data(), text.size() + 1, pattern, arguments);
    return text;
}

}  // namespace

std::string format(const char* pattern, ...) {
    va_list arguments;
    va_start(arguments, pattern);
    std::string text = format_list(pattern, arguments);
    va_end(arguments);
    return text;
}

void bad_input(const char* pattern, ...) {
    va_list arguments;
    va_start(arguments, pattern);
    const std::string text = format_list(pattern, arguments);
    va_end(arguments);
    throw Error(exit_bad_input, text);
}

void fail(const char* pattern, ...) {
    va_list arguments;
    va_start(arguments, pattern);
    const std::string text = format_list(pattern, arguments);
    va_end(arguments);
    throw Error(exit_failure, text);
}

void share_errors(MPI_Comm comm, const std::function<void()>& work) {
    ExitStatus status = exit_failure;
    std::string message;
    int size = 0;
    MPI_Comm_size(comm, &size);
    int first_failed = rank_in(comm);
    try {
        work();
        first_failed = size;
    } catch (const Error& error) {
        status = error.status;
        message = error.what();
    } catch (const std::bad_alloc&) {
        message = "out of memory";
    } catch (const std::exception& error) {
        message = error.what();
    }
    MPI_Allreduce(MPI_IN_PLACE, &first_failed, 1, MPI_INT, MPI_MIN, comm);
    if (first_failed == size) return;
    broadcast(comm, status, first_failed);
    broadcast(comm, message, first_failed);
    throw Error(status, message);
}

void on_root(MPI_Comm comm, const std::function<void()>& work) {
    share_errors(comm, [&] {
        if (rank_in(comm) == 0) work();
    });
}

}  // namespace opencusp
