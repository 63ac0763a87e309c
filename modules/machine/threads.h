// Whether threads pay.
//
// Where other processes take the cores, OpenMP's threads spin for milliseconds on a partner that is
// not running, and a solver slows a hundredfold. `run_threads` then does the parts one after
// another for a while. The parts stay the same, and so does every bit of the result.
#pragma once

namespace opencusp {

/// In seconds.
struct ThreadAccount {
    double balance = 0;       ///< what threads have lately saved
    double paused_until = 0;  ///< a `wall_time`
};

/// Books what a parallel region that ended `now` has saved, or lost if that is negative.
void book_saving(ThreadAccount& account, double now, double saving);

}  // namespace opencusp
