// The tables of a survey, on the one rank that writes them.
//
// A configuration's row in the first table is written last, when its rows in the others are on the
// disk. So that table says what has been done, and whatever the others hold beyond it is dropped.
#pragma once

#include "opencusp/job.h"

namespace opencusp {

struct SurveyFiles {
    std::vector<OutputFile> tables;
    std::vector<double> done;  ///< the configurations that they held when they were opened
};

SurveyFiles open_survey_files(Job& job, const Ensemble& ensemble, const Survey& survey);

/// Adds consecutive configurations.
void add_measurements(const SurveyFiles& files, std::span<const Measurement> measurements);

}  // namespace opencusp
