// The average of one column of any tables, each of which is a replica.
#pragma once

#include "runs/numbered.h"
#include "stats/diagnosis.h"

namespace opencusp {

struct ColumnRequest {
    std::string column;
    std::optional<std::string> weight;
    std::optional<double> first;
};

/// One file's share of the average.
struct ColumnData {
    Table table;       ///< only its path and its header are left
    std::string unit;  ///< what the numbers count: cnfg, traj or row
    History values;
    History weights;  ///< without numbers
};

struct ColumnResults {
    Average average;
    std::vector<ColumnData> files;  ///< without their values and weights
    Warnings warnings;
};

ColumnResults average_column(const std::vector<std::string>& paths, const ColumnRequest& request);

/// Adds up the fluctuations of the trajectories that lead to each configuration, which keeps their
/// correlation with the measurements there.
void count_by_configurations(ColumnResults& results);

}  // namespace opencusp
