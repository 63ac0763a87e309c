// Tasks on several ranks, of other releases, and with mistakes.
#include <algorithm>

#include "estimators/dense_task.h"

using namespace opencusp;

namespace {

const MPI_Comm world = MPI_COMM_WORLD;

/// The ranks take turns, from the top down or in one piece each. Of three or more, rank 1 gets
/// none.
std::vector<std::uint64_t> own_indices(int n, bool in_order) {
    int ranks = 0;
    MPI_Comm_size(world, &ranks);
    const int rank = rank_in(world);
    const int owners = ranks > 2 ? ranks - 1 : ranks;
    const int turn = ranks > 2 && rank > 0 ? rank - 1 : rank;
    std::vector<std::uint64_t> indices;
    if (ranks > 2 && rank == 1) return indices;
    for (int j = 0; j < n; ++j)
        if ((in_order ? j * owners / n : j % owners) == turn) indices.push_back(j);
    if (!in_order) std::reverse(indices.begin(), indices.end());
    return indices;
}

struct Divided {
    TestMatrix* M = nullptr;
    std::vector<std::uint64_t> indices;
    std::size_t largest_block = 0;
    std::int64_t products = 0;
};

int apply_divided(std::size_t count, const double* in, double* out, void* context) {
    auto& [M, indices, largest_block, products] = *static_cast<Divided*>(context);
    largest_block = std::max(largest_block, count);
    products += count;
    const std::size_t width = M->real ? 1 : 2;
    const std::size_t length = width * indices.size();
    const auto place = [&](std::size_t k) {
        return (k / length * M->n + indices[k % length / width]) * width + k % width;
    };
    std::vector<double> whole(count * M->n * width), image(whole.size());
    for (std::size_t k = 0; k < count * length; ++k) whole[place(k)] = in[k];
    global_sum(world, whole);
    apply_dense(count, whole.data(), image.data(), M);
    for (std::size_t k = 0; k < count * length; ++k) out[k] = image[place(k)];
    return 0;
}

}  // namespace

TEST_CASE("no result depends on the ranks, their order of entries or the block", "[mpi]") {
    const bool in_order = GENERATE(false, true);
    for (const Recipe& recipe : all_recipes()) {
        INFO(recipe.name);
        DenseTrial trial(recipe);
        if (in_order && recipe.estimator != OPENCUSP_XTRACE)
            trial.task.tolerance = outcome_of(trial.task).error / 2;
        const opencusp_outcome alone = outcome_of(trial.task);

        Divided M{&trial.M, own_indices(trial.M.n, in_order)};
        Divided approximation{&trial.approximation, M.indices};
        std::vector<std::uint32_t> colours(M.indices.size());
        for (std::size_t k = 0; k < colours.size(); ++k) colours[k] = trial.colours[M.indices[k]];
        opencusp_task task = trial.task;
        task.comm = &world;
        task.local_size = M.indices.size();
        task.indices = in_order ? nullptr : M.indices.data();
        if (task.colours != nullptr) task.colours = colours.data();
        task.apply = apply_divided;
        task.context = &M;
        if (task.subtract != nullptr) task.subtract = apply_divided;
        task.subtract_context = &approximation;
        task.block = 3;

        const opencusp_outcome shared = outcome_of(task);
        CHECK(relative_error(shared.trace, alone.trace) < 1e-12);
        CHECK(relative_error(shared.error, alone.error) < 1e-10);
        CHECK(shared.products == alone.products);
        CHECK(shared.products == M.products);
        CHECK(M.largest_block == 3);
        if (task.tolerance == 0) CHECK((shared.products > 12 && shared.products <= 16));
    }
}

TEST_CASE("results scale with the matrix and the tolerance, from 1e-300 to 1e300") {
    const double factor = GENERATE(1e-300, 1e-170, 1e160, 1e300);
    const bool has_tolerance = GENERATE(false, true);
    for (const Recipe& recipe : all_recipes()) {
        INFO(recipe.name << " times " << factor);
        DenseTrial trial(recipe);
        if (has_tolerance && recipe.estimator != OPENCUSP_XTRACE)
            trial.task.tolerance = outcome_of(trial.task).error / 4;
        const opencusp_outcome plain = outcome_of(trial.task);
        for (TestMatrix* M : {&trial.M, &trial.approximation})
            for (Complex& element : M->elements) element *= factor;
        trial.task.subtract_trace *= factor;
        trial.task.tolerance *= factor;
        const opencusp_outcome scaled = outcome_of(trial.task);
        CHECK(relative_error(scaled.trace / factor, plain.trace) < 1e-12);
        CHECK(relative_error(scaled.error / factor, plain.error) < 1e-10);
        CHECK(relative_error(scaled.freedom, plain.freedom) < 1e-10);
        CHECK(scaled.products == plain.products);
    }
}

TEST_CASE("a caller may be built against a later header, with longer structs") {
    DenseTrial trial({});
    struct {
        opencusp_task task;
        double added = 7;
    } later{};
    opencusp_init_task(&later.task, sizeof later);
    CHECK(later.added == 0);
    later.task = trial.task;
    later.task.size = sizeof later;
    struct {
        opencusp_outcome outcome{};
        double added = 7;
    } found;
    opencusp_message message{};
    CHECK(opencusp_estimate(&later.task, &found.outcome, sizeof found, &message) == OPENCUSP_OK);
    CHECK(found.outcome.trace == outcome_of(trial.task).trace);
    CHECK(found.added == 0);

    later.added = 1;
    CHECK(opencusp_estimate(&later.task, &found.outcome, sizeof found, &message) ==
          OPENCUSP_BAD_ARGUMENT);
    CHECK(contains(message.text, "later release"));
}

