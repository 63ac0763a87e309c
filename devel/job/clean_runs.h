// What the programs write when nothing disturbs them. The model of check_sequences.cpp tells files
// and rows by these contents, and relies on no name of a chain and no fingerprint.
#pragma once

#include <sstream>

#include "job/project.h"
#include "opencusp/archive.h"
#include "support/mutate.h"

namespace opencusp::model {

constexpr int nth = 2, dtr_cnfg = 2, most_trajectories = 18;

/// A run or a replica, and which of two integrators makes it.
struct Chain {
    std::string name;
    int recipe = 0;
    auto operator<=>(const Chain&) const = default;
};

inline void put_input(const Scratch& scratch, const Chain& chain, int ntr) {
    put_run(scratch, chain.name, ntr,
            chain.recipe == 0 ? "" : "[HMC parameters]\nintegrator leapfrog");
    const std::string file = chain.name + ".in";
    put_file(scratch, file, replaced(read_file(scratch / file), "dtr_cnfg 1", "dtr_cnfg 2"));
}

inline std::string table_of(const std::string& name, const std::string& kind) {
    return "dat/" + name + "." + kind + ".dat";
}

inline std::string configuration_of(const std::string& name, int number) {
    return configuration_path("cnfg", name, number);
}

/// The kinds of table that cusp-trace or cusp-measure writes, the leading one first.
inline std::vector<std::string> kinds_of(const std::string& job) {
    if (job == "trace") return {"trace", "probes", "controls", "modes"};
    return {"measure", "correlators"};
}

using Lines = std::vector<std::string>;

/// The rows of a table, or with `header` its other lines. None if it is not there.
inline Lines lines_of(const Files& files, const std::string& path, bool header = false) {
    Lines lines;
    std::istringstream text(files.contains(path) ? files.at(path) : "");
    for (std::string line; std::getline(text, line);)
        if (line.starts_with('#') == header) lines.push_back(line);
    return lines;
}

/// The configuration or trajectory of a row.
inline int number_of(const std::string& row) {
    return std::stoi(row);
}

inline Lines rows_where(Lines rows, const std::function<bool(int number)>& test) {
    std::erase_if(rows, [&](const std::string& row) { return !test(number_of(row)); });
    return rows;
}

/// Which configuration of which chain.
struct Content {
    Chain chain;
    int number = 0;
    auto operator<=>(const Content&) const = default;
};

struct CleanRuns {
    std::map<Chain, Files> files;
    std::map<std::string, Content> configurations;  ///< by their bytes
    std::map<std::string, Chain> trajectories;      ///< by their rows
    std::map<int, Lines> scans;                     ///< the rows of the scan, by its ntr_max
};

/// Makes and measures the chain in one go, at the first call.
inline const Files& clean_files(CleanRuns& clean, const Chain& chain) {
    if (clean.files.contains(chain)) return clean.files.at(chain);
    const Scratch scratch;
    put_input(scratch, {"a"}, most_trajectories);
    put_input(scratch, chain, most_trajectories);
    succeeds(scratch, "cusp-rhmc -i " + chain.name + ".in");
    succeeds(scratch, "cusp-trace -i a.in");
    succeeds(scratch, "cusp-measure -i a.in");
    const Files& files = clean.files[chain] = data_files(scratch);
    for (int k = 1; files.contains(configuration_of(chain.name, k)); ++k)
        clean.configurations[files.at(configuration_of(chain.name, k))] = {chain, k};
    for (const std::string& row : lines_of(files, table_of(chain.name, "rhmc")))
        clean.trajectories[row] = chain;
    return files;
}

}  // namespace opencusp::model
