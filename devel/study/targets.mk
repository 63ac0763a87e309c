.PHONY: study study-quick

# $(call run_study,DIRECTORY,ARGUMENT)
run_study = mkdir -p $1 && . devel/scripts/mpi-env && cd $1 && \
            PATH="$(abspath $(BUILD))/bin:$$PATH" "$(CURDIR)/devel/study/paper" $2 && \
            echo && echo "The tables are in $1/dat, and the figures in $1/plots."

study: $(BUILD)/bin/cusp-rhmc $(BUILD)/bin/cusp-study  ## the paper's figures and table, in build/study (a few minutes)
	@$(call run_study,$(BUILD)/study)

study-quick: $(BUILD)/bin/cusp-rhmc $(BUILD)/bin/cusp-study  ## the same on tiny lattices, in build/study-quick (seconds)
	@$(call run_study,$(BUILD)/study-quick,quick)