TEST_CASE("a task that cannot be done gets one status and message on every rank", "[mpi]") {
    struct Scaling {
        double factor = 1;
        int code = 0;
    } scaling;
    const std::uint64_t rank = rank_in(world);
    std::array<std::uint64_t, 4> indices{4 * rank, 4 * rank + 1, 4 * rank + 2, 4 * rank + 3};
    std::array<std::uint32_t, 4> colours{0, 1, 2, 2};
    opencusp_task task;
    opencusp_init_task(&task, sizeof task);
    task.comm = &world;
    task.local_size = indices.size();
    task.real = 1;
    task.context = &scaling;
    task.apply = [](std::size_t, const double* in, double* out, void* context) {
        const auto [factor, code] = *static_cast<Scaling*>(context);
        for (int k = 0; k < 4; ++k) out[k] = factor * in[k];
        return code;
    };
    opencusp_outcome outcome{};
    const auto gives = [&](int status, const std::string& text) {
        opencusp_message message{};
        return opencusp_estimate(&task, &outcome, sizeof outcome, &message) == status &&
               contains(message.text, text);
    };
    const auto refuses = [&](const std::string& text, const std::function<void()>& mistake) {
        const opencusp_task good = task;
        mistake();
        const bool is_refused = gives(OPENCUSP_BAD_ARGUMENT, text);
        task = good;
        return is_refused;
    };

    SECTION("an operator that fails on one rank") {
        task.estimator = GENERATE(OPENCUSP_SAFE, OPENCUSP_XTRACE);
        task.products = GENERATE(6, 64);
        if (task.estimator == OPENCUSP_SAFE) task.colours = colours.data();
        scaling.code = rank == 0 ? 7 : 0;
        CHECK(gives(OPENCUSP_FAILURE, "returned 7 on rank 0"));
        scaling = {rank == 0 ? NAN : 1.0};
        CHECK(gives(OPENCUSP_FAILURE, "not finite"));
    }
    SECTION("a trace beyond the largest double") {
        task.estimator = OPENCUSP_XTRACE;
        scaling.factor = 1e308;
        CHECK(gives(OPENCUSP_FAILURE, "scale the operator"));
    }
    SECTION("too few products for an error, or for the tolerance") {
        task.products = 1;
        CHECK(gives(OPENCUSP_OK, "no error"));
        CHECK(std::isnan(outcome.error));
        task.products = 15;
        CHECK(gives(OPENCUSP_OK, "few samples"));
        task.estimator = OPENCUSP_GAUSS;
        task.tolerance = 1e-3;
        task.max_products = 50;
        CHECK(gives(OPENCUSP_NOT_CONVERGED, "max_products"));
        CHECK(outcome.products == 50);
    }
    SECTION("bad entries on one rank") {
        task.indices = indices.data();
        task.colours = colours.data();
        CHECK(gives(OPENCUSP_OK, ""));
        CHECK(
            refuses("3 colours and a deflation of 0 need at least 3", [&] { task.products = 2; }));
        CHECK(refuses("XTrace takes no", [&] { task.estimator = OPENCUSP_XTRACE; }));
        if (rank == 0) indices = {0, 0, 3, 3};  // with the right count and sum
        CHECK(gives(OPENCUSP_BAD_ARGUMENT, "repeated"));
        if (rank == 0) indices[0] = 1000;
        CHECK(gives(OPENCUSP_BAD_ARGUMENT, "not below n"));
        if (rank == 0) colours[0] = 1 << 24;
        CHECK(gives(OPENCUSP_BAD_ARGUMENT, "a colour is"));
    }
    SECTION("bad options") {
        CHECK(opencusp_estimate(nullptr, &outcome, sizeof outcome, nullptr) ==
              OPENCUSP_BAD_ARGUMENT);
        CHECK(opencusp_estimate(&task, &outcome, 8, nullptr) == OPENCUSP_BAD_ARGUMENT);
        CHECK(refuses("opencusp_init_task", [&] { task.size = 0; }));
        CHECK(refuses("apply is NULL", [&] { task.apply = rank == 0 ? nullptr : task.apply; }));
        CHECK(refuses("0 entries in all", [&] { task.local_size = 0; }));
        CHECK(refuses("no estimator 6", [&] { task.estimator = 6; }));
        CHECK(refuses("complex probes", [&] { task.estimator = OPENCUSP_Z4; }));
        CHECK(refuses("no operator to subtract", [&] { task.subtract_trace = 1; }));
        CHECK(refuses("block is 0", [&] { task.block = 0; }));
        CHECK(refuses("deflation is 30", [&] { task.deflation = 30; }));
        CHECK(refuses("tolerance", [&] { task.tolerance = NAN; }));
    }
    SECTION("ranks that disagree") {
        if (global_max(world, rank) > 0) {
            CHECK(refuses("disagree on products", [&] { task.products += rank; }));
            CHECK(refuses("disagree on seed", [&] { task.seed = rank; }));
            CHECK(refuses("give colours",
                          [&] { task.colours = rank == 0 ? colours.data() : nullptr; }));
        }
    }
}
