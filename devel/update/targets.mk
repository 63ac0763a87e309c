.PHONY: check-rhmc-long bench-rhmc

check-rhmc-long: $(BUILD)/devel/check_update ## compare long RHMC chains with the reference averages
	@. devel/scripts/mpi-env && OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $< '[long]'

bench-rhmc: $(BUILD)/devel/update/time_independent ## the cost of an independent configuration
	@. devel/scripts/mpi-env && OMP_NUM_THREADS=1 $< improved && OMP_NUM_THREADS=1 $< volume
