// The frame of every program.
#include <H5public.h>

#include <atomic>
#include <chrono>
#include <cmath>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <thread>

#if __has_include(<malloc.h>)
#include <malloc.h>
#endif

#include "machine/machine.h"
#include "utils/arguments.h"

namespace opencusp {
namespace {

/// A mutable global, since a signal handler can reach nothing else.
std::atomic<int> received_signal = 0;

void catch_stop_signals() {
    struct sigaction action = {};
    action.sa_handler = [](int signal) { received_signal = signal; };
    action.sa_flags = SA_RESTART;
    sigaction(SIGTERM, &action, nullptr);
    sigaction(SIGUSR1, &action, nullptr);
}

/// Solvers allocate their work vectors for each solve. If freed blocks went back to the system,
/// every solve would fault all their pages in again.
void keep_freed_memory() {
#ifdef M_MMAP_MAX
    mallopt(M_MMAP_MAX, 0);
    mallopt(M_TRIM_THRESHOLD, -1);
#endif
}

/// Spares a lone process Open MPI's daemon, its search for networks and its temporary directory.
void shorten_lone_start() {
    setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
    setenv("OMPI_MCA_orte_create_session_dirs", "0", 0);
    setenv("OMPI_MCA_pml", "ob1", 0);
    setenv("OMPI_MCA_btl", "self", 0);
    unsetenv("SLURM_STEP_ID");  // or Open MPI 4 aborts, for want of an interface to srun
}

void serve(const Program& program, const std::vector<std::string>& words,
           const std::function<void(const Arguments&)>& work) {
    const Arguments arguments = parse_arguments(program, words);
    const bool speaks = rank_in(MPI_COMM_WORLD) == 0;
    if (arguments.options.contains("--help")) {
        if (speaks) std::fputs(help_text(program).c_str(), stdout);
    } else if (arguments.options.contains("--version")) {
        if (speaks) std::printf("%s (openCusp) %s\n", program.name.c_str(), version());
    } else {
        require_joined_ranks();
        choose_threads(MPI_COMM_WORLD);
        if (program.stoppable)
            share_errors(MPI_COMM_WORLD, [] { reserve_blas_buffer(exit_bad_input); });
        work(arguments);
    }
    if (std::fflush(stdout) != 0 || std::ferror(stdout) != 0)
        fail("cannot write to standard output");
}

void print_error(const Program& program, const Error& error) {
    std::fflush(stdout);
    std::fprintf(stderr, "%s: %s\n", program.name.c_str(), error.what());
}

/// The lowest rank that has an error prints it, and all return its status. A rank whose error the
/// others have not come to share within some seconds takes them to be waiting for it, and aborts.
int agree_on_status(const Communicator& comm, const Program& program,
                    const std::optional<Error>& error) {
    int first_failed = error ? comm.rank : comm.size;
    MPI_Request request = MPI_REQUEST_NULL;
    MPI_Iallreduce(MPI_IN_PLACE, &first_failed, 1, MPI_INT, MPI_MIN, comm, &request);
    const double deadline = wall_time() + 5 + std::log2(1 + comm.rank);  // the lowest goes first
    for (int done = 0; MPI_Test(&request, &done, MPI_STATUS_IGNORE), done == 0;) {
        if (error && wall_time() > deadline) {
            print_error(program, *error);
            MPI_Abort(MPI_COMM_WORLD, error->status);
        }
        std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }
    MPI_Wait(&request, MPI_STATUS_IGNORE);
    if (first_failed == comm.size) return exit_done;
    if (first_failed == comm.rank) print_error(program, *error);
    ExitStatus status = error ? error->status : exit_failure;
    broadcast(comm, status, first_failed);
    return status;
}

}  // namespace

const char* version() {
    return OPENCUSP_VERSION;
}

int stop_signal() {
    return received_signal;
}

int run_program(int argc, char** argv, const Program& program,
                const std::function<void(const Arguments&)>& work) {
    shed_blas_threads(argv);
    H5dont_atexit();  // its clean-up crashes on a file that a full disk kept from closing
    if (program.stoppable) catch_stop_signals();
    std::signal(SIGXFSZ, SIG_IGN);  // past ulimit -f, a write then fails as on a full disk
    keep_freed_memory();
    if (starts_alone()) shorten_lone_start();
    int provided = 0;
    MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);

    // A communicator of its own, so that the last words match no operation that was left open.
    const Communicator last_words = split_communicator(MPI_COMM_WORLD);
    const auto error = error_from([&] { serve(program, {argv + 1, argv + argc}, work); });
    const int status = agree_on_status(last_words, program, error);
    MPI_Finalize();
    return status;
}

}  // namespace opencusp
