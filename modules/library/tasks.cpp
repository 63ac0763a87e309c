// The functions of opencusp.h for tasks. No exception leaves them.
#include <algorithm>
#include <bit>
#include <cinttypes>
#include <cstring>
#include <numeric>

#include "estimators/estimators.h"
#include "library/status.h"
#include "random/digest.h"

namespace opencusp {
namespace {

/// The structs as they were first released. A caller may have been compiled with any later size.
constexpr std::size_t first_task_size = offsetof(opencusp_task, basis_count) + sizeof(size_t);
constexpr std::size_t first_outcome_size = offsetof(opencusp_outcome, products) + sizeof(int64_t);

// A member that a later release put into padding at the end would not change the size.
static_assert(sizeof(opencusp_task) == offsetof(opencusp_task, basis_count) + sizeof(size_t));

constexpr std::size_t largest_struct = 4096;
constexpr std::int64_t most_products = 1'000'000'000'000;
constexpr std::int64_t largest_block = 65536;

opencusp_task default_task() {
    opencusp_task task{};
    task.estimator = OPENCUSP_SAFE;
    task.seed = 1;
    task.products = 64;
    task.max_products = 1'000'000;
    task.block = 1;
    return task;
}

/// Fills a caller's struct of `size` bytes. Members that this release does not know become 0.
template <class Struct>
void write_struct(const Struct& ours, Struct* theirs, std::size_t size) {
    std::memset(theirs, 0, size);
    std::memcpy(theirs, &ours, std::min(size, sizeof ours));
}

/// The caller's task, with the defaults for members that its header did not have yet.
opencusp_task read_task(const opencusp_task* theirs) {
    if (theirs == nullptr) bad_input("the task is NULL");
    if (theirs->size < first_task_size || theirs->size > largest_struct)
        bad_input("the task has a wrong size; start from opencusp_init_task(&task, sizeof task)");
    opencusp_task task = default_task();
    std::memcpy(&task, theirs, std::min(theirs->size, sizeof task));
    return task;
}

void require_known_members(const opencusp_task& theirs) {
    const auto* const bytes = reinterpret_cast<const unsigned char*>(&theirs);
    for (std::size_t k = sizeof theirs; k < theirs.size; ++k)
        if (bytes[k] != 0)
            bad_input("the task sets a member that openCusp %s lacks; install a later release",
                      version());
}

void require_range(const char* name, std::int64_t value, std::int64_t low, std::int64_t high) {
    if (value < low || value > high)
        bad_input("%s is %" PRId64 "; the range is %" PRId64 " to %" PRId64, name, value, low,
                  high);
}

ProbeKind probe_kind(const opencusp_task& task) {
    if (task.estimator == OPENCUSP_SAFE) return task.real != 0 ? ProbeKind::z2 : ProbeKind::z4;
    if (task.estimator == OPENCUSP_XTRACE) return ProbeKind::gauss;
    if (task.estimator < OPENCUSP_GAUSS || task.estimator > OPENCUSP_MUBQ)
        bad_input("there is no estimator %d", task.estimator);
    if (task.real != 0 && task.estimator > OPENCUSP_Z2)
        bad_input("the estimator %s has complex probes, but the operator is real",
                  probe_names()[task.estimator].c_str());
    return static_cast<ProbeKind>(task.estimator);
}

/// What one rank can tell alone.
void require_valid(const opencusp_task& task) {
    if (task.apply == nullptr) bad_input("the task has no operator: apply is NULL");
    if (task.local_size > longest_probe) bad_input("local_size is above 2^48");
    if (task.bases == nullptr && task.basis_count > 0) bad_input("bases is NULL");
    if (probe_kind(task) != ProbeKind::mubq && task.basis_count > 0)
        bad_input("only the estimator mubq takes a list of bases");
    if (!std::isfinite(task.subtract_trace)) bad_input("subtract_trace is not finite");
    if (task.subtract == nullptr && task.subtract_trace != 0)
        bad_input("there is a subtract_trace, but no operator to subtract");
    if (!(task.tolerance >= 0)) bad_input("the tolerance of a trace cannot be negative or NaN");
    require_range("products", task.products, 1, most_products);
    require_range("block", task.block, 1, largest_block);
    require_range("deflation", task.deflation, 0, most_sketch_vectors);
    if (task.tolerance > 0)
        require_range("max_products", task.max_products, task.products, most_products);
    if (task.colours != nullptr)
        for (const std::uint32_t colour : std::span(task.colours, task.local_size))
            require_range("a colour", colour, 0, colour_limit - 1);
    if (task.estimator != OPENCUSP_XTRACE) return;
    require_range("for XTrace, products", task.products, 4, 2 * most_sketch_vectors);
    if (task.colours != nullptr || task.deflation > 0 || task.tolerance > 0)
        bad_input(
            "XTrace takes no colours, deflation or tolerance. For those, use the safe estimator "
            "with a deflation.");
}

std::uint64_t over_ranks(MPI_Comm comm, MPI_Op operation, std::uint64_t value) {
    if (comm != MPI_COMM_NULL)
        MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_UINT64_T, operation, comm);
    return value;
}

/// Ranks that disagree would wait for each other for ever, or sum things that do not belong
/// together.
void require_agreement(const opencusp_task& task, MPI_Comm comm) {
    std::uint64_t bases = task.basis_count;
    for (const std::uint64_t a : std::span(task.bases, task.basis_count))
        bases = scrambled(bases) + a;
    const std::initializer_list<std::pair<const char*, std::uint64_t>> shared{
        {"subtract", task.subtract != nullptr},
        {"subtract_trace", std::bit_cast<std::uint64_t>(task.subtract_trace + 0.0)},
        {"real", task.real != 0},
        {"estimator", task.estimator},
        {"seed", task.seed},
        {"matrix", task.matrix},
        {"products", task.products},
        {"tolerance", std::bit_cast<std::uint64_t>(task.tolerance + 0.0)},
        {"max_products", task.max_products},
        {"block", task.block},
        {"deflation", task.deflation},
        {"bases", bases}};
    for (const auto& [name, value] : shared)
        if (over_ranks(comm, MPI_BOR, value) != over_ranks(comm, MPI_BAND, value))
            bad_input("the ranks disagree on %s", name);

    const auto anywhere = [&](bool holds) {
        return over_ranks(comm, MPI_BOR, holds && task.local_size > 0 ? 1 : 0) != 0;
    };
    if (anywhere(task.indices == nullptr) && anywhere(task.indices != nullptr))
        bad_input("some ranks give indices, and others with entries do not");
    if (anywhere(task.colours == nullptr) && anywhere(task.colours != nullptr))
        bad_input("some ranks give colours, and others with entries do not");
}

/// Sets n and the indices. A sum of their hashes shows whether each occurs once.
void lay_out(const opencusp_task& task, VectorSpace& space) {
    const std::uint64_t local_size = task.local_size;
    space.n = over_ranks(space.comm, MPI_SUM, local_size);
    if (space.n < 1 || space.n > longest_probe)
        bad_input("the ranks hold %" PRIu64 " entries in all; the range is 1 to 2^48", space.n);
    std::uint64_t end = local_size;
    if (space.comm != MPI_COMM_NULL)
        MPI_Scan(MPI_IN_PLACE, &end, 1, MPI_UINT64_T, MPI_SUM, space.comm);

    std::uint64_t mismatch = 0;
    share_errors(space.comm, [&] {
        space.indices.resize(local_size);
        std::iota(space.indices.begin(), space.indices.end(), end - local_size);
        if (task.indices == nullptr) return;
        for (std::size_t k = 0; k < local_size; ++k) {
            const std::uint64_t j = task.indices[k];
            if (j >= space.n)
                bad_input("the global index %" PRIu64 " is not below n = %" PRIu64
                          ", the sum of the local sizes",
                          j, space.n);
            mismatch += scrambled(j + 1) - scrambled(space.indices[k] + 1);
            space.indices[k] = j;
        }
    });
    if (over_ranks(space.comm, MPI_SUM, mismatch) != 0)
        bad_input("some global index is repeated, and another is missing");
}

TraceOutcome run_task(const opencusp_task& task, TraceProblem& problem) {
    const VectorSpace& space = problem.space;
    std::vector<double> storage;
    Vectors approximation;
    problem.apply = [&](Vectors in, Vectors out) {
        call_operator(space.comm, "operator", task.apply, in.count, in.data, out.data,
                      task.context);
        if (task.subtract == nullptr) return;
        if (approximation.count < in.count)
            approximation = allocate_vectors(space, in.count, storage);
        call_operator(space.comm, "subtracted operator", task.subtract, in.count, in.data,
                      approximation.data, task.subtract_context);
        for (std::size_t k = 0; k < in.count * in.length; ++k) out.data[k] -= approximation.data[k];
    };

    if (task.estimator == OPENCUSP_XTRACE) return xtrace(problem, task.products);
    require_range("deflation", task.deflation, 0, static_cast<std::int64_t>(space.n));
    const Probes probes =
        make_probes(probe_kind(task), space.n, {task.bases, task.bases + task.basis_count});
    const Colouring colouring =
        make_colouring(space, {task.colours, task.colours == nullptr ? 0 : task.local_size});
    return sample_by_colours(problem, probes, colouring,
                             {task.deflation, task.products, task.tolerance, task.max_products,
                              task.estimator == OPENCUSP_SAFE});
}

}  // namespace
}  // namespace opencusp

