// What the files of a run state about it, and whether two such statements agree.
#pragma once

#include "model/couplings.h"
#include "runs/files.h"

namespace opencusp {

/// The parameters of a table, of a configuration or of an input file.
struct FileHeader {
    std::string path;
    Parameters parameters;
};

FileHeader header_of(const Table& table);
FileHeader header_of(const ConfigurationInfo& info);

/// From `read_header`. Nothing also if the table is missing or has no rows.
std::optional<std::string> header_parameter(const std::string& path, const std::string& name);

/// The size, and then the model's parameters.
Parameters model_parameters(const Run& run);

// ---- The comparison

enum class Match {
    where_stated,  ///< by `same_setting`. What the second does not state cannot disagree
    with_model,    ///< the same after `model_difference`, which knows what an absent coupling means
    exactly        ///< letter for letter. What the second does not state differs, as ""
};

/// The first parameter of `first` for which `second` has another value.
std::optional<ModelDifference> first_difference(const Parameters& first, const Parameters& second,
                                                Match match = Match::where_stated);

/// Bad input if two files differ in one of these parameters.
void require_same_settings(const FileHeader& a, const FileHeader& b,
                           const std::vector<std::string>& names);

/// Bad input if the file states another lattice, model or operator than the input.
void require_model(const FileHeader& file, const Run& run, const std::string& input_path);

/// Bad input if the file was made with another model, or if O is undefined on its fields.
/// Collective over lattice.comm.
Bosons read_configuration_of(const Model& model, const Lattice& lattice, const std::string& path);

}  // namespace opencusp
