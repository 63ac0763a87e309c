# openCusp. `make help` lists the targets and the variables that can be overridden.

VERSION := 1.0.0

MPICXX   ?= mpicxx
MPIRUN   ?= mpirun
ARCH     ?= $(if $(filter x86_64,$(shell uname -m)),-march=native,-mcpu=native)
CXXFLAGS ?= -O2
PREFIX   ?= /usr/local
BUILD    ?= build

# Libraries are looked up at first use, so that `make deps demo` sees what `deps` has installed.
once        = $(eval $1 := $$(shell $2))$($1)
HDF5_CFLAGS ?= $(call once,HDF5_CFLAGS,devel/scripts/library hdf5 --cflags)
HDF5_LIBS   ?= $(call once,HDF5_LIBS,devel/scripts/library hdf5 --libs)
CATCH_LIBS  ?= $(call once,CATCH_LIBS,devel/scripts/library catch2 --libs)
FFTW_LIBS   ?= -lfftw3_mpi -lfftw3f_mpi -lfftw3 -lfftw3f
LAPACK_LIBS ?= -llapacke -lopenblas

SOURCE_FLAGS = -std=c++20 -fopenmp -Wall -Wextra $(WERROR) -Iinclude -Imodules -Idevel \
               -DOMPI_SKIP_MPICXX -DMPICH_SKIP_MPICXX -DOPENCUSP_VERSION=\"$(VERSION)\" \
               $(HDF5_CFLAGS) $(CPPFLAGS)
COMPILE      = $(MPICXX) $(SOURCE_FLAGS) -ffp-contract=fast -fno-math-errno $(ARCH) $(CXXFLAGS)
LINK         = $(MPICXX) -fopenmp $(CXXFLAGS) $(LDFLAGS)
LIBS         = $(FFTW_LIBS) $(HDF5_LIBS) $(LAPACK_LIBS) $(LDLIBS)

objects   = $(patsubst %.cpp,$(BUILD)/obj/%.o,$(wildcard $1))
LIBRARY  := $(BUILD)/lib/libopencusp.a
PROGRAMS := $(patsubst main/%.cpp,$(BUILD)/bin/%,$(wildcard main/*.cpp))
CHECKED  := $(sort $(patsubst devel/%/,%,$(dir $(wildcard devel/*/check_*.cpp))))
MODULES  ?= $(CHECKED)
CHECKS   := $(MODULES:%=$(BUILD)/devel/check_%)
TIMERS   := $(patsubst devel/%.cpp,$(BUILD)/devel/%,$(wildcard devel/*/time_*.cpp))

.PHONY: all help deps check timers clean source-flags FORCE
.SECONDARY:
.SECONDEXPANSION:
.DELETE_ON_ERROR:

all: $(PROGRAMS) $(LIBRARY)

deps:
	@MPICXX='$(MPICXX)' devel/scripts/deps

check: $(PROGRAMS) $(CHECKS)
	@MPIRUN='$(MPIRUN)' devel/scripts/run-checks $(BUILD) $(MODULES)

timers: $(TIMERS)

clean:
	rm -rf $(BUILD)

source-flags:
	@echo $(SOURCE_FLAGS)

# Holds the compile command, and changes with it, so that new flags rebuild everything.
$(BUILD)/flags: FORCE $(filter deps,$(MAKECMDGOALS))
	@mkdir -p $(@D)
	@echo '$(COMPILE)' | cmp -s - $@ || echo '$(COMPILE)' > $@

# Checks spend their time in the library; optimising them only slows the build.
$(call objects,devel/*/check_*.cpp devel/support/*.cpp): private LATE_FLAGS := -O0

$(BUILD)/obj/%.o: %.cpp $(BUILD)/flags
	@mkdir -p $(@D)
	@echo "  CXX  $<"
	@$(COMPILE) $(LATE_FLAGS) -MMD -MP -c $< -o $@

$(LIBRARY): $(call objects,modules/*/*.cpp)
	@mkdir -p $(@D)
	@rm -f $@
	@$(AR) qcs $@ $^

$(BUILD)/bin/%: $(BUILD)/obj/main/%.o $(LIBRARY)
	@mkdir -p $(@D)
	@echo "  LINK $@"
	@$(LINK) $^ $(LIBS) -o $@

# The library comes first: of inline functions, the linker then keeps the optimised copy.
$(BUILD)/devel/check_%: $(call objects,modules/*/*.cpp devel/support/*.cpp) \
                        $$(call objects,devel/$$*/check_*.cpp)
	@mkdir -p $(@D)
	@echo "  LINK $@"
	@$(LINK) $^ $(CATCH_LIBS) $(LIBS) -o $@

$(TIMERS): $(BUILD)/devel/%: $(BUILD)/obj/devel/%.o $(LIBRARY)
	@mkdir -p $(@D)
	@echo "  LINK $@"
	@$(LINK) $^ $(LIBS) -o $@

include $(wildcard devel/*/targets.mk)
-include $(wildcard $(BUILD)/obj/*/*.d $(BUILD)/obj/*/*/*.d)
