// What every check program shares. Cases tagged [mpi] also run on 2, 3 and 4 ranks, and those
// tagged [crowded] on 6, more than a small lattice has rows.
#pragma once

#if __has_include(<catch2/catch_test_macros.hpp>)
#include <catch2/catch_test_macros.hpp>
#include <catch2/generators/catch_generators.hpp>
#else
#include <catch2/catch.hpp>
#endif

#include <functional>
#include <string>
#include <vector>

#include "opencusp/fields.h"

namespace opencusp {

/// |value - expected| / |expected|, for numbers and for fields.
double relative_error(Complex value, Complex expected);
double relative_error(const Spinor& value, const Spinor& expected);

bool contains(const std::string& text, const std::string& part);

/// The message of the Error that `work` throws, if it has this status, and otherwise "".
std::string error_of(ExitStatus status, const std::function<void()>& work);

/// Every one-group layout of MPI_COMM_WORLD that fits the lattice.
std::vector<Layout> all_grids(Extent size);

Spinor random_spinor(const Lattice& lattice, std::uint64_t number);

/// The vacuum plus white noise of this size in all 25 fields.
Bosons rough_configuration(const Lattice& lattice, double noise, std::uint64_t number);

/// Compares a gradient with the numerical derivative of f along a random direction in each of the
/// 25 fields. Returns the largest difference, relative to that field's part of the gradient.
double worst_gradient_error(const std::function<double(const Bosons&)>& f, const Bosons& fields,
                            const Bosons& gradient);

/// A path below the top of the source tree, and one in devel/data.
std::string source_path(const std::string& relative);
std::string data_path(const std::string& name);

/// The number in a table of devel/data whose row starts with `row` and whose column is `column`.
double reference_value(const std::string& table, const std::string& row, const std::string& column);

}  // namespace opencusp
