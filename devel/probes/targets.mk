# The C example, compiled as strict C99 against the library in the tree. check_probes runs it.

MPICC ?= mpicc

$(BUILD)/devel/laplacian: main/examples/laplacian.c include/opencusp/opencusp.h $(LIBRARY)
	@mkdir -p $(@D)
	@echo "  CC   $<"
	@$(MPICC) -std=c99 -pedantic -Wall -Wextra $(WERROR) -O2 -Iinclude -c $< -o $@.o
	@$(LINK) $@.o $(LIBRARY) $(LIBS) -o $@

$(BUILD)/devel/check_probes: | $(BUILD)/devel/laplacian