void opencusp_init_task(opencusp_task* task, size_t size) {
    using namespace opencusp;
    if (task == nullptr) return;
    opencusp_task defaults = default_task();
    defaults.size = size;
    write_struct(defaults, task, size);
}

int opencusp_estimate(const opencusp_task* task, opencusp_outcome* outcome, size_t outcome_size,
                      opencusp_message* message) {
    using namespace opencusp;
    return status_of(message, [&] {
        const opencusp_task ours = read_task(task);
        TraceProblem problem{{.real = ours.real != 0}, {}, ours.block, ours.seed, ours.matrix};
        if (ours.comm != nullptr) {
            require_running_mpi();
            if (*ours.comm == MPI_COMM_NULL) bad_input("the communicator is MPI_COMM_NULL");
            problem.space.comm = *ours.comm;
        }
        share_errors(problem.space.comm, [&] {
            if (outcome == nullptr) bad_input("the outcome is NULL");
            if (outcome_size < first_outcome_size || outcome_size > largest_struct)
                bad_input("the outcome has a wrong size; give sizeof outcome");
            require_known_members(*task);
            require_valid(ours);
        });
        require_agreement(ours, problem.space.comm);
        lay_out(ours, problem.space);

        const TraceOutcome found = run_task(ours, problem);
        const double trace = found.trace + ours.subtract_trace;
        if (!std::isfinite(trace) || (found.samples > 1 && !std::isfinite(found.error)))
            fail("the trace or its error is beyond the range of a double; scale the operator");
        write_struct({trace, found.error, found.freedom, found.samples, found.products}, outcome,
                     outcome_size);
        if (ours.tolerance > 0 && found.error > ours.tolerance)
            return Status{OPENCUSP_NOT_CONVERGED,
                          "the error is still above the tolerance after max_products"};
        return valid_result(found.samples, found.is_rough, ours.estimator, ours.tolerance);
    });
}

int opencusp_lattice_colours(size_t dimensions, const uint64_t* sizes, uint64_t most_colours,
                             size_t count, const uint64_t* sites, uint32_t* colours,
                             opencusp_message* message) {
    using namespace opencusp;
    return status_of(message, [&] {
        if (sizes == nullptr || (colours == nullptr && count > 0))
            bad_input("a pointer that is needed is NULL");
        lattice_colours({sizes, dimensions}, most_colours, {sites, sites == nullptr ? 0 : count},
                        {colours, count});
        return Status{};
    });
}
