# openCusp's compiler and libraries from conda-forge, with Clang and MPICH. They need no root.
# `make check-conda` creates this environment, and builds and checks in it (doc/install.md).
name: opencusp
channels:
  - conda-forge
  - nodefaults
dependencies:
  - clangxx
  - llvm-openmp
  - make
  - pkg-config
  - mpich
  - fftw=*=mpi_mpich_*
  - hdf5=*=nompi_*
  - openblas
  - liblapacke
  - libboost-headers
  - catch2
  - gnuplot
  - python
  - pip
  - numpy
  - scipy
  - h5py
  - pandas
variables:
  MPICH_CC: clang
  MPICH_CXX: clang++
