// Work on several threads.
#include <omp.h>

#include <algorithm>

#include "machine/machine.h"

namespace opencusp {

int thread_limit() {
    return omp_get_max_threads();
}

void book_saving(ThreadAccount& account, double now, double saving) {
    constexpr double most_credit =
        0.1;  // rides out the hiccups of a machine that is otherwise free
    constexpr double most_debt = 0.005;
    constexpr double pause_per_debt = 30;
    constexpr double longest_pause = 2;
    account.balance = std::min(account.balance + saving, most_credit);
    if (account.balance >= -most_debt) return;
    account = {0, now + std::min(-account.balance * pause_per_debt, longest_pause)};
}

void run_threads(int threads, const std::function<void(int)>& work) {
    if (threads <= 1) {  // even a team of one costs as much as a small kernel
        work(0);
        return;
    }
    thread_local ThreadAccount account;
    const double start = wall_time();
    if (start < account.paused_until) {
        for (int k = 0; k < threads; ++k) work(k);
        return;
    }
    double serial_time = 0;
#pragma omp parallel for num_threads(threads) schedule(static, 1) reduction(+ : serial_time)
    for (int k = 0; k < threads; ++k) {
        const double begun = wall_time();
        work(k);
        serial_time += wall_time() - begun;
    }
    const double end = wall_time();
    book_saving(account, end, serial_time - (end - start));
}

}  // namespace opencusp
