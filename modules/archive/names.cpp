// The names of an ensemble's files.
#include <algorithm>
#include <charconv>
#include <filesystem>

#include "opencusp/archive.h"

namespace opencusp {

std::string configuration_path(const std::string& directory, const std::string& ensemble,
                               int number) {
    return std::filesystem::path(directory) / format("%sn%d.h5", ensemble.c_str(), number);
}

std::vector<int> list_configurations(MPI_Comm comm, const std::string& directory,
                                     const std::string& ensemble) {
    std::vector<double> numbers;
    on_root(comm, [&] {
        std::error_code error;
        for (const auto& entry : std::filesystem::directory_iterator(directory, error)) {
            const std::string name = entry.path().filename();
            if (!name.starts_with(ensemble + "n")) continue;
            int number = 0;
            std::from_chars(&name[ensemble.size() + 1], &name[name.size()], number);
            if (number > 0 && name == configuration_path("", ensemble, number))
                numbers.push_back(number);
        }
        if (error && error != std::errc::no_such_file_or_directory)
            bad_input("cannot list the directory %s: %s", directory.c_str(),
                      error.message().c_str());
        std::ranges::sort(numbers);
    });
    broadcast(comm, numbers);
    return {numbers.begin(), numbers.end()};
}

}  // namespace opencusp
