#include "support/check.h"

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <iterator>
#include <sstream>

#include "opencusp/action.h"

namespace opencusp {

double relative_error(Complex value, Complex expected) {
    return std::abs(value - expected) / std::abs(expected);
}

double relative_error(const Spinor& value, const Spinor& expected) {
    Spinor difference = value;
    add_scaled(-1.0, expected, difference);
    return std::sqrt(norm_squared(difference) / norm_squared(expected));
}

bool contains(const std::string& text, const std::string& part) {
    return text.find(part) != std::string::npos;
}

std::string error_of(ExitStatus status, const std::function<void()>& work) {
    try {
        work();
    } catch (const Error& error) {
        if (error.status == status) return error.what();
    }
    return "";
}

std::vector<Layout> all_grids(Extent size) {
    int ranks = 0;
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    std::vector<Layout> grids;
    for (int along_t = 1; along_t <= std::min(ranks, size[dir_t]); ++along_t)
        if (ranks % along_t == 0 && ranks / along_t <= size[dir_s])
            grids.push_back({{along_t, ranks / along_t}, 1});
    return grids;
}

Spinor random_spinor(const Lattice& lattice, std::uint64_t number) {
    Spinor x = make_spinor(lattice);
    fill_gaussian({.major = number, .minor = 0}, x);
    return x;
}

Bosons rough_configuration(const Lattice& lattice, double noise, std::uint64_t number) {
    Bosons fields = vacuum_configuration(lattice);
    Bosons white = make_bosons(lattice);
    fill_gaussian({.major = number, .minor = 1}, white);
    add_scaled(noise, white, fields);
    return fields;
}

double worst_gradient_error(const std::function<double(const Bosons&)>& f, const Bosons& fields,
                            const Bosons& gradient) {
    const auto only_field = [](Bosons all, int kept) {
        for (std::size_t k = 0; k < all.data.size(); ++k)
            if (static_cast<int>(k % boson_width) != kept) all.data[k] = 0;
        return all;
    };
    Bosons noise = make_bosons(*fields.lattice);
    fill_gaussian({.minor = 2}, noise);
    double worst = 0;
    for (int a = 0; a < boson_width; ++a) {
        const Bosons direction = only_field(noise, a);
        const auto difference = [&](double step) {
            Bosons ahead = fields;
            Bosons behind = fields;
            add_scaled(step, direction, ahead);
            add_scaled(-step, direction, behind);
            return (f(ahead) - f(behind)) / (2 * step);
        };
        const double numerical = (4 * difference(1e-4) - difference(2e-4)) / 3;
        const double size = std::sqrt(dot(only_field(gradient, a), gradient));
        const double error = std::abs(numerical - dot(direction, gradient)) / size;
        if (std::isnan(error) || error > worst) worst = error;
    }
    return worst;
}

std::string source_path(const std::string& relative) {
    const char* const top = std::getenv("OPENCUSP_SOURCE");
    return std::string(top != nullptr ? top : ".") + "/" + relative;
}

std::string data_path(const std::string& name) {
    return source_path("devel/data/" + name);
}

double reference_value(const std::string& table, const std::string& row,
                       const std::string& column) {
    std::ifstream file(data_path(table));
    std::size_t position = 0;
    for (std::string line; std::getline(file, line);) {
        std::istringstream stream(line);
        const std::vector<std::string> words(std::istream_iterator<std::string>(stream), {});
        if (line.starts_with('#'))
            position = std::find(words.begin(), words.end(), column) - words.begin() - 1;
        else if (line.starts_with(row + " "))
            return std::stod(words.at(position));
    }
    fail("%s has no row \"%s\"", data_path(table).c_str(), row.c_str());
}

}  // namespace opencusp
