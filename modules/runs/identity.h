// How a table says which chain and which fields it belongs to (doc/files.md).
//
// Its header has "chain", and its last column, "fields", has the fingerprint of the configuration
// that the row describes (runs/origin.h). A table of release 1.0.0 has neither, also after -a.
#pragma once

#include "job/locks.h"
#include "runs/origin.h"

namespace opencusp {

constexpr const char* chain_parameter = "chain";
constexpr const char* fields_column = "fields";

/// The "name = value" lines above a table's first row, without reading the rest. Nothing if the
/// file is missing or has no rows.
std::optional<Parameters> stored_parameters(const std::string& path);

struct IdentifiedTable {
    std::string path;
    TableHeader header;
    bool has_fields = false;  ///< the column
    OutputFile file{};        ///< once it is open
};

/// Adds the chain and the column of fingerprints to the header. A table that has rows keeps the
/// chain that it states, or stays without both. Changes no file. On the rank that writes.
IdentifiedTable identify_table(const Job& job, const std::string& path, TableHeader header,
                               const std::string& chain);

/// `open_table`, for a job that has a claim on it. The table stays unlocked, so that it can be read
/// where locks are mandatory.
void open_identified_table(const Job& job, const Claim& claim, IdentifiedTable& table);

/// Adds rows that all describe the fields with this fingerprint.
void append_identified_rows(const IdentifiedTable& table, std::vector<Row> rows, double fields);

/// For a table on one configuration, whose header has the fingerprint. Bad input if the file is
/// there and has other fields now. On this rank.
void require_same_fields(const std::string& table, const Parameters& header,
                         const Ensemble& ensemble, int number);

/// The chain of the first selected configuration that can be read, or `no_chain`. On this rank.
std::string ensemble_chain(const Run& run, const Ensemble& ensemble);

/// That of a configuration which `load_configuration` has given. Fields that are made, not read,
/// depend on the grid by rounding, so theirs names the recipe. Collective over their lattice.
Origin configuration_origin(const Run& run, const Ensemble& ensemble, int number,
                            const Bosons& fields);

}  // namespace opencusp
