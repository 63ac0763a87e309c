.PHONY: check-releases check-arm check-conda

check-releases: all ## build the programs of the earlier releases against the installed headers (needs git)
	+@. devel/scripts/mpi-env && MPICXX='$(MPICXX)' devel/install/released-programs

# ---- Clang and MPICH, from environment.yml

CONDA     ?= $(firstword $(shell command -v micromamba || command -v mamba) conda)
CONDA_ENV ?= $(abspath $(BUILD))/conda-env

$(CONDA_ENV)/conda-meta: environment.yml
	$(CONDA) env create --yes --prefix $(CONDA_ENV) --file $<
	@touch $@

check-conda: $(CONDA_ENV)/conda-meta ## the checks, a scan on 3 ranks and the Python package, with Clang and MPICH from conda-forge
	@for target in check scan check-python; do \
	    MAKEFLAGS= MAKELEVEL= $(CONDA) run --prefix $(CONDA_ENV) \
	        make BUILD=$(BUILD)/conda PRECOMPILE= SCAN_RANKS=3 $$target || exit; \
	done

check-arm: ## the vector kernels, cross-compiled for 64-bit ARM and run under qemu (needs Debian)
	+@devel/install/try-arm $(BUILD) fields fft linsolv dirac model
