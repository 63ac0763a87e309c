.PHONY: scan results check-stopping check-limit

$(BUILD)/devel/check_scan: | $(BUILD)/devel/kill_shim.so

SCAN_RANKS ?= 2

# Runs or continues the scans main/examples/<name>.in, with any further flags, in $(BUILD)/<target>.
run_scans = mkdir -p $(BUILD)/$@ && . devel/scripts/mpi-env && cd $(BUILD)/$@ && \
            for name in $1; do \
                cp "$(CURDIR)/main/examples/$$name.in" . && \
                $(MPIRUN) -n $(SCAN_RANKS) ../bin/cusp-scan -i $$name.in -a $2 || exit; \
            done && echo "The tables are in $(BUILD)/$@/dat, and the plots in $(BUILD)/$@/plots."

scan: $(BUILD)/bin/cusp-scan ## from nothing to the plots of a small scan, in build/scan
	@$(call run_scans,scan)

results: $(PROGRAMS) ## the scans and plots of doc/results.md, in build/results
	@$(call run_scans,scan-string scan-two-loops scan-couplings,-rmold)
	@. devel/scripts/mpi-env && cd $(BUILD)/$@ && ../bin/cusp-loops -i scan-string.in

check-stopping: $(BUILD)/devel/check_scan ## the bias of stopping at a target error, on known series
	@. devel/scripts/mpi-env && $< '[.stopping]'

check-limit: $(BUILD)/devel/check_scan ## how often the limit of a scan covers the truth, on made-up scans
	@. devel/scripts/mpi-env && $< '[.limit]'
