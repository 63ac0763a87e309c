// LAPACKE and CBLAS, with std::complex as LAPACK's complex type.
#pragma once

#include <complex>

#define lapack_complex_float std::complex<float>
#define lapack_complex_double std::complex<double>

#include <cblas.h>
#include <lapacke.h>
