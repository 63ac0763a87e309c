# openCusp. `make help` lists the targets and the variables that can be overridden.

VERSION := 1.2.0

MPICXX   ?= mpicxx
MPIRUN   ?= mpirun
ARCH     ?= $(if $(filter x86_64,$(shell uname -m)),-march=native,-mcpu=native)
CXXFLAGS ?= -O2
PREFIX   ?= /usr/local
BUILD    ?= build
SHARED   ?= yes
JOBS     ?= $(shell n=$$(nproc 2>/dev/null || echo 1); echo $$((n < 8 ? n : 8)))

ifeq ($(filter clean,$(MAKECMDGOALS))$(MAKELEVEL),0)
MAKEFLAGS += -j$(JOBS)
endif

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
# One set of objects serves both libraries. Without interposition, calls are inlined as in a program.
PIC_FLAGS    = -fPIC -fno-semantic-interposition
# Clang must fuse products only within an expression, or the threads would change the rounding.
FUSED       ?= $(call once,FUSED,$(MPICXX) --version 2>/dev/null | grep -qi 'clang\|oneapi' && echo -ffp-contract=on || echo -ffp-contract=fast)
# Without AVX, and on ARM, GCC notes how old versions passed vectors and pairs. None reaches a caller.
COMPILE      = $(MPICXX) $(SOURCE_FLAGS) -Wno-psabi $(FUSED) -fno-math-errno $(PIC_FLAGS) $(ARCH) $(CXXFLAGS)
LINK         = $(MPICXX) -fopenmp $(CXXFLAGS) $(LDFLAGS)
# The many programs of the checks are linked by gold where it works, five times as fast.
QUICK_LINKER ?= $(call once,QUICK_LINKER,$(MPICXX) -fuse-ld=gold -Xlinker --version >/dev/null 2>&1 && echo -fuse-ld=gold)
LIBS         = $(FFTW_LIBS) $(HDF5_LIBS) $(LAPACK_LIBS) $(LDLIBS)

