// cusp-cnfg: describes and verifies configuration files.
#include <cstdio>

#include "opencusp/archive.h"

using namespace opencusp;

namespace {

/// Goes on after a bad file, so that one call finds all of them.
void describe_all(const std::vector<std::string>& paths) {
    if (paths.empty()) bad_input("name at least one configuration file; see cusp-cnfg --help");
    std::vector<std::string> faults;
    for (const std::string& path : paths) {
        const auto error =
            error_from([&] { std::fputs(describe_configuration(path).c_str(), stdout); });
        if (error) faults.emplace_back(error->what());
    }
    if (faults.size() == 1) bad_input("%s", faults[0].c_str());
    if (!faults.empty())
        bad_input("%zu of %zu files are bad:\n  %s", faults.size(), paths.size(),
                  join(faults, "\n  ").c_str());
}

}  // namespace

int main(int argc, char** argv) {
    const Program program{
        .name = "cusp-cnfg",
        .usage = "CNFG...",
        .summary = "Describes configuration files, and verifies their checksums and fields.",
        .options = {},
        .takes_operands = true};
    return run_program(argc, argv, program, [](const Arguments& arguments) {
        on_root(MPI_COMM_WORLD, [&] { describe_all(arguments.operands); });
    });
}
