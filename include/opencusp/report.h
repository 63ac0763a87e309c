// Results for people: the analysis of a run's tables (doc/analysis.md).
// Nothing here is collective: call it on one rank.
#pragma once

#include "opencusp/plot.h"
#include "opencusp/utils/words.h"

namespace opencusp {

/// -i: analyses the tables of the runs that the input files describe.
void analyse_runs(const Arguments& arguments);

/// --table: prints the average of one column.
void analyse_table(const Arguments& arguments);

}  // namespace opencusp
