# PETSc must be built with complex scalars and MUMPS. Only `bench` needs it.
PETSC_PC     ?= $(firstword $(wildcard /usr/lib/petscdir/*/*-complex/lib/pkgconfig/PETSc.pc) PETSc)
PETSC_CFLAGS ?= $(patsubst -I%,-isystem %,$(shell pkg-config --cflags-only-I $(PETSC_PC)))
PETSC_LIBS   ?= $(shell pkg-config --libs $(PETSC_PC))
ONE_CORE     := . devel/scripts/mpi-env && OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1

.PHONY: bench bench-f bench-scaling petsc-flags release-build

# A second make, because the first has looked for PETSc before it was installed.
bench: $(BUILD)/devel/bench/time_discretisations ## staggered against wilson, and both against PETSc, which it installs on Debian or Ubuntu
	@if command -v apt-get >/dev/null; then devel/scripts/apt-install libpetsc-complex-dev; fi
	@$(MAKE) --no-print-directory $(BUILD)/devel/bench/compare
	@$(ONE_CORE) $< && echo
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

# ---- Against release 1.1.0, which is built with this build's compiler and flags

RELEASE_COMMIT := 783842f
RELEASE        ?= $(BUILD)/release-1.1.0
EFFORT         ?= 1

bench-f: $(PROGRAMS) release-build ## the cost of f and mass_x against release 1.1.0 (half an hour); POINTS="48x24 g10" selects, EFFORT scales
	@$(ONE_CORE) $(PYTHON) -B -u devel/bench/against_release.py $(BUILD) $(RELEASE)/build $(EFFORT) $(POINTS)

$(RELEASE)/Makefile:
	@git cat-file -e '$(RELEASE_COMMIT)^{commit}' 2>/dev/null || { \
	    echo "Release 1.1.0 is commit $(RELEASE_COMMIT), which is not here. Use a full git clone," \
	        "or name the release's unpacked sources with RELEASE=DIRECTORY." >&2; exit 1; }
	@mkdir -p $(@D)
	git archive $(RELEASE_COMMIT) | tar -x -C $(@D)

release-build: $(RELEASE)/Makefile
	@$(MAKE) --no-print-directory -s -C $(RELEASE) BUILD=build WERROR= all
