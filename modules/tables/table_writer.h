// The steps of `open_table`, for a job that must know all its refusals before it changes a file.
#pragma once

#include "opencusp/utils.h"

namespace opencusp {

/// The table as `open_table` would leave it, or its refusal. Changes nothing.
Table inspect_table(const std::string& path, const TableHeader& header, bool append);

/// What `open_table` does once the file is open.
void prepare_table(const OutputFile& file, const TableHeader& header, bool append);

}  // namespace opencusp