objects   = $(patsubst %.cpp,$(BUILD)/obj/%.o,$(wildcard $1))
OBJECTS  := $(call objects,main/*.cpp devel/*/*.cpp devel/*/*/*.cpp)
UNITS    := $(patsubst modules/%,$(BUILD)/obj/modules/%.o,$(wildcard modules/*))
LIBRARY  := $(BUILD)/lib/libopencusp.a
SONAME   := libopencusp.so.$(firstword $(subst ., ,$(VERSION)))
SHARED_LIBRARY := $(BUILD)/lib/libopencusp.so
PROGRAMS := $(patsubst main/%.cpp,$(BUILD)/bin/%,$(wildcard main/*.cpp))
CHECKED  := $(sort $(patsubst devel/%/,%,$(dir $(wildcard devel/*/check_*.cpp))))
MODULES  ?= $(CHECKED)
CHECKS   := $(MODULES:%=$(BUILD)/devel/check_%)
TIMERS   := $(patsubst devel/%.cpp,$(BUILD)/devel/%,$(wildcard devel/*/time_*.cpp))

.PHONY: all help deps demo check sanitize sanitize-quick timers install check-prefix check-install dist clean source-flags FORCE
.DELETE_ON_ERROR:

all: $(PROGRAMS) $(LIBRARY) $(if $(filter yes,$(SHARED)),$(SHARED_LIBRARY)) ## build the programs and the libraries

help:
	@devel/scripts/help $(filter Makefile %.mk,$(MAKEFILE_LIST))
	@echo "Variables: MPICXX MPIRUN CXXFLAGS CPPFLAGS LDFLAGS ARCH PREFIX DESTDIR BUILD JOBS MODULES"
	@echo "           SHARED PRECOMPILE FFTW_LIBS HDF5_CFLAGS HDF5_LIBS LAPACK_LIBS CATCH_LIBS (doc/install.md)"

deps: ## install what is missing on Debian or Ubuntu; elsewhere, name it
	@MPICXX='$(MPICXX)' MPIRUN='$(MPIRUN)' FLAGS='$(CPPFLAGS) $(LDFLAGS)' FFTW_LIBS='$(FFTW_LIBS)' \
	    LAPACK_LIBS='$(LAPACK_LIBS)' devel/scripts/deps

demo: $(PROGRAMS) ## the trace on four Monte Carlo configurations, on 2 ranks
	@rm -rf build/demo
	@. devel/scripts/mpi-env && $(MPIRUN) -n 2 $(BUILD)/bin/cusp-trace -i main/examples/demo.in

check: $(PROGRAMS) $(CHECKS) ## run the checks; MODULES="dirac fft" runs only those
	@JOBS=$(JOBS) MPIRUN='$(MPIRUN)' devel/scripts/run-checks $(BUILD) $(MODULES)

# Leaks are not looked for, since MPI and FFTW keep memory to the end. The vector kernels keep the
# checks of bounds and arithmetic, but not those that would put every register on the stack. The
# shadow memory is beyond any ulimit.
SANITIZERS := -fsanitize=address,undefined -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS
sanitized   = ASAN_OPTIONS=detect_leaks=0:verify_asan_link_order=0:allocator_may_return_null=1 \
              CHECK_FILTER='~[ulimit]' $(MAKE) --no-print-directory check BUILD=$(BUILD)/$@ \
              CXXFLAGS='$1 -g1 $(SANITIZERS)' \
              KERNEL_FLAGS='$2 -fno-sanitize=null,alignment,pointer-overflow,object-size,vptr -fno-sanitize-address-use-after-scope'

sanitize: ## run the checks with the address and undefined-behaviour sanitizers
	+@CHECK_TIMEOUT=3600 $(call sanitized,-O1,-O2)

# The modules that parse files or compute indices. Most of the time goes into compiling, so only
# these are compiled again, and without optimisation.
QUICK_MODULES := archive fft fields input lattice library machine probes stats tables utils
sanitize-quick: all $(QUICK_MODULES:%=$(BUILD)/devel/check_%) ## the modules that parse files or compute indices, with the sanitizers
	+@CHECK_RANKS=3 $(call sanitized,-O0,-O0) PLAIN=$(BUILD) MODULES='$(QUICK_MODULES)'

timers: $(TIMERS) ## build the time programs, as build/devel/<module>/time_*

# The script gets these through the environment, so that any character arrives as it was typed.
install check-prefix: export INSTALL_PREFIX   = $(PREFIX)
install check-prefix: export INSTALL_DESTDIR  = $(DESTDIR)
install check-prefix: export INSTALL_AS_TYPED = $(value DESTDIR) $(value PREFIX)
install check-prefix: export INSTALL_BUILD    = $(BUILD)
install check-prefix: export INSTALL_VERSION  = $(VERSION)
install: export INSTALL_SHARED = $(SHARED)
install: export INSTALL_LIBS   = $(strip $(LDFLAGS) $(LIBS))

install: check-prefix all ## install the programs, libraries, headers, examples and manual below PREFIX
	@devel/scripts/install

check-prefix:
	@devel/scripts/install --dry-run

check-install: ## try installations from the tarball and from git; COMPILE_ALL=yes reuses no object
	+@BUILD='$(BUILD)' MPICC='$(MPICC)' MPIRUN='$(MPIRUN)' devel/scripts/try-install

dist: ## make a source tarball in build/
	@rm -rf $(BUILD)/opencusp-$(VERSION) && mkdir -p $(BUILD)/opencusp-$(VERSION)
	@cp -R Makefile README.md environment.yml .ci .clang-* .gitattributes .gitignore \
	    main modules include devel doc $(BUILD)/opencusp-$(VERSION)
	tar -C $(BUILD) -czf $(BUILD)/opencusp-$(VERSION).tar.gz opencusp-$(VERSION)
	@rm -rf $(BUILD)/opencusp-$(VERSION)

clean: ## remove build/
	rm -rf $(BUILD)

source-flags:
	@echo $(SOURCE_FLAGS)

# Holds the compile command, and changes with it, so that new flags rebuild everything.
$(BUILD)/flags: FORCE $(filter deps,$(MAKECMDGOALS))
	@mkdir -p $(@D)
	@echo '$(COMPILE)' | cmp -s - $@ || echo '$(COMPILE)' > $@

# Checks spend their time in the library; optimising them only slows the build.
$(BUILD)/obj/checks/%.o $(BUILD)/obj/devel/support/%.o: private LATE_FLAGS := -O0
$(patsubst %,$(BUILD)/obj/modules/%.o,dirac fft fields linsolv): private LATE_FLAGS := $(KERNEL_FLAGS)

# With PLAIN, all objects but those of MODULES are copied from the build of that name.
CHECK_UNITS := $(CHECKED:%=$(BUILD)/obj/checks/%.o)
ifdef PLAIN
COPIED := $(OBJECTS) $(CHECK_UNITS) $(filter-out $(MODULES:%=$(BUILD)/obj/modules/%.o),$(UNITS))
$(COPIED): $(BUILD)/%: $(PLAIN)/%
	@mkdir -p $(@D)
	@cp $< $@
# Unoptimised, its checks of coverage would take longer than all the others.
$(BUILD)/obj/modules/stats.o: private LATE_FLAGS := -O1
endif

$(filter-out $(COPIED),$(OBJECTS)): $(BUILD)/obj/%.o: %.cpp $(BUILD)/flags
	@mkdir -p $(@D)
	@echo "  CXX  $<"
	@$(COMPILE) $(LATE_FLAGS) -MMD -MP -c $< -o $@

# The files of a module are compiled as one unit, and so are its checks. That is several times as
# fast, since most of the time goes into standard headers. Two such files cannot define one name.
define compile_unit
@mkdir -p $(@D)
@echo "  CXX  $<"
@printf '#include "%s"\n' $(sort $(wildcard $</$1*.cpp)) >$(@:.o=.cpp)
@$(COMPILE) $(LATE_FLAGS) $(patsubst %.gch,-include %,$(filter %.gch,$|)) -I. -MMD -MP -c $(@:.o=.cpp) -o $@
endef

$(filter-out $(COPIED),$(UNITS)): $(BUILD)/obj/modules/%.o: modules/% $(BUILD)/flags
	$(call compile_unit)

$(filter-out $(COPIED),$(CHECK_UNITS)): $(BUILD)/obj/checks/%.o: devel/% $(BUILD)/flags
	$(call compile_unit,check_)

# PRECOMPILE=yes reads the system's headers once for all units. It needs GCC, and defeats ccache.
ifeq ($(PRECOMPILE),yes)
COMMON_HEADERS := algorithm array cmath complex filesystem functional map memory mpi.h numbers \
                  numeric optional set span string vector
$(filter-out $(COPIED),$(UNITS)): | $(BUILD)/precompiled/modules.h.gch
$(filter-out $(COPIED),$(CHECK_UNITS)): | $(BUILD)/precompiled/checks.h.gch
$(BUILD)/precompiled/checks.h.gch: private LATE_FLAGS := -O0
$(BUILD)/precompiled/checks.h.gch: private COMMON_HEADERS += catch2/catch.hpp

$(BUILD)/precompiled/%.gch: $(BUILD)/flags
	@mkdir -p $(@D)
	@printf '#if __has_include(<%s>)\n#include <%s>\n#endif\n' $(foreach h,$(COMMON_HEADERS),$h $h) >$(@:.gch=)
	@$(COMPILE) $(LATE_FLAGS) -x c++-header -c $(@:.gch=) -o $@
endif

$(LIBRARY): $(UNITS)
	@mkdir -p $(@D)
	@rm -f $@
	@$(AR) qcs $@ $^

# The library calls its own copies of inline functions, not a caller's, which may be unoptimised.
$(SHARED_LIBRARY).$(VERSION): $(UNITS)
	@mkdir -p $(@D)
	@echo "  LINK $@"
	@$(LINK) -shared -Wl,-soname,$(SONAME) -Wl,-Bsymbolic-functions $^ $(LIBS) -o $@ || { \
	    echo "If a library above was not built with -fPIC, SHARED=no leaves out libopencusp.so." >&2; exit 1; }

$(BUILD)/lib/$(SONAME): $(SHARED_LIBRARY).$(VERSION)
	@ln -sf $(<F) $@

$(SHARED_LIBRARY): $(BUILD)/lib/$(SONAME)
	@ln -sf $(<F) $@

$(BUILD)/bin/%: $(BUILD)/obj/main/%.o $(LIBRARY)
	@mkdir -p $(@D)
	@echo "  LINK $@"
	@$(LINK) $^ $(LIBS) -o $@

# The library comes first: of inline functions, the linker then keeps the optimised copy.
$(BUILD)/devel/check_%: $(UNITS) $(call objects,devel/support/*.cpp) $(BUILD)/obj/checks/%.o
	@mkdir -p $(@D)
	@echo "  LINK $@"
	@$(LINK) $(QUICK_LINKER) $^ $(CATCH_LIBS) $(LIBS) -o $@

$(TIMERS): $(BUILD)/devel/%: $(BUILD)/obj/devel/%.o $(LIBRARY)
	@mkdir -p $(@D)
	@echo "  LINK $@"
	@$(LINK) $^ $(LIBS) -o $@

include $(wildcard devel/*/targets.mk)
-include $(wildcard $(OBJECTS:.o=.d) $(UNITS:.o=.d) $(BUILD)/obj/checks/*.d)
