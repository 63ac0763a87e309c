#include <chrono>

#include "opencusp/utils.h"

namespace opencusp {

double wall_time() {
    const auto now = std::chrono::steady_clock::now().time_since_epoch();
    return std::chrono::duration<double>(now).count();
}

}  // namespace opencusp
