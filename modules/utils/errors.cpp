#include <cstdarg>
#include <cstdio>
#include <new>

#include "utils/ranks.h"
#include "utils/text.h"

namespace opencusp {

std::string format_list(const char* pattern, va_list arguments) {
    va_list again;
    va_copy(again, arguments);
    std::string text(std::vsnprintf(nullptr, 0, pattern, again), '\0');
    va_end(again);
    std::vsnprintf(text.data(), text.size() + 1, pattern, arguments);
    return text;
}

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

void warn(const char* pattern, ...) {
    va_list arguments;
    va_start(arguments, pattern);
    const std::string text = format_list(pattern, arguments);
    va_end(arguments);
    std::fflush(stdout);
    std::fprintf(stderr, "warning: %s\n", text.c_str());
}

std::optional<Error> error_from(const std::function<void()>& work) {
    try {
        work();
    } catch (const Error& error) {
        return error;
    } catch (const std::bad_alloc&) {
        return Error(exit_failure, "out of memory");
    } catch (const std::exception& error) {
        return Error(exit_failure, error.what());
    }
    return std::nullopt;
}

void share_errors(MPI_Comm comm, const std::function<void()>& work) {
    const std::optional<Error> error = error_from(work);
    if (error && comm == MPI_COMM_NULL) throw Error(*error);
    const int ranks = ranks_in(comm);
    const auto first_failed = static_cast<int>(global_min(comm, error ? rank_in(comm) : ranks));
    if (first_failed == ranks) return;
    ExitStatus status = error ? error->status : exit_failure;
    std::string message = error ? error->what() : "";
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
