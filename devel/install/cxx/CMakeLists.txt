cmake_minimum_required(VERSION 3.16)
project(mean CXX)

find_package(opencusp REQUIRED)

file(WRITE "${PROJECT_BINARY_DIR}/mean.cpp" [[
#include <opencusp/stats.h>
int main() { return opencusp::moments_of(std::vector{1.0, 3.0}).mean == 2 ? 0 : 1; }
]])
add_executable(mean "${PROJECT_BINARY_DIR}/mean.cpp")
target_link_libraries(mean PRIVATE opencusp::opencusp)
