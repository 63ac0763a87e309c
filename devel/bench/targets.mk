# PETSc must be built with complex scalars and MUMPS. Only `bench` needs it.
PETSC_PC     ?= $(firstword $(wildcard /usr/lib/petscdir/*/*-complex/lib/pkgconfig/PETSc.pc) PETSc)
PETSC_CFLAGS ?= $(patsubst -I%,-isystem %,$(shell pkg-config --cflags-only-I $(PETSC_PC)))
PETSC_LIBS   ?= $(shell pkg-config --libs $(PETSC_PC))
ONE_CORE     := . devel/scripts/mpi-env && OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1

.PHONY: bench bench-scaling petsc-flags

# A second make, because the first has looked for PETSc before it was installed.
bench: ## compare with PETSc, which it installs on Debian or Ubuntu
	@if command -v apt-get >/dev/null; then devel/scripts/apt-install libpetsc-complex-dev; fi
	@$(MAKE) --no-print-directory $(BUILD)/devel/bench/compare
	@$(ONE_CORE) $(BUILD)/devel/bench/compare

bench-scaling: $(BUILD)/devel/bench/time_parallel $(BUILD)/devel/bench/time_volume ## a second core, and lattices up to 1024x512
	@. devel/scripts/mpi-env && env -u OMP_WAIT_POLICY OMPI_MCA_mpi_yield_when_idle=0 $(MPIRUN) -n 2 $<
	@$(ONE_CORE) $(BUILD)/devel/bench/time_volume

petsc-flags:
	@echo $(PETSC_CFLAGS)

$(call objects,devel/bench/petsc/*.cpp): private LATE_FLAGS = $(PETSC_CFLAGS)

$(BUILD)/devel/bench/compare: $(call objects,devel/bench/petsc/*.cpp devel/support/check.cpp devel/support/programs.cpp) $(LIBRARY)
	@mkdir -p $(@D)
	@echo "  LINK $@"
	@$(LINK) $^ $(PETSC_LIBS) $(LIBS) -o $@
