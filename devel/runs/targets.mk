.PHONY: check-sequences

$(BUILD)/devel/check_runs: | $(BUILD)/devel/kill_shim.so $(BUILD)/devel/odd_disk.so

check-sequences: $(PROGRAMS) $(BUILD)/devel/check_runs ## play 200 random sequences of a user's actions
	@. devel/scripts/mpi-env && OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 OPENCUSP_BUILD=$(BUILD) \
	    $(BUILD)/devel/check_runs '[sequences]'
