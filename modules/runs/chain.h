// Which Markov chain and which fields a file belongs to, whatever it is called (doc/files.md).
#pragma once

#include <set>

#include "runs/headers.h"
#include "runs/numbered.h"

namespace opencusp {

// ---- Configurations

/// The chain of a file that cusp-rhmc did not write.
constexpr const char* no_chain = "none";

/// Twelve hexadecimal digits that name the Markov chain, or `no_chain`. They follow from
/// attributes that every release has written.
std::string chain_of(Extent size, const Attributes& attributes);

/// A whole number below 2^48 that names the fields. It depends neither on the process grid nor on
/// how a file stores them, down to float32. Collective over their lattice.
double fields_fingerprint(const Bosons& fields);

struct ChainLabel {
    std::string chain = no_chain;
    std::int64_t trajectory = 0;  ///< 0 if there is no chain
    double fields = 0;            ///< the fingerprint, or 0 if the fields were not read
};

/// From the attributes alone.
ChainLabel chain_label(const ConfigurationInfo& info);

/// Reads the whole file, on this rank.
ChainLabel read_chain_label(const std::string& path);

/// That of a configuration which `load_configuration` has given. Fields that are made, not read,
/// depend on the grid by rounding, so theirs names the recipe. Collective over their lattice.
ChainLabel chain_label(const Run& run, const Ensemble& ensemble, int number, const Bosons& fields);

/// The chain of the first selected configuration that can be read, or `no_chain`. On this rank.
std::string ensemble_chain(const Run& run, const Ensemble& ensemble);

// ---- Tables
//
// The header has "chain", and the last column, "fields", has the fingerprint of the configuration
// that the row describes. A table of release 1.0.0 has neither, also after -a.

constexpr const char* chain_parameter = "chain";
constexpr const char* fields_column = "fields";

struct ChainTable {
    std::string path;
    TableHeader header;
    bool has_fields = false;  ///< the column
    OutputFile file{};        ///< once it is open
};

/// Adds the chain and the column of fingerprints to the header: last, unless the header has given
/// it a place. A table that has rows keeps the chain that it states, or stays without both. Changes
/// no file. On the rank that writes.
ChainTable chain_table(const Run& run, bool append, const std::string& path, TableHeader header,
                       const std::string& chain);

/// Adds rows that all describe the fields with this fingerprint.
void append_chain_rows(const ChainTable& table, std::vector<Row> rows, double fields);

// ---- Whether tables belong together

/// Bad input unless the tables of the measurements, and that of cusp-rhmc if there is one, all
/// describe the same configurations.
void require_one_chain(const std::vector<const NumberedTable*>& surveys, const NumberedTable* rhmc,
                       Warnings& warnings);

/// Whether the column is the same on all numbers that the two share, or on a long stretch.
bool hold_same_values(const NumberedTable& a, const NumberedTable& b, const char* column);

/// Bad input unless the two can be replicas: of one model, and not of one chain.
void require_replicas(const FileHeader& a, const FileHeader& b);

// ---- Keeping the rows of a table and the files of its ensemble in step. On the rank that writes.

/// For a table on one configuration, whose header has the fingerprint. Bad input if the file is
/// there and has other fields now.
Warnings require_same_fields(const FileHeader& table, const Ensemble& ensemble, int number);

struct MeasuredChain {
    std::string table;                     ///< the path of the first table
    std::string chain = no_chain;          ///< of its rows
    std::set<std::string> other_chains{};  ///< those that the user has been told of

    /// The configuration that each chain and trajectory was measured as.
    std::map<std::pair<std::string, std::int64_t>, int> measured_as{};

    /// A row without a fingerprint, whose configuration is to be measured again and compared.
    Row to_reproduce{};
    double its_error = 0;  ///< of its second column; 0 if that is exact
};

/// Compares the rows that a first table holds with those files of theirs that are still there. Bad
/// input if one has other fields now, or if none is left and the ensemble is another chain.
MeasuredChain check_old_rows(const Run& run, const Ensemble& ensemble, const Table& table,
                             Warnings& warnings);

/// Bad input if the row that has been measured again is far from `to_reproduce`.
Warnings require_reproduced(const Ensemble& ensemble, const MeasuredChain& measured,
                            const Row& again);

/// Warns of a configuration from another chain, and of one that has been measured before.
Warnings note_measured(const Ensemble& ensemble, int number, const ChainLabel& label,
                       MeasuredChain& measured);

}  // namespace opencusp
