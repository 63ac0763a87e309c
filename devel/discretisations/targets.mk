.PHONY: staggered improved

# The programs again, with the discretisations of examples.cpp.
EXAMPLE_PROGRAMS := $(patsubst %,$(BUILD)/devel/example-%,rhmc trace measure analyse loops scan)
$(EXAMPLE_PROGRAMS): $(BUILD)/devel/example-%: $(BUILD)/obj/main/cusp-%.o \
    $(call objects,devel/discretisations/examples.cpp) $(LIBRARY)
	@mkdir -p $(@D)
	@echo "  LINK $@"
	@$(LINK) $(QUICK_LINKER) $^ $(LIBS) -o $@

$(BUILD)/devel/check_discretisations: | $(BUILD)/devel/kill_shim.so $(EXAMPLE_PROGRAMS)

improved: ## from nothing to f(g) and its plots, in build/improved
staggered: ## the same with staggered, in build/staggered
improved staggered: $(PROGRAMS)
	@mkdir -p $(BUILD)/$@
	@cp main/examples/$@.in $(BUILD)/$@
	@. devel/scripts/mpi-env && cd $(BUILD)/$@ && \
	for call in 'cusp-rhmc -a' 'cusp-trace -a' cusp-analyse; do \
	    echo "$$call -i $@.in" && ../bin/$$call -i $@.in && echo || exit; \
	done
	@echo "The tables are in $(BUILD)/$@/dat, and the plots in $(BUILD)/$@/plots."
