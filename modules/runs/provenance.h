// Keeps the rows of a survey and the files of its ensemble in step. On the one rank that writes.
#pragma once

#include <map>
#include <set>

#include "runs/identity.h"

namespace opencusp {

struct Provenance {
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
Provenance check_old_rows(Job& job, const Ensemble& ensemble, const Table& table);

/// Bad input if the row that has been measured again is far from `to_reproduce`.
void require_reproduced(Job& job, const Ensemble& ensemble, const Provenance& provenance,
                        const Row& again);

/// Warns of a configuration from another chain, and of one that has been measured before.
void note_origin(Job& job, const Ensemble& ensemble, int number, const Origin& origin,
                 Provenance& provenance);

}  // namespace opencusp
