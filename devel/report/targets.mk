.PHONY: physics results

physics: $(PROGRAMS)  ## from nothing to f(g) and its plots at 16x8, g = 50, in build/physics
	@mkdir -p $(BUILD)/physics
	@cp main/examples/physics.in $(BUILD)/physics
	@. devel/scripts/mpi-env && cd $(BUILD)/physics && \
	for program in cusp-rhmc cusp-measure cusp-trace; do \
	    echo "$$program -i physics.in -a" && ../bin/$$program -i physics.in -a && echo || exit; \
	done && echo "cusp-analyse -i physics.in" && ../bin/cusp-analyse -i physics.in
	@echo "The tables are in $(BUILD)/physics/dat, and the plots in $(BUILD)/physics/plots."

results: $(PROGRAMS)  ## all runs of doc/results.md, in build/results (about 20 minutes)
	@mkdir -p $(BUILD)/results
	@. devel/scripts/mpi-env && cd $(BUILD)/results && \
	PATH="$(abspath $(BUILD))/bin:$$PATH" "$(CURDIR)/devel/report/results"
