#include <omp.h>

#include "opencusp/utils.h"

namespace opencusp {

int thread_limit() {
    return omp_get_max_threads();
}

void run_threads(int threads, const std::function<void(int)>& work) {
    if (threads <= 1) {  // even a team of one costs as much as a small kernel
        work(0);
        return;
    }
#pragma omp parallel for num_threads(threads) schedule(static, 1)
    for (int k = 0; k < threads; ++k) work(k);
}

}  // namespace opencusp
