.PHONY: check-coverage

check-coverage: $(BUILD)/devel/check_estimators ## the errors of every trace estimator on 17 kinds of matrix (2 minutes)
	@. devel/scripts/mpi-env && OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $< '[coverage]'
