// The export for pyerrors, in pieces, and with each chain under the name of its ensemble.
#pragma once

#include <iosfwd>
#include <string_view>

#include "opencusp/stats.h"
#include "opencusp/utils.h"

namespace opencusp {

/// How every export begins.
constexpr std::string_view export_signature = R"({"program": "openCusp )";

/// How an export names an observable: the key, and the key with the name.
constexpr std::string_view export_tag_key = R"("tag": )";
std::string export_tag(const std::string& name);

/// pyerrors correlates two observables on the chains whose names "<ensemble>|r<replica>" they
/// share.
struct ChainName {
    std::string ensemble;
    int replica = 0;
};

/// One observable becomes an Obs of pyerrors. Several, on the same configurations, become a Corr.
struct ExportEntry {
    std::string name;
    bool reweighted = false;
    std::vector<const Observable*> observables;
    std::vector<ChainName> chains{};  ///< one for each of their histories
};

/// What a file says of its entries. pyerrors passes over the parameters, and any JSON reader finds
/// them: as numbers or lists of numbers where that is what they are, and with null for nan.
struct ExportHeader {
    std::string description;
    Parameters parameters{};
    std::vector<std::string> textual{};  ///< the parameters that may only look like numbers
};

/// The text of `pyerrors_json`, which is never in memory as a whole.
void write_pyerrors_json(const ExportHeader& header, const std::vector<ExportEntry>& entries,
                         std::ostream& out);

}  // namespace opencusp
