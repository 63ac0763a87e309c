// The tables of a survey, on the one rank that writes them.
//
// A configuration's row in the first table is written last. So that table says what has been done,
// and whatever the others hold beyond it is dropped. Rows are forced to the disk once a second; if
// a power cut leaves another table short, its configurations are measured again.
#pragma once

#include "job/supervisor.h"

namespace opencusp {

struct SurveyFiles {
    std::vector<ChainTable> tables;
    std::vector<double> done;     ///< the configurations that they held at the start
    std::vector<double> dropped;  ///< those that one of them lacked, and that all are to lose
    MeasuredChain measured;
    double next_flush = 0;  ///< a `wall_time`
};

std::vector<std::string> table_paths(const Run& run, const Survey& survey);

/// Bad input if the tables cannot be continued. Changes no file.
SurveyFiles inspect_survey_files(Job& job, const Ensemble& ensemble, const Survey& survey);

/// Makes the tables, or makes them end with `done`, unless they are open already.
void open_survey_files(const Job& job, const Claim& claim, SurveyFiles& files);

/// What has been measured on one configuration, and on which.
struct MeasuredConfiguration {
    ExitStatus status = exit_done;
    Measurement measurement;  ///< after an error, its log_text holds the message
    ChainLabel label;
};

/// Adds consecutive configurations, and opens the tables if need be.
void add_configurations(const Job& job, const Claim& claim, SurveyFiles& files,
                        std::span<MeasuredConfiguration> results);

/// Forces all rows to the disk.
void flush_survey_files(const SurveyFiles& files);

}  // namespace opencusp
