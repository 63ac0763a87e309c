// Results for people: the analysis of a run's tables (doc/analysis.md).
// Nothing here is collective: call it on one rank.
#pragma once

#include <string>

#include "opencusp/plot.h"

namespace opencusp {

// ---- Numbers

/// "199.099(36)", with two digits of the error.
std::string value_with_error(double value, double error);

// ---- The two jobs of cusp-analyse

/// -i: analyses the tables of the runs that the input files describe.
void analyse_runs(const Arguments& arguments);

/// --table: prints the average of one column.
void analyse_table(const Arguments& arguments);

}  // namespace opencusp
